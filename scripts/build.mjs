// Takes a fresh clone to a working package: dependencies, the addon, then the TypeScript.
// `--native` or `--ts` builds that half alone.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildWithGyp } from './gyp.mjs';
import { jobs, npm, root, runTool, works } from './shell.mjs';

function installDependencies() {
  if (existsSync(join(root, 'node_modules', 'typescript'))) return;
  // `npm pack --dry-run` and `npm install --global` hand their flags down, and must not divert this.
  npm(['ci', '--ignore-scripts', '--include=dev', '--no-dry-run', '--no-global']);
}

function buildAddon() {
  if (!works('cmake')) return buildWithGyp(join(root, 'node_modules/node-gyp/bin/node-gyp.js'));
  runTool('cmake-js/bin/cmake-js', ['build', '--log-level', 'warn', '--parallel', jobs]);
}

function buildTypeScript() {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  runTool('typescript/bin/tsc', []);
}

installDependencies();
if (!process.argv.includes('--ts')) buildAddon();
if (!process.argv.includes('--native')) buildTypeScript();
