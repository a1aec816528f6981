// Finds and loads the compiled addon, or says why there is none.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { CoppiceError } from './errors.js';

/** Loads the binary for this platform, and returns its exports. */
export function loadBinary(): unknown {
  try {
    // File tracers know this call by its shape, and pack the binary that it loads.
    return require('node-gyp-build')(join(__dirname, '..', '..'));
  } catch (cause) {
    const binary = process.platform === 'linux' ? loadForEitherLibc() : undefined;
    if (binary) return binary;
    throw new CoppiceError('ADDON_MISSING', isBundled() ? BUNDLED : noneFits(), { cause });
  }
}

/** node-gyp-build takes every Linux but Alpine to have glibc. A binary for the wrong C library fails to load. */
function loadForEitherLibc(): unknown {
  for (const libc of ['glibc', 'musl']) {
    try {
      return require(join(__dirname, '..', '..', 'prebuilds', `linux-${process.arch}`, `coppice.${libc}.node`));
    } catch {
      // The first failure is the one to report.
    }
  }
  return undefined;
}

/** In a bundle, `__dirname` is the bundle's folder, a made-up one, or not defined. */
function isBundled(): boolean {
  return typeof __dirname !== 'string' || !existsSync(join(__dirname, 'binary.js'));
}

const BUNDLED =
  'coppice has been bundled, which parts it from its binary and its worker scripts. Mark it as external: ' +
  '"--external:coppice" for esbuild, "externals" for webpack, "serverExternalPackages" for Next.js. ' +
  'See docs/install.md in the package.';

function noneFits(): string {
  return (
    `coppice has no working binary for ${process.platform}-${process.arch}. Run "npm rebuild coppice" to compile one ` +
    '("npm run build" in a clone), which needs a C++20 compiler and Python, or install a tarball packed for this platform.'
  );
}
