import { type ClusterCount, countOrAuto, orAuto } from '../core/choice.js';
import { CoppiceError } from '../core/errors.js';
import { type RunOptions, runSchema } from '../core/jobs.js';
import type { MatrixLike } from '../core/matrix.js';
import {
  check,
  clusterCount,
  described,
  integer,
  maxMemory,
  number,
  oneOf,
  optional,
  parseOptions,
  positive,
  type SchemaOf,
  seed,
  underEitherName,
  withDefault,
} from '../core/options.js';

/** @internal */
export const METHODS = ['shallow', 'greedy', 'bisection', 'imm', 'exkmc', 'random', 'dynamic'] as const;
/** @internal */
export const OBJECTIVES = ['kmeans', 'kmedians', 'kcenters', 'spacing'] as const;

export type TreeMethod = 'shallow' | 'greedy' | 'bisection' | 'imm' | 'exkmc' | 'random' | 'dynamic';
export type TreeObjective = 'kmeans' | 'kmedians' | 'kcenters' | 'spacing';

export interface ExplainableTreeOptions extends RunOptions {
  /** The number of clusters, whose reference centres are then fitted. Give this or `centers`. `'auto'` or `{ min, max }` chooses it by the silhouette. */
  k?: ClusterCount;
  /** The reference centres, one in each row. */
  centers?: MatrixLike;
  /** What the clustering is judged by. Default `'kmeans'`. */
  objective?: TreeObjective;
  /** How cuts are chosen. Default `'shallow'` for k-means and `'dynamic'` for k-medians. The other objectives have no choice. */
  algorithm?: TreeMethod;
  /** @deprecated Use `algorithm`. */
  method?: TreeMethod;
  /** For `'shallow'`: the share of the cost to give up for rules one condition shorter. Default 0.03. */
  lambda?: number;
  /** For `'shallow'`: search from `lambda` for the shortest rules whose `price` is at most this. */
  maxPrice?: number;
  /** For `'shallow'`: search from `lambda` for a tree whose `waes` is at most this. */
  maxWaes?: number;
  /** For `'exkmc'`: the most leaves. Default `k`. `'auto'` keeps the few rules that gain most, and implies `'exkmc'`. */
  maxLeaves?: number | 'auto';
  /** For `'exkmc'`: expand the `'imm'` tree (the default), or start from one leaf (`'none'`). */
  base?: 'imm' | 'none';
  /** Seeds the fitted centres and `'random'`. Default 0. */
  seed?: number;
  /** The most bytes for the k×k table of `'dynamic'`, and for `kmeans`. Default: half of the machine's memory. */
  maxMemory?: number;
}

/** The options of a fit. Those of another `algorithm` are left out, and `lambda` is where any search began. */
export type ExplainableTreeSettings = Readonly<
  { objective: TreeObjective; k?: number; maxLeaves?: number } & Pick<
    ExplainableTreeOptions,
    'algorithm' | 'lambda' | 'maxPrice' | 'maxWaes' | 'base' | 'seed'
  >
>;

/** Filled in only once it is known that they were not given to another algorithm. */
const DEFAULTS = { lambda: 0.03, base: 'imm' } as const;

/** @internal */
export const schema = {
  ...runSchema,
  k: clusterCount(optional(countOrAuto())),
  centers: optional(check<MatrixLike>('a matrix', (value) => typeof value === 'object' && value !== null)),
  objective: described('what the clustering is judged by', withDefault(oneOf(OBJECTIVES), 'kmeans')),
  algorithm: described('how cuts are chosen', optional(oneOf(METHODS)), {
    fallbackWords: 'shallow, exkmc with `maxLeaves`, and dynamic for kmedians',
  }),
  method: optional(oneOf(METHODS)),
  lambda: described('the price of depth', optional(number(0, 1e6)), { fallback: DEFAULTS.lambda }),
  maxPrice: described('search for a lambda that keeps the cost within this ratio', optional(positive), {
    placeholder: 'ratio',
  }),
  maxWaes: described('search for a lambda that keeps the mean rule this short', optional(positive)),
  maxLeaves: described('the most rules', optional(orAuto(integer(1)))),
  base: described('the tree that exkmc expands', optional(oneOf(['imm', 'none'])), { fallback: DEFAULTS.base }),
  seed,
  maxMemory,
} satisfies SchemaOf<ExplainableTreeOptions>;

/** @internal The same, once nothing is left to choose. */
export const settledSchema = { ...schema, k: optional(integer(1)), maxLeaves: optional(integer(1)) };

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
  const parsed = parseOptions('explainableTree', options, settledSchema);
  const { objective, k, centers } = parsed;
  const methods = METHODS_OF[objective];
  const given = underEitherName('algorithm', parsed.algorithm, 'method', parsed.method);
  const method: TreeMethod | undefined = given ?? methods[0];
  const word = parsed.algorithm ? 'algorithm' : 'method';
  if (method && !methods.includes(method)) {
    const choices =
      methods.length > 0 ? `takes one of the ${word}s ${methods.join(', ')}` : `has one algorithm and takes no ${word}`;
    throw refuse(`The objective '${objective}' ${choices}, but received '${method}'`);
  }
  for (const [name, owner] of Object.entries(OWNERS)) {
    if (parsed[name as keyof typeof OWNERS] === undefined || method === owner) continue;
    throw refuse(`The option ${name} is for the ${word} '${owner}', not for '${method ?? objective}'`);
  }
  if (objective === 'spacing' && centers) throw refuse("The objective 'spacing' has no centers: give k");
  if (k === undefined && !centers) throw refuse('explainableTree needs the option k or centers');
  return {
    ...parsed,
    method: method as TreeMethod | undefined,
    lambda: parsed.lambda ?? DEFAULTS.lambda,
    base: parsed.base ?? DEFAULTS.base,
  };
}
