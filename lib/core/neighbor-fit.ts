// The seam between a method that needs only the neighbours of each fingerprint, and whatever finds those elsewhere.
import type { Handle } from './addon.js';
import type { Fingerprints } from './fingerprints.js';
import type { Run } from './jobs.js';
import type { ClusterModel } from './model.js';

/** The least similarity, or the greatest distance, of two neighbours. */
export type NeighborCutoff = { threshold: number; distance?: never } | { distance: number; threshold?: never };

export interface FoundNeighbors {
  fps: Fingerprints;
  /** The opened files that hold the pairs. */
  results: { archive: Handle }[];
  /** The rows in the order of their popcounts. They last until the fit has ended. */
  sorted(): Promise<Handle>;
}

export interface NeighborFit<Model extends ClusterModel = ClusterModel> {
  cutoff: NeighborCutoff;
  maxMemory: number;
  /** Gives the model that the method gives on one machine. */
  fit(found: FoundNeighbors, run: Run): Promise<Model>;
}
