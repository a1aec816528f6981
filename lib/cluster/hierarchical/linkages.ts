// Which native store and which algorithm serve each linkage.
import { CoppiceError } from '../../core/errors.js';
import { oneOf } from '../../core/options.js';
import type { CFDistance } from '../../index/cf-tree/index.js';
import type { LinkageMetric } from './input.js';

/** The distance of two clusters. The first seven are SciPy's; the CF distances need a CF-tree. */
export type Linkage = 'single' | 'complete' | 'average' | 'weighted' | 'centroid' | 'median' | 'ward' | CFDistance;

/** How the next merge is found. */
export type Algorithm = 'auto' | 'anderberg' | 'chain';

interface Recipe {
  store: 'tree' | 'centers' | 'table';
  /** A union is never nearer to a third cluster than both of its parts were, so the chain is right. */
  reducible: boolean;
  needsTree?: true;
  /** Where the native rule and norm are not the linkage's name and the metric. */
  native?: { rule: string; norm?: LinkageMetric };
}

const RECIPES: Record<Linkage, Recipe> = {
  single: { store: 'tree', reducible: true },
  complete: { store: 'table', reducible: true },
  average: { store: 'table', reducible: true },
  weighted: { store: 'table', reducible: true },
  centroid: { store: 'centers', reducible: false },
  median: { store: 'centers', reducible: false },
  ward: { store: 'centers', reducible: true },
  D0: { store: 'centers', reducible: false, needsTree: true, native: { rule: 'centroid' } },
  D1: { store: 'centers', reducible: false, needsTree: true, native: { rule: 'centroid', norm: 'manhattan' } },
  D2: { store: 'centers', reducible: true, needsTree: true },
  D3: { store: 'centers', reducible: false, needsTree: true },
  D4: { store: 'centers', reducible: true, needsTree: true },
  radius: { store: 'centers', reducible: false, needsTree: true },
};

/** @internal */
export const linkage = oneOf(Object.keys(RECIPES) as Linkage[]);

/** @internal */
export const algorithm = oneOf<Algorithm>(['auto', 'anderberg', 'chain']);

/** @internal */
export interface Job {
  linkage: Linkage;
  algorithm: Algorithm;
  metric: LinkageMetric;
  rows: number;
  cols: number;
  onTree: boolean;
}

// Where boxes prune the search for a centre, Anderberg's order is the faster: it keeps clusters alike in size, while a
// chain leaves large ones among small, which must search far. In many dimensions the chain wins, by searching less often.
const MOST_COLUMNS_FOR_BOXES = 20;

function memoryAdvice({ metric, onTree }: Job, store: Recipe['store']): string {
  const sparing = metric === 'euclidean' ? 'Single, Ward, centroid and median linkage need' : 'Single linkage needs';
  const other = store === 'table' ? ` ${sparing} only linear memory.` : '';
  if (onTree) return `Use a CF-tree with a lower maxLeaves.${other}`;
  if (metric === 'tanimoto')
    return `A CF-tree (CFTree) can summarise vectors, but not fingerprints: use fewer.${other}`;
  return `Summarise the rows in a CF-tree (CFTree), and cluster that.${other}`;
}

/** @internal How the native fit goes about a job. `job` and `advice` word its error if memory is short. */
export interface Plan {
  store: Recipe['store'];
  rule: string;
  norm?: LinkageMetric;
  chain: boolean;
  job: string;
  advice: string;
}

/** @internal Refuses what would give a wrong hierarchy. */
export function plan(job: Job): Plan {
  const { linkage: name, algorithm, metric, rows, cols, onTree } = job;
  const { store: usual, reducible, needsTree, native } = RECIPES[name];
  const refuse = (reason: string) => new CoppiceError('INVALID_OPTION', `The linkage '${name}' ${reason}`);
  if (needsTree && !onTree) throw refuse('needs a CFTree');
  if ((metric === 'manhattan' || metric === 'cosine') && usual === 'centers')
    throw refuse("needs the metric 'euclidean'");
  if (algorithm === 'chain' && !reducible) {
    throw refuse("can bring clusters closer by merging, so the algorithm 'chain' is not valid for it");
  }
  const store = metric === 'tanimoto' && usual === 'centers' ? 'table' : usual;
  const usesBoxes = store === 'centers' && cols <= MOST_COLUMNS_FOR_BOXES;
  return {
    store,
    rule: name,
    ...native,
    chain: algorithm === 'auto' ? reducible && !usesBoxes : algorithm === 'chain',
    job: `The linkage '${name}' on ${rows} ${onTree ? 'leaves' : 'rows'}`,
    advice: memoryAdvice(job, store),
  };
}
