// Prints the folder that holds Eigen's headers. In order: EIGEN3_INCLUDE_DIR, vcpkg, the system's, and a download
// from the Python package index, pinned by checksum, which needs no root.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { root, run, works } from './shell.mjs';

const deps = join(root, '.deps');
const holdsEigen = (folder) => folder !== undefined && existsSync(join(folder, 'Eigen', 'Core'));

function fromVcpkg() {
  const home = process.env.VCPKG_ROOT ?? process.env.VCPKG_INSTALLATION_ROOT;
  const vcpkg = home ? join(home, 'vcpkg') : 'vcpkg';
  if (!works(vcpkg, ['version'])) return undefined;
  const installed = join(deps, 'vcpkg');
  try {
    run(vcpkg, ['install', `--x-install-root=${installed}`]);
  } catch (error) {
    console.error(`${error.message}; looking for Eigen elsewhere`);
    return undefined;
  }
  return readdirSync(installed)
    .map((triplet) => join(installed, triplet, 'include', 'eigen3'))
    .find(holdsEigen);
}

function fromSystem() {
  return ['/usr', '/usr/local', '/opt/homebrew'].map((prefix) => `${prefix}/include/eigen3`).find(holdsEigen);
}

function fromRegistry() {
  const target = join(deps, 'eigen');
  const folder = join(target, 'cmeel.prefix', 'include', 'eigen3');
  if (holdsEigen(folder)) return folder;
  const python = ['python3', 'python'].find((name) => works(name, ['-m', 'pip', '--version']));
  if (!python) {
    throw new Error('Eigen is missing. Install it (libeigen3-dev), or pip to fetch it, or set EIGEN3_INCLUDE_DIR.');
  }
  const flags = ['--quiet', '--no-deps', '--require-hashes', '--only-binary=:all:', '--upgrade'];
  run(python, ['-m', 'pip', 'install', ...flags, '--target', target, '-r', 'scripts/eigen-requirements.txt']);
  return folder;
}

const given = process.env.EIGEN3_INCLUDE_DIR;
if (given && !holdsEigen(given)) throw new Error(`EIGEN3_INCLUDE_DIR is ${given}, which holds no Eigen/Core.`);
console.log((given || fromVcpkg() || fromSystem() || fromRegistry()).replaceAll('\\', '/'));
