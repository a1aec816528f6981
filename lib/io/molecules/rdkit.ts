import type { MainModule } from '@rdkit/rdkit';
import { CoppiceError } from '../../core/errors.js';

/** @internal */
export type RDKit = MainModule;

let loading: Promise<RDKit> | undefined;

/** @internal Loads RDKit's WebAssembly build once for this thread. Each molecule must be `delete()`d by hand. */
export function loadRDKit(): Promise<RDKit> {
  loading ??= (async () => {
    try {
      // RDKit's messages would otherwise reach the standard streams of the host.
      return await require('@rdkit/rdkit')({ print() {}, printErr() {} });
    } catch (cause) {
      throw new CoppiceError('UNAVAILABLE', `RDKit could not be loaded: ${(cause as Error).message}`, { cause });
    }
  })();
  return loading;
}
