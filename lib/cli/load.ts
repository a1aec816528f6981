import { CoppiceError } from '../core/errors.js';
import { runSchema } from '../core/jobs.js';
import { parseOptions } from '../core/options.js';
import { type Loaded, type LoadOptions, load } from '../core/persistence.js';
import type { Session } from './session.js';

/** As `load`, but it knows every kind, though a command that must start quickly has loaded only its own. */
export async function loadSaved(path: string, session: Session, options?: LoadOptions): Promise<Loaded> {
  const given = { ...options, ...session.run };
  try {
    return await load(path, given);
  } catch (error) {
    if (!(error instanceof CoppiceError && error.code === 'UNSUPPORTED_VERSION')) throw error;
  }
  const { isJobFile } = require('../distributed/files.js') as typeof import('../distributed/files.js');
  if (await isJobFile(path, parseOptions('load', session.run, runSchema))) {
    const what = 'a piece of a job, not an index or a model. Give parts to "coppice merge"';
    throw new CoppiceError('UNSUPPORTED_VERSION', `${path} holds ${what}`);
  }
  return (require('../index.js') as typeof import('../index.js')).load(path, given);
}
