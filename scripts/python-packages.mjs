// Build tools that come from the Python package index: fetched without root, pinned by checksum, kept in .deps/.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root, run, works } from './shell.mjs';

/**
 * Returns the path `inside` the package that scripts/pins/<name>.txt pins, and fetches it first if need be.
 * `flags` go to pip.
 */
export function pythonPackage(name, inside, flags = []) {
  const target = join(root, '.deps', name);
  if (existsSync(join(target, inside))) return join(target, inside);
  const python = ['python3', 'python'].find((each) => works(each, ['-m', 'pip', '--version']));
  if (!python) throw new Error(`${name} is missing, and there is no Python with pip to fetch it. See docs/install.md.`);
  const pinned = ['--quiet', '--no-deps', '--no-compile', '--require-hashes', '--only-binary=:all:', '--upgrade'];
  run(python, ['-m', 'pip', 'install', ...pinned, ...flags, '--target', target, '-r', `scripts/pins/${name}.txt`], {
    env: { ...process.env, PIP_ROOT_USER_ACTION: 'ignore' },
  });
  return join(target, inside);
}
