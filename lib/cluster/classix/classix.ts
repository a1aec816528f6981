import { toRows } from '../../auto/sample.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { runSchema, splitRun } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { parseOptions } from '../../core/options.js';
import { fitPrepared } from '../../core/preparation/fitted.js';
import { chooseRadius } from './choose-radius.js';
import { fitClassix } from './fit.js';
import type { ClassixModel } from './model.js';
import { type ClassixOptions, fitSchema } from './options.js';

/**
 * Clusters vectors or fingerprints with CLASSIX (Chen and Güttel, 2024): sorts the rows, gathers them into groups of
 * one radius, and merges neighbouring groups.
 * @example
 * const model = await classix(rows, { radius: 'auto' });
 * console.log(model.labels, String(model.explain(0, 1)));
 */
export function classix(input: MatrixLike | Fingerprints, options?: ClassixOptions): Promise<ClassixModel> {
  return fitPrepared(input, options, chooseAndFit);
}

async function chooseAndFit(input: MatrixLike | Fingerprints, options?: ClassixOptions): Promise<ClassixModel> {
  const [{ radius, ...settings }, run] = splitRun(parseOptions('classix', options, { ...runSchema, ...fitSchema }));
  if (radius !== 'auto') return fitClassix(input, { radius, ...settings }, run);
  const rows = await toRows(input, run.signal);
  const found = await chooseRadius(rows, { settings, minPts: options?.minPts, seed: 0 }, run);
  const model = await fitClassix(rows, { radius: found.radius, ...settings, minPts: found.minPts }, run);
  return model.chosenBy(found.choice);
}
