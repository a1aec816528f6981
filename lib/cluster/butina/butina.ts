import { addon } from '../../core/addon.js';
import { CoppiceError } from '../../core/errors.js';
import { fingerprintsArg } from '../../core/fingerprint-args.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import { boolean, described, maxMemory, number, parseOptions, type SchemaOf, withDefault } from '../../core/options.js';
import { ButinaModel } from './model.js';

export interface ButinaOptions extends RunOptions {
  /** The least Tanimoto similarity of two neighbours, inclusive. RDKit's `distThresh` is one less this. */
  threshold: number;
  /** Rank the free rows again after each cluster, by their free neighbours: RDKit's `reordering`. Default false. */
  reorder?: boolean;
  /** The bytes that neighbour lists may take. Past it they are searched for again, with the same result. */
  maxMemory?: number;
}

/** @internal */
export const butinaSchema = {
  threshold: described('the least Tanimoto similarity to a centroid', number(0, 1), { placeholder: 'similarity' }),
  reorder: described('rank the free molecules again after each cluster', withDefault(boolean, false)),
  maxMemory,
};
const schema = { ...runSchema, ...butinaSchema } satisfies SchemaOf<ButinaOptions>;

const BYTES_PER_EDGE = 16;

/**
 * Butina's sphere-exclusion clustering, with the same clusters and centroids as RDKit's.
 * @example const { labels, centroids } = await butina(fps, { threshold: 0.65 });
 */
export async function butina(fps: Fingerprints, options: ButinaOptions): Promise<ButinaModel> {
  const { threshold, reorder, maxMemory, ...run } = parseOptions('butina', options, schema);
  const fingerprints = fingerprintsArg(fps, 'fps');
  if (fps.length === 0) throw new CoppiceError('INVALID_INPUT', 'fps has no rows');
  // Lists stay linear in the rows, however much memory there is.
  const mostEdges = Math.floor(Math.min(maxMemory / BYTES_PER_EDGE, 16 * fps.length + 2 ** 22));
  // Indexing is a job of its own, so that its copy of the input is freed before the lists grow.
  const { index } = await runJob('tanimotoBuild', { fingerprints, layout: 'auto' }, run);
  try {
    const fit = await runJob('butinaFit', { index, threshold, reorder, mostEdges }, run);
    return new ButinaModel(fit, { threshold, reorder, bits: fps.bits, type: fps.type });
  } finally {
    addon.dispose(index);
  }
}
