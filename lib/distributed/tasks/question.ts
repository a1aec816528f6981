// What a search or a clustering asks of its tiles. It mirrors native/distributed/question.h.
import { boolean, integer, number, optional, type Parsed } from '../../core/options.js';
import type { Search } from '../../index/tanimoto/options.js';

export const questionSchema = {
  threshold: optional(number(0, 1)),
  /** In place of the threshold. */
  distance: optional(number(0, 1)),
  k: integer(0),
  alpha: number(0, 100),
  beta: number(0, 100),
  self: boolean,
  scored: boolean,
};

export type Question = Parsed<typeof questionSchema>;

export function hitsQuestion({ threshold, k, alpha, beta }: Search, self: boolean): Question {
  return { threshold, distance: undefined, k, alpha, beta, self, scored: true };
}

export function neighboursQuestion({ threshold, distance }: { threshold?: number; distance?: number }): Question {
  return { threshold, distance, k: 0, alpha: 1, beta: 1, self: true, scored: false };
}
