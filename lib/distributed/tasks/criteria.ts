// What a search or a clustering asks of its tiles. It mirrors native/distributed/criteria.h.
import type { NeighborCutoff } from '../../core/neighbor-fit.js';
import { boolean, integer, number, optional, type Parsed } from '../../core/options.js';
import type { Search } from '../../index/tanimoto/options.js';

export const criteriaSchema = {
  threshold: optional(number(0, 1)),
  /** In place of the threshold. */
  distance: optional(number(0, 1)),
  k: integer(0),
  alpha: number(0, 100),
  beta: number(0, 100),
  self: boolean,
  scored: boolean,
};

export type PairCriteria = Parsed<typeof criteriaSchema>;

export function hitCriteria({ threshold, k, alpha, beta }: Search, self: boolean): PairCriteria {
  return { threshold, distance: undefined, k, alpha, beta, self, scored: true };
}

export function neighborCriteria({ threshold, distance }: NeighborCutoff): PairCriteria {
  return { threshold, distance, k: 0, alpha: 1, beta: 1, self: true, scored: false };
}
