import { chooseRadius } from '../cluster/classix/choose-radius.js';
import { classix } from '../cluster/classix/classix.js';
import type { ClassixModel } from '../cluster/classix/model.js';
import { kmeans } from '../cluster/kmeans/kmeans.js';
import type { KMeansModel } from '../cluster/kmeans/model.js';
import { gaussianMixture } from '../cluster/mixture/gaussian-mixture.js';
import type { GaussianMixtureModel } from '../cluster/mixture/model.js';
import { type Choice, type ClusterCount, countOrAuto } from '../core/choice.js';
import { CoppiceError } from '../core/errors.js';
import { Fingerprints } from '../core/fingerprints.js';
import { type Run, type RunOptions, runSchema, splitRun } from '../core/jobs.js';
import { type Matrix, type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import {
  boolean,
  described,
  maxMemory,
  oneOf,
  optional,
  type Parsed,
  parseOptions,
  type SchemaOf,
  seed,
  withDefault,
} from '../core/options.js';
import { fitPrepared } from '../core/preparation/fitted.js';
import { preparationOf } from '../core/preparation/preparation.js';
import { prepare } from '../core/preparation/prepare.js';
import { checkVariance } from '../core/preparation/variance.js';
import { metricOption, toSpace } from '../core/space.js';
import { chooseMethod } from './choose-method.js';
import { radiusRequest } from './contenders.js';
import { silently } from './sample.js';

export interface ClusterOptions extends RunOptions {
  /** For a table: the number of clusters, or the least and the most. By default, any. */
  k?: ClusterCount;
  /** By default `'euclidean'` for a matrix and `'tanimoto'` for fingerprints. */
  metric?: 'euclidean' | 'cosine' | 'tanimoto';
  /** Whether to scale each column to variance 1. By default they are scaled if one of them carries nearly all the variance. */
  standardize?: boolean;
  /** Chooses the sample, and seeds the fits. Default 0. */
  seed?: number;
  /** Passed on to each fit. Default: half of the machine's memory. */
  maxMemory?: number;
}

/** What `cluster` returns. Narrow it by its `kind`. */
export type ChosenModel = (KMeansModel | GaussianMixtureModel | ClassixModel) & { readonly choice: Choice };

/** @internal */
export const schema = {
  ...runSchema,
  k: described('the number of clusters', withDefault(countOrAuto(), 'auto'), { fallback: undefined }),
  metric: metricOption(oneOf(['euclidean', 'cosine', 'tanimoto'])),
  standardize: optional(boolean),
  seed,
  maxMemory,
} satisfies SchemaOf<ClusterOptions>;

type Settings = Omit<Parsed<typeof schema>, keyof Run>;

const FITS = { kmeans, gmm: gaussianMixture, classix };
const NAMES = { kmeans: 'kmeans', gmm: 'gaussianMixture', classix: 'classix' };

function callOf(method: keyof typeof FITS, input: string, options: Choice['options']): string {
  const each = Object.entries(options).map(
    ([name, value]) => `${name}: ${typeof value === 'string' ? `'${value}'` : value}`,
  );
  return `${NAMES[method]}(${input}, { ${each.join(', ')} })`;
}

async function clusterMolecules(fps: Fingerprints, settings: Settings, run: Run) {
  const { k, standardize, maxMemory } = settings;
  if (k !== 'auto' || standardize) {
    const problem = standardize
      ? 'standardize is for a table'
      : 'For a set number of clusters of molecules, use hierarchical';
    throw new CoppiceError('INVALID_OPTION', problem);
  }
  const { choice, radius, minPts } = await chooseRadius(fps, radiusRequest({ ...settings, k }), run);
  const reason = `Series of molecules are chains of near neighbours, which CLASSIX follows. ${choice.reason}`;
  const model = await classix(fps, { radius, minPts, maxMemory, ...run });
  return model.chosenBy({ ...choice, method: 'classix', call: callOf('classix', 'fps', choice.options), reason });
}

/** Scaling is never done unasked to directions, or to columns that already share the variance. */
async function needsScaling(table: Matrix, { standardize, metric }: Settings, run: Run): Promise<boolean> {
  if (preparationOf(table)?.standardize) return false;
  if (standardize !== undefined || metric === 'cosine') return standardize === true;
  return (await checkVariance(table, table.columns ?? [], run.signal)).length > 0;
}

async function clusterTable(given: Matrix, settings: Settings, run: Run) {
  const { seed, maxMemory } = settings;
  const metric = settings.metric === 'cosine' ? 'cosine' : 'euclidean';
  const k = typeof settings.k === 'number' ? { min: settings.k, max: settings.k } : settings.k;
  const isScaled = await needsScaling(given, settings, run);
  const table = isScaled ? await prepare(given, { standardize: true, maxMemory, ...silently(run) }) : given;
  const { method, ...choice } = await chooseMethod(matrixArg(table), { k, metric, seed, maxMemory }, run);

  const options = {
    ...choice.options,
    ...(metric === 'cosine' && { metric }),
    ...(seed !== 0 && method !== 'classix' && { seed }),
  };
  const model = await FITS[method](table, { ...(options as { k: number }), maxMemory, ...run });
  const scaling =
    isScaled && !settings.standardize
      ? 'One column carried nearly all the variance, so the columns were standardized. '
      : '';
  const call = callOf(method, isScaled ? 'await prepare(X, { standardize: true })' : 'X', options);
  return model.chosenBy({ ...choice, method, options, call, reason: scaling + choice.reason });
}

/**
 * Clusters a table or fingerprints with nothing to tune: it chooses the method and its settings. `model.choice` says
 * what it chose, why, and the call that repeats it. A table with no structure is left in one cluster, with a warning.
 * @example
 * const model = await cluster(rows);
 * console.log(model.labels, model.choice.reason, model.choice.call);
 */
export function cluster(X: MatrixLike | Fingerprints, options?: ClusterOptions): Promise<ChosenModel> {
  return fitPrepared(X, options, chooseAndFit) as Promise<ChosenModel>;
}

async function chooseAndFit(X: MatrixLike | Fingerprints, options?: ClusterOptions) {
  const [settings, run] = splitRun(parseOptions('cluster', options, schema));
  const data =
    X instanceof Fingerprints || preparationOf(X)
      ? (X as Matrix | Fingerprints)
      : await toMatrix(X, { signal: run.signal });
  await toSpace(data, settings.metric, run.signal);
  return data instanceof Fingerprints ? clusterMolecules(data, settings, run) : clusterTable(data, settings, run);
}
