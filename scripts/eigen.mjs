// Prints the folder that holds Eigen's headers. In order: EIGEN3_INCLUDE_DIR, vcpkg, the system's, and a download
// from the Python package index, pinned by checksum, which needs no root.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pythonPackage } from './python-packages.mjs';
import { root, run, works } from './shell.mjs';

const holdsEigen = (folder) => folder !== undefined && existsSync(join(folder, 'Eigen', 'Core'));

function fromVcpkg() {
  const home = process.env.VCPKG_ROOT ?? process.env.VCPKG_INSTALLATION_ROOT;
  const vcpkg = home ? join(home, 'vcpkg') : 'vcpkg';
  if (!works(vcpkg, ['version'])) return undefined;
  const installed = join(root, '.deps', 'vcpkg');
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

const fromRegistry = () => pythonPackage('eigen', 'cmeel.prefix/include/eigen3');

const given = process.env.EIGEN3_INCLUDE_DIR;
if (given && !holdsEigen(given)) throw new Error(`EIGEN3_INCLUDE_DIR is ${given}, which holds no Eigen/Core.`);
console.log((given || fromVcpkg() || fromSystem() || fromRegistry()).replaceAll('\\', '/'));
