import type { DistanceMetric } from '../../core/space.js';
import { Census } from '../../report/census.js';
import { cohesion, type Figures, fullAgreement } from '../../report/quality.js';
import { rowCount, seededRandom } from '../../report/sample.js';
import { counted } from '../../report/words.js';
import { aligned, type Clusters, readClusters } from '../clusters-file.js';
import { describeFigures, describeSizes } from '../describe.js';
import { usageError } from '../failure.js';
import { asPaths, type InputFlags, identify, nameOf, type Paths, readDataset } from '../input.js';
import { printAnswer } from '../output.js';
import { flagsAsFitted } from '../saved.js';
import type { Session } from '../session.js';

interface EvaluateFlags extends InputFlags {
  against?: string;
  metric?: DistanceMetric;
  sample?: number;
}

const DEFAULT_SAMPLE = 10_000;

async function measureOnData(clusters: Clusters, path: Paths, flags: EvaluateFlags, session: Session) {
  const { saved } = clusters;
  const input = await identify(path, flags, session, saved?.model.input?.kind);
  const { data, ids, classes } = await readDataset(input, saved ? flagsAsFitted(flags, saved) : flags, session);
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
