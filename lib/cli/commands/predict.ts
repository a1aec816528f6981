import { CoppiceError } from '../../core/errors.js';
import type { RunOptions } from '../../core/jobs.js';
import { type BatchOptions, readTable, readTableBatches } from '../../io/index.js';
import { asFitted } from '../as-fitted.js';
import { type Dataset, type InputFlags, identify, nameOf, readMolecules, tableOptions } from '../input.js';
import { checkOutputs } from '../output.js';
import type { OutputFlags } from '../records.js';
import { idsOrNumbers, type LabelBatch, writeLabels } from '../results.js';
import { flagsAsFitted, loadModel } from '../saved.js';
import type { Session } from '../session.js';

type Predict = (data: Dataset['data'], options: RunOptions) => Promise<Int32Array>;

export async function run(
  [modelPath, path]: string[],
  flags: InputFlags & OutputFlags,
  session: Session,
): Promise<void> {
  checkOutputs({ '--out': flags.out }, [modelPath, path]);
  const saved = await loadModel(modelPath, session);
  const { model, notes } = saved;
  const predict = (model as { predict?: Predict }).predict?.bind(model);
  if (!predict) {
    const advice = model.kind === 'hierarchical' ? ' One that was fitted with --max-leaves can.' : '';
    throw new CoppiceError('UNSUPPORTED', `A ${model.kind} model cannot assign new rows.${advice}`);
  }
  const { kind, source } = await identify(path, flags, session);
  if (notes && (notes.bits === undefined) !== (kind === 'table')) {
    const [fitted, given] = kind === 'table' ? ['molecules', 'a table'] : ['a table', 'molecules'];
    throw new CoppiceError(
      'INCOMPATIBLE',
      `The model was fitted on ${fitted}, but ${nameOf(path)} is read as ${given}`,
    );
  }

  async function* labelled(predict: Predict): AsyncGenerator<LabelBatch> {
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
  await writeLabels(labelled(predict), flags, session);
}
