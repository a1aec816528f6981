import { CoppiceError } from '../core/errors.js';
import { type RunOptions, runSchema } from '../core/jobs.js';
import type { MatrixLike } from '../core/matrix.js';
import {
  check,
  integer,
  maxMemory,
  number,
  oneOf,
  optional,
  parseOptions,
  positive,
  seed,
  withDefault,
} from '../core/options.js';

/** @internal */
export const METHODS = ['shallow', 'greedy', 'bisection', 'imm', 'exkmc', 'random', 'dynamic'] as const;
/** @internal */
export const OBJECTIVES = ['kmeans', 'kmedians', 'kcenters', 'spacing'] as const;

export type TreeMethod = 'shallow' | 'greedy' | 'bisection' | 'imm' | 'exkmc' | 'random' | 'dynamic';
export type TreeObjective = 'kmeans' | 'kmedians' | 'kcenters' | 'spacing';

export interface ExplainableTreeOptions extends RunOptions {
  /** The number of clusters, whose reference centres are then fitted. Give this or `centers`. */
  k?: number;
  /** The reference centres, one in each row. */
  centers?: MatrixLike;
  /** What the clustering is judged by. Default `'kmeans'`. */
  objective?: TreeObjective;
  /** How cuts are chosen. Default `'shallow'` for k-means and `'dynamic'` for k-medians. The other objectives have no choice. */
  method?: TreeMethod;
  /** For `'shallow'`: the share of the cost to give up for rules one condition shorter. Default 0.03. */
  lambda?: number;
  /** For `'shallow'`: search from `lambda` for the shortest rules whose `price` is at most this. */
  maxPrice?: number;
  /** For `'shallow'`: search from `lambda` for a tree whose `waes` is at most this. */
  maxWaes?: number;
  /** For `'exkmc'`: the most leaves. Default `k`. */
  maxLeaves?: number;
  /** For `'exkmc'`: expand the `'imm'` tree (the default), or start from one leaf (`'none'`). */
  base?: 'imm' | 'none';
  /** Seeds the fitted centres and `'random'`. Default 0. */
  seed?: number;
  /** The most bytes for the k×k table of `'dynamic'`, and for `kmeans`. Default: half of the machine's memory. */
  maxMemory?: number;
}

const schema = {
  ...runSchema,
  k: optional(integer(1)),
  centers: optional(check<MatrixLike>('a matrix', (value) => typeof value === 'object' && value !== null)),
  objective: withDefault(oneOf(OBJECTIVES), 'kmeans'),
  method: optional(oneOf(METHODS)),
  lambda: optional(number(0, 1e6)),
  maxPrice: optional(positive),
  maxWaes: optional(positive),
  maxLeaves: optional(integer(1)),
  base: optional(oneOf(['imm', 'none'])),
  seed,
  maxMemory,
};

/** The first is the default. */
const METHODS_OF: Record<TreeObjective, readonly TreeMethod[]> = {
  kmeans: METHODS,
  kmedians: ['dynamic', 'shallow', 'greedy', 'imm'],
  kcenters: [],
  spacing: [],
};

const OWNERS = {
  lambda: 'shallow',
  maxPrice: 'shallow',
  maxWaes: 'shallow',
  maxLeaves: 'exkmc',
  base: 'exkmc',
} as const;

/** @internal */
export const refuse = (message: string) => new CoppiceError('INVALID_OPTION', message);

/** @internal Checks the options against each other, and fills in the defaults that depend on others. */
export function parseTreeOptions(options: unknown) {
  const parsed = parseOptions('explainableTree', options, schema);
  const { objective, k, centers } = parsed;
  const methods = METHODS_OF[objective];
  const method: TreeMethod | undefined = parsed.method ?? methods[0];
  if (method && !methods.includes(method)) {
    const choices =
      methods.length > 0 ? `takes one of the methods ${methods.join(', ')}` : 'has one algorithm and takes no method';
    throw refuse(`The objective '${objective}' ${choices}, but received '${method}'`);
  }
  for (const [name, owner] of Object.entries(OWNERS)) {
    if (parsed[name as keyof typeof OWNERS] === undefined || method === owner) continue;
    throw refuse(`The option ${name} is for the method '${owner}', not for '${method ?? objective}'`);
  }
  if (objective === 'spacing' && centers) throw refuse("The objective 'spacing' has no centers: give k");
  if (k === undefined && !centers) throw refuse('explainableTree needs the option k or centers');
  return {
    ...parsed,
    method: method as TreeMethod | undefined,
    lambda: parsed.lambda ?? 0.03,
    base: parsed.base ?? 'imm',
  };
}
