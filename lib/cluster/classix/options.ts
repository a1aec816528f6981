import { orAuto } from '../../core/choice.js';
import { CoppiceError } from '../../core/errors.js';
import type { RunOptions } from '../../core/jobs.js';
import {
  boolean,
  described,
  integer,
  maxMemory,
  number,
  oneOf,
  type Parsed,
  type SchemaOf,
  withDefault,
} from '../../core/options.js';
import { type DistanceMetric, distanceMetric, metricOption } from '../../core/space.js';

/** The options that act after the aggregation, and that `recluster` can therefore change. */
export interface ClassixMergeOptions extends RunOptions {
  /** The rows of a cluster with fewer rows than this are outliers. Default 1. */
  minPts?: number;
  /** Distance merging joins groups whose starting points are within `mergeScale × radius`. Default 1.5. */
  mergeScale?: number;
  /** If false, distance merging leaves out the groups with fewer than `minPts` rows. Default true. */
  mergeTinyGroups?: boolean;
  /** Whether a group of outliers moves to the nearest large cluster (the default) or gets the label -1. */
  outliers?: 'reassign' | 'noise';
}

export interface ClassixOptions extends ClassixMergeOptions {
  /**
   * A group holds rows within this distance of its starting point. See `scaling` for its unit. Default 0.5.
   * `'auto'` chooses it, and `minPts` too unless that is given.
   */
  radius?: number | 'auto';
  /** By default `'euclidean'` for a matrix and `'tanimoto'` for fingerprints. */
  metric?: DistanceMetric;
  /** `'density'` joins groups whose balls overlap densely. It needs the Euclidean or the cosine distance. */
  merging?: 'distance' | 'density';
  /** The sort key, for the Euclidean and the cosine distance. Default `'pca'`, the first principal component. */
  sorting?: 'pca' | 'norm-mean' | 'norm-orthant';
  /**
   * By default Euclidean and Manhattan distances are divided by the data's typical extent, `model.scale`. If false,
   * `radius` is in the data's own units. Cosine and Tanimoto distances are never scaled.
   */
  scaling?: boolean;
  /** The bytes that density merging may take. By default, half of the machine's memory. */
  maxMemory?: number;
}

/** The options of a fit, with the defaults filled in. */
export type ClassixSettings = Readonly<
  { radius: number } & Required<Omit<ClassixOptions, keyof RunOptions | 'maxMemory' | 'radius'>>
>;

export function mergeSchema(defaults: Pick<ClassixSettings, 'minPts' | 'mergeScale' | 'mergeTinyGroups' | 'outliers'>) {
  return {
    // The papers' grids start at 0, which acts as 1 does.
    minPts: described('the fewest rows of a cluster', withDefault(integer(0), defaults.minPts)),
    mergeScale: described('groups merge within this many radii', withDefault(number(0), defaults.mergeScale), {
      placeholder: 'factor',
    }),
    mergeTinyGroups: described('let groups under `minPts` join others', withDefault(boolean, defaults.mergeTinyGroups)),
    outliers: described(
      'what becomes of clusters under `minPts`',
      withDefault(oneOf(['reassign', 'noise']), defaults.outliers),
    ),
  };
}

export const settingsSchema = {
  radius: described("a group's radius; for molecules, 1 - similarity", withDefault(number(0), 0.5), {
    placeholder: 'distance',
  }),
  metric: metricOption(distanceMetric),
  merging: described('what joins two groups', withDefault(oneOf(['distance', 'density']), 'distance')),
  sorting: described('the sort key', withDefault(oneOf(['pca', 'norm-mean', 'norm-orthant']), 'pca')),
  scaling: described("scale distances (unscaled, `radius` is in the data's own units)", withDefault(boolean, true)),
  ...mergeSchema({ minPts: 1, mergeScale: 1.5, mergeTinyGroups: true, outliers: 'reassign' }),
};

export const fitSchema = { ...settingsSchema, radius: orAuto(settingsSchema.radius), maxMemory } satisfies SchemaOf<
  Omit<ClassixOptions, keyof RunOptions>
>;

/** Fixes the metric, and refuses the options that it cannot honour. */
export function settle(parsed: Parsed<typeof settingsSchema>, metric: DistanceMetric): ClassixSettings {
  const { merging, sorting, scaling } = parsed;
  if ((metric === 'manhattan' || metric === 'tanimoto') && (merging !== 'distance' || sorting !== 'pca')) {
    const option = merging === 'distance' ? `sorting '${sorting}'` : `merging '${merging}'`;
    throw new CoppiceError('INVALID_OPTION', `The ${option} needs the metric 'euclidean' or 'cosine', not '${metric}'`);
  }
  return Object.freeze({ ...parsed, metric, scaling: scaling && (metric === 'euclidean' || metric === 'manhattan') });
}

/** `mergeScale × radius`, as the product of the decimals that were typed: 1.5 × 0.3 is 0.45, not 0.44999999999999996. */
export function mergeRadius({ mergeScale, radius }: ClassixSettings): number {
  const [a, b] = [mergeScale, radius].map((value) => {
    const [mantissa, exponent] = value.toExponential().split('e');
    const digits = mantissa.replace('.', '');
    return { digits: BigInt(digits), exponent: Number(exponent) - (digits.length - 1) };
  });
  return Number(`${a.digits * b.digits}e${a.exponent + b.exponent}`);
}
