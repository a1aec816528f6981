// The native functions of jobs that are cut into tasks.

import type { SimilarityHitTable } from '../index/tanimoto/index.js';
import type { PairCriteria } from './tasks/criteria.js';
import type { Sorted } from './tasks/pairs.js';

// What outgrows `memory` waits in scratch files in `folder`.
interface Scratch {
  memory: number;
  folder: string;
}

/** @internal */
declare module '../core/addon.js' {
  interface NativeFunctions {
    tilesSort(args: { index: Handle; folder: string }): Sorted;
    tilesPlan(args: { queries: Handle; targets: Handle; criteria: PairCriteria; stripeRows: number; tasks: number }): {
      tiles: Uint32Array;
    };
    stripeCut(args: { sorted: Handle; begin: number; end: number }): { stripe: Handle };
    stripeRestore(args: { archive: Handle }): { stripe: Handle };
    tilesBegin(args: Scratch): { found: Handle };
    tileSearch(args: {
      found: Handle;
      queries: Handle;
      begin: number;
      end: number;
      targets: { stripe: Handle }[];
      criteria: PairCriteria;
      maxMemory: number;
    }): void;
    gatherBegin(args: Scratch & { criteria: PairCriteria; queries: number; targets: number }): { gatherer: Handle };
    gatherAdd(args: { gatherer: Handle; archive: Handle }): void;
    gatherTake(args: {
      gatherer: Handle;
      first: number;
      end: number;
      enough: number;
      maxMemory: number;
    }): SimilarityHitTable;
  }
}
