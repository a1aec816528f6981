// Takes a fresh clone to a working package: dependencies, the addon, then the TypeScript.
// `--native` or `--ts` builds that half alone.
import { existsSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { root, run, works } from './shell.mjs';

const tool = (path, args) => run(process.execPath, [join(root, 'node_modules', path), ...args]);

function installDependencies() {
  if (existsSync(join(root, 'node_modules', 'typescript'))) return;
  run('npm', ['ci', '--ignore-scripts', '--include=dev'], { shell: process.platform === 'win32' });
}

function buildAddon() {
  const jobs = process.env.JOBS ?? String(availableParallelism());
  if (works('cmake')) {
    tool('cmake-js/bin/cmake-js', ['build', '--log-level', 'warn', '--parallel', jobs]);
    return;
  }
  // The running Node's own headers spare node-gyp a download.
  const prefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(prefix, 'include', 'node', 'node_api.h')) ? [`--nodedir=${prefix}`] : [];
  tool('node-gyp/bin/node-gyp.js', ['configure', 'build', '--jobs', jobs, ...headers]);
}

function buildTypeScript() {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  tool('typescript/bin/tsc', []);
}

installDependencies();
if (!process.argv.includes('--ts')) buildAddon();
if (!process.argv.includes('--native')) buildTypeScript();
