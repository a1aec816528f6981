// Lists C++ sources for binding.gyp, which cannot glob: `sources.mjs kernels` or `sources.mjs baseline`.
import { readdirSync } from 'node:fs';
import { root } from './shell.mjs';

const wantKernels = process.argv[2] === 'kernels';
const sources = readdirSync(`${root}/native`, { recursive: true })
  .map((file) => `native/${file.replaceAll('\\', '/')}`)
  .filter((file) => file.endsWith('.cpp') && file.startsWith('native/simd/kernels/') === wantKernels);
console.log(sources.sort().join('\n'));
