// npm run prebuild -- [TARGET ...]   Makes Node-API binaries in prebuilds/, where node-gyp-build looks for them.
// On Linux the default is every target below. zig compiles them: it links its own C++ library in, and can aim at an old
// glibc. Each keeps a folder in build-prebuilds/, so a second run compiles only what changed.
// The target `host` is this machine with its own compiler, through prebuildify. It is the default on macOS and Windows.
import { cpSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { isHookOfBuild } from './build-hook.mjs';
import { gypEnvironment } from './gyp.mjs';
import { pythonPackage } from './python-packages.mjs';
import { installDependencies, jobs, nodeApiHeaders, output, root, run, runTool } from './shell.mjs';

// glibc 2.28 and macOS 11 are the oldest on which Node.js 20 runs with both processors.
const TARGETS = {
  'linux-x64-glibc': 'x86_64-linux-gnu.2.28',
  'linux-x64-musl': 'x86_64-linux-musl',
  'linux-arm64-glibc': 'aarch64-linux-gnu.2.28',
  'linux-arm64-musl': 'aarch64-linux-musl',
  'win32-x64': 'x86_64-windows-gnu',
  'darwin-x64': 'x86_64-macos.11.0',
  'darwin-arm64': 'aarch64-macos.11.0',
};
const SYSTEMS = { linux: 'Linux', win32: 'Windows', darwin: 'Darwin' };

function crossBuild(target) {
  const [platform, arch, libc] = target.split('-');
  const folder = join(root, 'build-prebuilds', target);
  const settings = {
    CMAKE_TOOLCHAIN_FILE: join(root, 'scripts', 'cmake', 'zig.cmake'),
    CMAKE_BUILD_TYPE: 'Release',
    CMAKE_SYSTEM_NAME: SYSTEMS[platform],
    CMAKE_SYSTEM_PROCESSOR: TARGETS[target].split('-')[0],
    CMAKE_JS_INC: nodeApiHeaders.join(';'),
    ZIG: pythonPackage('zig', 'ziglang/zig'),
    ZIG_TARGET: TARGETS[target],
  };
  const definitions = Object.entries(settings).map(([name, value]) => `-D${name}=${value}`);
  // What ships is always built the same way, and zig has a cache of its own.
  const env = { ...process.env, COPPICE_UNITY: 'ON', CMAKE_CXX_COMPILER_LAUNCHER: '' };
  run('cmake', ['-S', '.', '-B', folder, '--log-level=WARNING', ...definitions], { env });
  run('cmake', ['--build', folder, '--parallel', jobs], { env });
  const name = libc ? `coppice.${libc}.node` : 'coppice.node';
  cpSync(join(folder, 'coppice.node'), join(root, 'prebuilds', `${platform}-${arch}`, name));
}

/** node-gyp empties ./build, which CMake uses. So it works in a copy of the sources. */
function buildForHost() {
  const folder = join(root, 'build-prebuilds', 'host');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const path of ['native', 'scripts', 'binding.gyp', 'package.json'])
    cpSync(join(root, path), join(folder, path), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  const env = { ...gypEnvironment(), EIGEN3_INCLUDE_DIR: output(process.execPath, ['scripts/eigen.mjs']) };
  const flags = process.platform === 'win32' ? [] : ['--strip'];
  runTool('prebuildify/bin.js', ['--napi', '--cwd', folder, '--out', root, ...flags], { env });
  rmSync(folder, { recursive: true });
}

function chosenTargets(named) {
  if (named.length === 0) return process.platform === 'linux' ? Object.keys(TARGETS) : ['host'];
  return named.map((name) => {
    const target = [name, `linux-${name}`].find((each) => each === 'host' || Object.hasOwn(TARGETS, each));
    if (!target) throw new Error(`Expected one of ${Object.keys(TARGETS).join(', ')}, host but received ${name}`);
    return target;
  });
}

if (isHookOfBuild()) process.exit(0);
const targets = chosenTargets(process.argv.slice(2));
installDependencies();
for (const target of targets) {
  console.error(`Building ${target}`);
  if (target === 'host') buildForHost();
  else crossBuild(target);
}
