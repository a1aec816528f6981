import { addon } from '../../core/addon.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { runJob, runSchema, splitRun } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { parseOptions } from '../../core/options.js';
import { fitPrepared } from '../../core/preparation/fitted.js';
import { checkDistance, toSpace } from '../../core/space.js';
import { ClassixModel } from './model.js';
import { type ClassixOptions, fitSchema, settle } from './options.js';
import { merge } from './state.js';

/**
 * Clusters vectors or fingerprints with CLASSIX (Chen and Güttel, 2024): sorts the rows, gathers them into groups of
 * one radius, and merges neighbouring groups.
 * @example
 * const model = await classix(rows, { radius: 0.3, minPts: 5 });
 * console.log(model.labels, String(model.explain(0, 1)));
 */
export function classix(input: MatrixLike | Fingerprints, options?: ClassixOptions): Promise<ClassixModel> {
  return fitPrepared(input, options, fitClassix);
}

async function fitClassix(input: MatrixLike | Fingerprints, options?: ClassixOptions): Promise<ClassixModel> {
  const [{ maxMemory, ...parsed }, run] = splitRun(parseOptions('classix', options, { ...runSchema, ...fitSchema }));
  const { X, metric } = await toSpace(input, parsed.metric, run.signal);
  const settings = settle(parsed, metric);
  checkDistance(settings.radius, 'radius', metric);
  const args = { ...settings, X, maxMemory };
  const { handle, links, ...groups } = await runJob('classixAggregate', args, run);
  try {
    const type = input instanceof Fingerprints ? input.type : undefined;
    const known = { ...groups, width: 'bits' in X ? X.bits : X.cols, type };
    return new ClassixModel(await merge(known, settings, { handle, links }, run));
  } finally {
    addon.dispose(handle);
  }
}
