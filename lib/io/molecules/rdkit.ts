import type { MainModule } from '@rdkit/rdkit';
import { CoppiceError } from '../../core/errors.js';

/** @internal */
export type RDKit = MainModule;

let loading: Promise<RDKit> | undefined;

/** @internal Loads RDKit's WebAssembly build once for this thread. Each molecule must be `delete()`d by hand. */
export function loadRDKit(): Promise<RDKit> {
  loading ??= (async () => {
    // With nothing else in its event loop, Node.js 20 would block on the compiler's threads, and never answer one of
    // them that asks for a garbage collection. The timer keeps the loop turning.
    const keepAlive = setInterval(() => {}, 1000);
    try {
      // File tracers, which choose what to deploy, find the binary only if it is resolved by name.
      const wasm = require.resolve('@rdkit/rdkit/RDKit_minimal.wasm');
      // RDKit's messages would otherwise reach the standard streams of the host.
      return await require('@rdkit/rdkit')({ locateFile: () => wasm, print() {}, printErr() {} });
    } catch (cause) {
      throw new CoppiceError('UNAVAILABLE', `RDKit could not be loaded: ${(cause as Error).message}`, { cause });
    } finally {
      clearInterval(keepAlive);
    }
  })();
  return loading;
}
