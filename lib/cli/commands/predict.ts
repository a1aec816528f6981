import { CoppiceError } from '../../core/errors.js';
import { type BatchOptions, readTable, readTableBatches } from '../../io/index.js';
import { asFitted } from '../as-fitted.js';
import { asPaths, type InputFlags, identify, nameOf, readMolecules, tableOptions } from '../input.js';
import { checkOutputs } from '../output.js';
import type { OutputFlags } from '../records.js';
import { idsOrNumbers, type LabelBatch, writeLabels } from '../results.js';
import { flagsAsFitted, loadModel, predictorOf } from '../saved.js';
import type { Session } from '../session.js';

export async function run(
  [modelPath, ...paths]: string[],
  flags: InputFlags & OutputFlags,
  session: Session,
): Promise<void> {
  const path = asPaths(paths);
  checkOutputs({ '--out': flags.out }, [modelPath, path]);
  const saved = await loadModel(modelPath, session);
  const { model, notes } = saved;
  const predict = predictorOf(model);
  const { kind, source } = await identify(
    path,
    model.input?.kind === 'table' ? flagsAsFitted(flags, saved) : flags,
    session,
    model.input?.kind,
  );
  if (model.input?.kind !== kind) {
    const [fitted, given] = kind === 'table' ? ['molecules', 'a table'] : ['a table', 'molecules'];
    throw new CoppiceError(
      'INCOMPATIBLE',
      `The model was fitted on ${fitted}, but ${nameOf(path)} is read as ${given}`,
    );
  }

  async function* labelled(): AsyncGenerator<LabelBatch> {
    if (kind === 'molecules') {
      const { fingerprints } = await readMolecules(source, flagsAsFitted(flags, saved), session);
      yield { labels: await predict(fingerprints, session.run), idOf: idsOrNumbers(fingerprints.ids) };
      return;
    }
    const options = tableOptions(flagsAsFitted(flags, saved), session);
    // A column's mean is known only once the whole file has been read.
    const batches =
      flags.missing === 'mean' ? [await readTable(source, options)] : readTableBatches(source, options as BatchOptions);
    let first = 0;
    for await (const batch of batches) {
      yield {
        labels: await predict(asFitted(batch, notes), session.runSilently),
        idOf: idsOrNumbers(batch.ids, first),
      };
      first += batch.rows;
    }
  }
  await writeLabels(labelled(), flags, session);
}
