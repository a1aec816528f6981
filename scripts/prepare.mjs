// npm runs this before it packs a checkout, and so for an install from a git URL too. Unless `npm run prebuild` has
// made a binary for this platform, one is built here and packed in its place.
import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './shell.mjs';

const folder = join(root, 'prebuilds', `${process.platform}-${process.arch}`);
const local = join(folder, 'local.node');
rmSync(local, { force: true });
const prebuilt = existsSync(folder) && readdirSync(folder).length > 0;

run(process.execPath, ['scripts/build.mjs', ...(prebuilt ? ['--ts'] : [])]);
if (!prebuilt) {
  mkdirSync(folder, { recursive: true });
  copyFileSync(join(root, 'build', 'Release', 'coppice.node'), local);
}
