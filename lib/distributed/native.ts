// The native functions of jobs that are cut into tasks.

import type { Handle } from '../core/addon.js';
import type { SimilarityHitTable } from '../index/tanimoto/index.js';
import type { PairCriteria } from './tasks/criteria.js';
import type { Sorted } from './tasks/pairs.js';

// The opened result files of a job's tasks.
interface Results {
  results: { archive: Handle }[];
  maxMemory: number;
}

/** @internal */
declare module '../core/addon.js' {
  interface NativeFunctions {
    tilesSort(args: { index: Handle }): Sorted;
    tilesPlan(args: { queries: Handle; targets: Handle; criteria: PairCriteria; stripeRows: number; tasks: number }): {
      tiles: Uint32Array;
    };
    stripeCut(args: { sorted: Handle; begin: number; end: number }): { stripe: Handle };
    stripeRestore(args: { archive: Handle }): { stripe: Handle };
    tileSearch(args: {
      queries: Handle;
      begin: number;
      end: number;
      targets: { stripe: Handle }[];
      criteria: PairCriteria;
      maxMemory: number;
    }): { pairs: Uint32Array; scores: Float64Array };
    gatherHits(args: Results & { criteria: PairCriteria; queries: number; targets: number }): { hits: Handle };
    gatheredTable(args: { hits: Handle; first: number; end: number }): SimilarityHitTable;
  }
}
