// Runs when the package is installed. It compiles the addon only if no packed binary loads here.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { buildWithGyp } from './gyp.mjs';
import { root, works } from './shell.mjs';

// A checkout is built by `prepare`.
const isCheckout = existsSync(join(root, 'lib'));
if (!isCheckout && !works(process.execPath, [join(root, 'dist', 'core', 'addon.js')])) {
  console.error(`coppice has no binary for ${process.platform}-${process.arch}, and will compile one.`);
  if (!process.env.npm_config_node_gyp) throw new Error('node-gyp is missing. Run "npm rebuild coppice".');
  buildWithGyp(process.env.npm_config_node_gyp);
}
