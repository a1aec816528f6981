import { addon } from '../../core/addon.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { type Run, runJob } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import type { Parsed } from '../../core/options.js';
import { checkDistance, toSpace } from '../../core/space.js';
import { ClassixModel } from './model.js';
import { type settingsSchema, settle } from './options.js';
import { merge } from './state.js';

/** @internal A fit with nothing left to choose. */
export async function fitClassix(
  input: MatrixLike | Fingerprints,
  { maxMemory, ...parsed }: Parsed<typeof settingsSchema> & { maxMemory: number },
  run: Run,
): Promise<ClassixModel> {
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
