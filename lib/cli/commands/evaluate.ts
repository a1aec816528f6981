import { CoppiceError } from '../../core/errors.js';
import { Fingerprints } from '../../core/fingerprints.js';
import type { DistanceMetric } from '../../core/space.js';
import { readTable } from '../../io/index.js';
import { Census } from '../../report/census.js';
import { cohesion, type Figures, fullAgreement } from '../../report/quality.js';
import { rowCount, seededRandom } from '../../report/sample.js';
import { count, counted } from '../../report/words.js';
import { asFitted } from '../as-fitted.js';
import { describeFigures, describeSizes } from '../describe.js';
import { usageError } from '../failure.js';
import { asPaths, type InputFlags, identify, isSaved, nameOf, type Paths, readDataset } from '../input.js';
import { printAnswer } from '../output.js';
import { unguarded } from '../records.js';
import { flagsAsFitted, loadModel, type SavedModel } from '../saved.js';
import { standardize } from '../scaling.js';
import type { Session } from '../session.js';

interface EvaluateFlags extends InputFlags {
  against?: string;
  metric?: DistanceMetric;
  sample?: number;
}

interface Clusters {
  name: string;
  /** Renumbered from 0 if they come from a file. Noise is -1. */
  labels: Int32Array;
  clusterCount: number;
  ids: readonly string[] | undefined;
  saved?: SavedModel;
}

const DEFAULT_SAMPLE = 10_000;

async function readClusters(path: string, session: Session): Promise<Clusters> {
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
      `${name} has no column "cluster". The first argument is what "coppice cluster" wrote.`,
    );
  });
  const codes = new Map<number, number>();
  const labels = Int32Array.from(data, (label) =>
    label === -1 ? -1 : (codes.get(label) ?? codes.set(label, codes.size).size - 1),
  );
  return { name, labels, clusterCount: codes.size, ids };
}

/** The labels in the order of another file's rows. Rows are matched by id, if both have ids and they differ. */
function aligned(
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

async function measureOnData(clusters: Clusters, path: Paths, flags: EvaluateFlags, session: Session) {
  const { saved } = clusters;
  const input = await identify(path, flags, session, saved?.model.input?.kind);
  const { data: read, ids, classes } = await readDataset(input, saved ? flagsAsFitted(flags, saved) : flags, session);
  const data = read instanceof Fingerprints ? read : asFitted(read, saved?.notes);
  if (flags.standardize && !(data instanceof Fingerprints)) standardize(data);
  const labels = aligned(clusters, { name: nameOf(path), rows: rowCount(data), ids });
  const { metric = saved?.notes?.settings.metric as DistanceMetric | undefined, sample = DEFAULT_SAMPLE } = flags;
  const { figures, sampled } = await cohesion(data, labels, { metric, sample, random: seededRandom(0) }, session.run);
  return { figures: { ...(classes && fullAgreement(classes, labels)), ...figures }, sampled };
}

export async function run([clustersPath, ...paths]: string[], flags: EvaluateFlags, session: Session): Promise<void> {
  const path = paths.length > 0 ? asPaths(paths) : undefined;
  if (path === undefined && flags.against === undefined)
    throw usageError('Give the file that was clustered, or --against');
  const clusters = await readClusters(clustersPath, session);
  const figures: Figures = {};
  if (flags.against !== undefined) {
    const other = await readClusters(flags.against, session);
    Object.assign(figures, fullAgreement(other.labels, aligned(clusters, { ...other, rows: other.labels.length })));
  }
  const measured = path === undefined ? undefined : await measureOnData(clusters, path, flags, session);
  Object.assign(figures, measured?.figures);

  const census = Census.of(clusters.labels, clusters.clusterCount);
  const silhouetteSample = measured?.sampled;
  const lines = [`${counted(census.rows, 'row')} in ${describeSizes(census)}`, ...describeFigures(figures)];
  if (silhouetteSample) lines.push(`The silhouette is of a random sample of ${counted(silhouetteSample, 'row')}.`);
  const counts = { rows: census.rows, clusters: census.ranked.length, noise: census.noise };
  await printAnswer(session, lines.join('\n'), { ...counts, ...figures, silhouetteSample });
}
