// A clustering as the input of a command: an id,cluster file, or a saved model.
import { CoppiceError } from '../core/errors.js';
import { readTable } from '../io/index.js';
import { count, counted } from '../report/words.js';
import { isSaved, nameOf } from './input.js';
import { unguarded } from './records.js';
import { loadModel, type SavedModel } from './saved.js';
import type { Session } from './session.js';

export interface Clusters {
  name: string;
  /** Renumbered from 0 if they come from a file. Noise is -1. */
  labels: Int32Array;
  /** For a file, the number that it gives each cluster. */
  numbers?: number[];
  clusterCount: number;
  ids: readonly string[] | undefined;
  saved?: SavedModel;
}

export async function readClusters(path: string, session: Session): Promise<Clusters> {
  const name = nameOf(path);
  if (isSaved(path)) {
    const saved = await loadModel(path, session);
    const { model, notes } = saved;
    if (notes?.streamed) {
      throw new CoppiceError(
        'UNSUPPORTED',
        `${path} was fitted with --max-leaves and keeps no rows. Give the id,cluster file.`,
      );
    }
    return { name, labels: model.labels, clusterCount: model.clusterCount, ids: notes?.ids, saved };
  }
  const { data, ids } = await readTable(path, {
    columns: ['cluster'],
    header: true,
    onWarning: () => {},
    ...session.run,
  }).catch((error: CoppiceError) => {
    if (error.code !== 'INVALID_OPTION') throw error;
    throw new CoppiceError(
      'INVALID_INPUT',
      `${name} has no column "cluster". It should be what "coppice cluster" wrote.`,
    );
  });
  const codes = new Map<number, number>();
  const labels = Int32Array.from(data, (label) =>
    label === -1 ? -1 : (codes.get(label) ?? codes.set(label, codes.size).size - 1),
  );
  return { name, labels, numbers: [...codes.keys()], clusterCount: codes.size, ids };
}

/** The labels in the order of another file's rows. Rows are matched by id, if both have ids and they differ. */
export function aligned(
  { name, labels, ids }: Clusters,
  other: { name: string; rows: number; ids?: readonly string[] },
): Int32Array {
  const mismatch = (problem: string) => new CoppiceError('INCOMPATIBLE', `${name} ${problem}`);
  if (labels.length !== other.rows)
    throw mismatch(`has ${counted(labels.length, 'row')}, but ${other.name} has ${count(other.rows)}`);
  const [own, others] = [ids?.map(unguarded), other.ids?.map(unguarded)];
  if (!own || !others || own.every((id, row) => id === others[row])) return labels;
  const rows = new Map(own.map((id, row) => [id, row]));
  if (rows.size < own.length) throw mismatch(`repeats an id, and is not in the order of ${other.name}`);
  return Int32Array.from(others, (id) => {
    const row = rows.get(id);
    if (row === undefined) throw mismatch(`has no row with the id "${id}", which ${other.name} has`);
    return labels[row];
  });
}
