import type { Fingerprints } from '../../core/fingerprints.js';
import { runJob, splitRun } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { parseOptions } from '../../core/options.js';
import { fitPrepared } from '../../core/preparation/fitted.js';
import { toSpace } from '../../core/space.js';
import { HdbscanModel } from './model.js';
import { checked, type HdbscanOptions, schema } from './options.js';
import { selectFirst } from './state.js';

/**
 * Clusters vectors or fingerprints with HDBSCAN (Campello et al., 2013), exactly and in linear memory. It needs no
 * radius and no number of clusters, finds clusters of different densities, and calls the rest noise.
 * @example const { labels, strengths } = await hdbscan(X, { minClusterSize: 15 });
 */
export function hdbscan(input: MatrixLike | Fingerprints, options?: HdbscanOptions): Promise<HdbscanModel> {
  return fitPrepared(input, options, fitHdbscan);
}

async function fitHdbscan(input: MatrixLike | Fingerprints, options?: HdbscanOptions): Promise<HdbscanModel> {
  const [{ maxMemory, ...wanted }, run] = splitRun(parseOptions('hdbscan', options, schema));
  const { X, metric } = await toSpace(input, wanted.metric, run.signal);
  const { minSamples = wanted.minClusterSize } = wanted;
  const settings = checked({ ...wanted, minSamples, metric });
  const shape = 'bits' in X ? { width: X.bits, type: (input as Fingerprints).type } : { width: X.cols };
  const { handle, ...tree } = await runJob('hdbscanTree', { X, metric, minSamples, maxMemory }, run);
  return new HdbscanModel(await selectFirst({ tree, shape }, handle, settings, run));
}
