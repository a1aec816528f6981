// npm run prebuild -- [TARGET ...]   Makes N-API prebuilds in prebuilds/, with prebuildify.
// On Linux the targets are x64-glibc, x64-musl, arm64-glibc and arm64-musl, and the default is this processor's two.
// They are compiled by zig, which links its own C++ library in and can aim at an old glibc. Elsewhere the one target
// is this machine.
import { cpSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { isHookOfBuild } from './build-hook.mjs';
import { gypEnvironment } from './gyp.mjs';
import { pythonPackage } from './python-packages.mjs';
import { output, root, run, runTool } from './shell.mjs';

const PROCESSORS = { x64: 'x86_64', arm64: 'aarch64' };
// Node.js 20's own binaries need glibc 2.28.
const LIBRARIES = { glibc: 'gnu.2.28', musl: 'musl' };

/** node-gyp empties ./build, which CMake uses. So it works in a copy of the sources. */
function copySources(name) {
  const folder = join(root, '.deps', `prebuild-${name}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const path of ['native', 'scripts', 'binding.gyp', 'package.json'])
    cpSync(join(root, path), join(folder, path), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  return folder;
}

function zigCompiler(folder, arch, libc) {
  const compiler = join(folder, 'scripts', 'zig-c++.sh');
  const ZIG_TARGET = `${PROCESSORS[arch]}-linux-${LIBRARIES[libc]}`;
  return { ZIG: pythonPackage('zig', 'ziglang/zig'), ZIG_TARGET, CXX: compiler, LINK: compiler };
}

function prebuild(name, flags, compilerIn = () => ({})) {
  const folder = copySources(name);
  const EIGEN3_INCLUDE_DIR = output(process.execPath, ['scripts/eigen.mjs']);
  const env = { ...gypEnvironment(), ...compilerIn(folder), EIGEN3_INCLUDE_DIR };
  runTool('prebuildify/bin.js', ['--napi', '--cwd', folder, '--out', root, ...flags], { env });
  rmSync(folder, { recursive: true });
}

if (isHookOfBuild()) process.exit(0);
run(process.execPath, ['scripts/build.mjs', '--ts']);
if (process.platform === 'linux') {
  const named = process.argv.slice(2);
  for (const target of named.length > 0 ? named : Object.keys(LIBRARIES).map((libc) => `${process.arch}-${libc}`)) {
    const [arch, libc] = target.split('-');
    if (!PROCESSORS[arch] || !LIBRARIES[libc])
      throw new Error(`Expected a target such as x64-glibc but received ${target}`);
    prebuild(target, ['--arch', arch, '--libc', libc, '--tag-libc'], (folder) => zigCompiler(folder, arch, libc));
  }
} else {
  prebuild(process.platform, process.platform === 'darwin' ? ['--strip'] : []);
}
