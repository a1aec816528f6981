import { Fingerprints } from '../../core/fingerprints.js';
import { runJob, runSchema, splitRun } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { parseOptions } from '../../core/options.js';
import { checkDistance, toSpace } from '../../core/space.js';
import { ClassixModel } from './model.js';
import { type ClassixOptions, fitSchema, mergeRadius, settle } from './options.js';
import type { ClassixState } from './state.js';

/**
 * Clusters vectors or fingerprints with CLASSIX (Chen and Güttel, 2024): sorts the rows, gathers them into groups of
 * one radius, and merges neighbouring groups.
 * @example
 * const model = await classix(rows, { radius: 0.3, minPts: 5 });
 * console.log(model.labels, String(model.explain(0, 1)));
 */
export async function classix(input: MatrixLike | Fingerprints, options?: ClassixOptions): Promise<ClassixModel> {
  const [{ maxMemory, ...parsed }, run] = splitRun(parseOptions('classix', options, { ...runSchema, ...fitSchema }));
  const { X, metric } = await toSpace(input, parsed.metric, run.signal);
  const settings = settle(parsed, metric);
  checkDistance(settings.radius, 'radius', metric);
  const args = { ...settings, X, maxMemory, mergeRadius: mergeRadius(settings) };
  const fit = await runJob<Omit<ClassixState, 'settings' | 'width' | 'type'>>('classixFit', args, run);
  const type = input instanceof Fingerprints ? input.type : undefined;
  return new ClassixModel({ ...fit, settings, width: 'bits' in X ? X.bits : X.cols, type });
}
