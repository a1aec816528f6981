import type { RunOptions } from '../../core/jobs.js';
import { described, integer, maxMemory, number, optional, withDefault } from '../../core/options.js';

export interface BitBirchExtendOptions extends RunOptions {
  /**
   * Joins the clusters into this many, if there are more. Joined clusters may fall below the threshold, and the model
   * then warns. `extend` and `refine` keep the model's unless it is given.
   */
  maxClusters?: number;
  /** The bytes that the tree and the labels may take. Default: half of the machine's memory. */
  maxMemory?: number;
}

export interface BitBirchOptions extends BitBirchExtendOptions {
  /** The least iSIM of a cluster, inclusive: about the mean Tanimoto similarity of its pairs. 0.3 suits Morgan bits. */
  threshold: number;
  /**
   * After the pass, break up this many of the largest clusters and insert everything again. It reads the rows a second
   * time, so a stream must be given as a function that opens it. Default 0, for no refinement.
   */
  refine?: number;
}

export interface BitBirchRefineOptions extends BitBirchExtendOptions {
  /** How many of the largest clusters to break up. Default 10. */
  largest?: number;
}

export interface BitBirchPredictOptions extends RunOptions {
  /** A fingerprint gets -1 if no centroid is at least this similar to it. Default 0. */
  threshold?: number;
}

export type BitBirchSettings = Readonly<{ threshold: number; refine: number; maxClusters?: number }>;

/** @internal */
export const settingsSchema = {
  threshold: described('the least iSIM of a cluster', number(0, 1), { placeholder: 'similarity' }),
  refine: described('break up this many of the largest clusters, and insert all again', withDefault(integer(0), 0)),
  maxClusters: described('join the clusters into at most this many', optional(integer(1))),
};

/** @internal */
export const bitbirchSchema = { ...settingsSchema, maxMemory };
