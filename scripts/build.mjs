// Takes a fresh clone to a working package: dependencies, the addon, then the TypeScript.
// `--native` or `--ts` builds that half alone.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildWithGyp } from './gyp.mjs';
import { installDependencies, jobs, root, runTool, works } from './shell.mjs';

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
