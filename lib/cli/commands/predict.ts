import { CoppiceError } from '../../core/errors.js';
import { type BatchOptions, readTableBatches, type Table } from '../../io/index.js';
import { asPaths, type InputFlags, identify, nameOf, readDataset, streamMolecules, tableOptions } from '../input.js';
import { checkOutputs } from '../output.js';
import { asPlanned, keepingCommas, type PlanFlags, planOutput } from '../output-plan.js';
import { AsFitted, knowsMeans } from '../preparing.js';
import type { OutputFlags } from '../records.js';
import { idsOrNumbers, type LabelBatch, writeLabels } from '../results.js';
import { flagsAsFitted, loadModel, predictorOf } from '../saved.js';
import type { Session } from '../session.js';

/** A model may index its own rows for each call, which must be long for that to cost little. */
const MOLECULES_PER_BATCH = 1 << 18;

export async function run(
  [modelPath, ...paths]: string[],
  given: InputFlags & OutputFlags & PlanFlags,
  session: Session,
): Promise<void> {
  const path = asPaths(paths);
  checkOutputs({ '--out': given.out }, [modelPath, path]);
  const saved = await loadModel(modelPath, session);
  const { model } = saved;
  const predict = predictorOf(model);
  const { kind, source: found } = await identify(
    path,
    { ...given, preferred: model.preparation?.names },
    session,
    model.input?.kind,
  );
  if (model.input?.kind !== kind) {
    const [fitted, read] = kind === 'table' ? ['molecules', 'a table'] : ['a table', 'molecules'];
    throw new CoppiceError('INCOMPATIBLE', `The model was fitted on ${fitted}, but ${nameOf(path)} is read as ${read}`);
  }

  const input = { path, kind, source: found };
  const plan = await planOutput(input, keepingCommas(given, false, session), session);
  const [{ source }, flags] = asPlanned(input, given, plan);

  async function* labelled(): AsyncGenerator<LabelBatch> {
    if (kind === 'molecules') {
      const { batches } = streamMolecules(source, flagsAsFitted(flags, saved), session, MOLECULES_PER_BATCH);
      for await (const batch of batches)
        yield { labels: await predict(batch, session.runSilently), idOf: idsOrNumbers(batch.ids) };
      return;
    }
    const reading = flagsAsFitted(flags, saved);
    const { fitted, missing } = reading;
    if (missing === 'mean' && !(fitted && knowsMeans(fitted))) {
      session.warn(
        `${modelPath} does not hold the means of its columns, so gaps get those of ${nameOf(path)}. To use the fit's own, fit it again.`,
      );
      const { data, ids } = await readDataset({ kind, source }, reading, session);
      const { data: values, rows, cols, columns } = data as Table;
      yield { labels: await predict({ data: values, rows, cols, columns }, session.run), idOf: idsOrNumbers(ids) };
      return;
    }
    // The model does the scaling, unless it needs none.
    const asFitted =
      fitted &&
      new AsFitted(fitted.with({ standardize: false, missing: missing === 'mean' ? missing : 'error' }), session);
    let first = 0;
    for await (const batch of readTableBatches(source, tableOptions(reading, session) as BatchOptions)) {
      yield {
        labels: await predict((await asFitted?.prepare(batch)) ?? batch, session.runSilently),
        idOf: idsOrNumbers(batch.ids, first),
      };
      first += batch.rows;
    }
    asFitted?.warn();
  }
  await writeLabels(labelled(), flags, session, plan);
}
