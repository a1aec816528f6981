// Packs the package, and installs it as users do, beside the programs of consumer/.
import { cpSync, mkdtempSync, readdirSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { npm, root } from '../../scripts/shell.mjs';

export const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'coppice-package-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** Makes a project called `name`, runs `npm install ...args` in it, and returns its folder. */
export function install(name, ...args) {
  const cwd = join(scratch, name);
  cpSync(join(root, 'test/package/consumer'), cwd, { recursive: true });
  for (const file of ['molecules.mjs', 'drugs.mjs', 'library.smi'])
    cpSync(join(root, 'examples', file), join(cwd, file));
  // The shared estimators, with the modules that they import, and fixtures.
  const filter = (path) => statSync(path).isDirectory() || /\.mjs$|[\\/]fixtures[\\/](saved|io)[\\/]/.test(path);
  cpSync(join(root, 'test'), join(cwd, 'test'), { recursive: true, filter });
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  npm(['install', '--no-audit', '--no-fund', '--prefer-offline', ...args], { cwd });
  return cwd;
}

let packed;

/** The tarball, and a project that has installed it with scripts off. Both are made once. */
export function fromTarball() {
  if (packed) return packed;
  npm(['pack', '--silent', '--pack-destination', scratch]);
  const name = readdirSync(scratch).find((file) => file.endsWith('.tgz'));
  const tarball = join(scratch, name);
  packed = { tarball, cwd: install('tarball', '--ignore-scripts', tarball) };
  return packed;
}
