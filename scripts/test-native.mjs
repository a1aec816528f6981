// npm run test:native -- [VARIANT ...]   Builds the core without Node, and runs test/native.
//   plain (the default)
//   address     AddressSanitizer and UBSan; then the fuzzers and the tasks too, on an addon built the same way
//   thread      ThreadSanitizer
//   arm64       cross-built and run under qemu-user, NEON included; needs g++-aarch64-linux-gnu and qemu-user
import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { jobs, nodeApiHeaders, output, root, run } from './shell.mjs';

const sanitized = (kinds) => [
  `-DCMAKE_CXX_FLAGS=-fsanitize=${kinds} -fno-sanitize-recover=all -O1 -g1`,
  '-DCMAKE_BUILD_TYPE=None',
];

// Node itself is not instrumented, so the sanitizer's library must be loaded first, and cannot judge leaks.
function fuzzInNode(folder) {
  const copy = join(folder, 'package');
  for (const path of ['dist', 'test', 'package.json', 'vitest.config.mts'])
    cpSync(join(root, path), join(copy, path), { recursive: true });
  cpSync(join(folder, 'coppice.node'), join(copy, 'build', 'Release', 'coppice.node'));
  const LD_PRELOAD = ['libasan.so', 'libstdc++.so']
    .map((name) => output('c++', [`-print-file-name=${name}`]))
    .join(':');
  const env = { ...process.env, LD_PRELOAD, ASAN_OPTIONS: 'detect_leaks=0:allocator_may_return_null=1' };
  run(process.execPath, ['test/fuzz/loader.mjs', '400', '2'], { cwd: copy, env });
  const vitest = join(root, 'node_modules/vitest/vitest.mjs');
  run(process.execPath, [vitest, 'run', 'test/chem/fuzz', 'test/io/fuzz', 'test/io/fps', 'test/distributed/tasks'], {
    cwd: copy,
    env,
  });
}

const VARIANTS = {
  plain: { flags: [] },
  address: {
    flags: [...sanitized('address,undefined'), `-DCMAKE_JS_INC=${nodeApiHeaders.join(';')}`],
    after: fuzzInNode,
  },
  // ThreadSanitizer cannot work under the wide address randomisation of new kernels.
  thread: { flags: sanitized('thread'), runner: ['setarch', '-R'] },
  arm64: {
    flags: [
      '-DCMAKE_SYSTEM_NAME=Linux',
      '-DCMAKE_SYSTEM_PROCESSOR=aarch64',
      '-DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++',
    ],
    runner: ['qemu-aarch64', '-L', '/usr/aarch64-linux-gnu'],
  },
};

run(process.execPath, ['scripts/build.mjs']);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : ['plain']) {
  if (!VARIANTS[name]) throw new Error(`Expected one of ${Object.keys(VARIANTS).join(', ')} but received ${name}`);
  const { flags, runner = [], after } = VARIANTS[name];
  const folder = join(root, `build-${name}`);
  mkdirSync(folder, { recursive: true });
  run('cmake', ['-S', '.', '-B', folder, '-DCOPPICE_TESTS=ON', '-DCMAKE_BUILD_TYPE=Release', ...flags]);
  run('cmake', ['--build', folder, '--parallel', jobs]);
  const COPPICE_CALLS = join(folder, 'calls');
  run(process.execPath, ['test/native/record.mjs', COPPICE_CALLS]);
  const [command, ...args] = [...runner, join(folder, 'coppice_tests'), '--gtest_brief=1'];
  run(command, args, { env: { ...process.env, COPPICE_CALLS } });
  after?.(folder);
}
