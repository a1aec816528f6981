// A model of standardized columns speaks in standard deviations, but its reader thinks in the file's own units.

export interface Scaling {
  means: number[];
  /** Of the population, as in scikit-learn. A constant column has 1. */
  deviations: number[];
}

export function inOwnUnits(value: number, column: number, scaling: Scaling | undefined): number {
  return scaling ? scaling.means[column] + value * scaling.deviations[column] : value;
}

/** The same, rounded to a ten-thousandth of a deviation or finer, since further digits only come from the scaling. */
export function thresholdInOwnUnits(threshold: number, column: number, scaling: Scaling | undefined): number {
  if (!scaling) return threshold;
  const value = inOwnUnits(threshold, column, scaling);
  const digits = 5 + Math.ceil(Math.log10(Math.abs(value) / scaling.deviations[column]));
  return Number(value.toPrecision(Math.min(17, Math.max(1, digits))));
}
