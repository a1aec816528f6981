import type { NeighborFit } from '../../core/neighbor-fit.js';
import { methodNamed } from '../../methods.js';
import type { ClusterJob } from '../cluster-output.js';
import { usageError } from '../failure.js';

/** The job's method, to work from the pairs that tiles find. */
export function neighborFit({ flags: { method }, settings }: ClusterJob): NeighborFit {
  const fit = methodNamed(method).fromNeighbors?.(settings);
  if (!fit) throw usageError(`--method ${method} cannot cluster molecules on many machines`);
  return fit;
}
