// What node-gyp needs in order to build without a download.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { run } from './shell.mjs';

/** The environment for node-gyp. The running Node's own headers serve, where it has them. */
export function gypEnvironment() {
  const prefix = dirname(dirname(process.execPath));
  const hasHeaders = existsSync(join(prefix, 'include', 'node', 'node_api.h'));
  return {
    JOBS: 'max',
    MAKEFLAGS: '--silent',
    npm_config_loglevel: 'warn',
    ...(hasHeaders && { npm_config_nodedir: prefix }),
    ...process.env,
  };
}

export function buildWithGyp(nodeGyp) {
  run(process.execPath, [nodeGyp, 'configure', 'build'], { env: gypEnvironment() });
}
