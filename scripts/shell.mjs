// What the build scripts share: the project's root, and ways to run other programs from it.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** How many compilers run at once. */
export const jobs = process.env.JOBS ?? String(availableParallelism());

/** What an addon includes, for the builds that call CMake without cmake-js. */
export const nodeApiHeaders = ['node-api-headers/include', 'node-addon-api'].map((path) =>
  join(root, 'node_modules', path),
);

/** Runs a program with its output on standard error, and throws if it fails. */
export function run(command, args, options = {}) {
  const { status, signal, error, stdout } = spawnSync(command, args, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    ...options,
  });
  if (status === 0) return stdout;
  throw new Error(`${[command, ...args].join(' ')} failed: ${error?.message ?? signal ?? `exit ${status}`}`);
}

/** What a program prints. */
export function output(command, args, options = {}) {
  return run(command, args, { stdio: ['ignore', 'pipe', 2], encoding: 'utf8', ...options }).trim();
}

/** Runs a script under node_modules, with the other tools there on the PATH. */
export function runTool(path, args, { env = process.env } = {}) {
  const PATH = join(root, 'node_modules', '.bin') + delimiter + process.env.PATH;
  run(process.execPath, [join(root, 'node_modules', path), ...args], { env: { ...env, PATH } });
}

export function npm(args, options = {}) {
  run('npm', args, { shell: process.platform === 'win32', ...options });
}

export function installDependencies() {
  if (existsSync(join(root, 'node_modules', 'typescript'))) return;
  // `npm pack --dry-run` and `npm install --global` hand their flags down, and must not divert this.
  npm(['ci', '--ignore-scripts', '--include=dev', '--no-dry-run', '--no-global']);
}

/** Whether a program starts and exits with 0. */
export function works(command, args = ['--version']) {
  return spawnSync(command, args, { stdio: 'ignore' }).status === 0;
}
