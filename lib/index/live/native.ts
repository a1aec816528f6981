// The native functions that serve every index whose rows can change.
import type { Handle } from '../../core/addon.js';

/** @internal One version of a native index. */
export interface Version {
  index: Handle;
  length: number;
  size: number;
}

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    idsOpen(args: { pieces: { archive: Handle; text: string; ends: string }[] }): { ids: Handle; length: number };
    idsRead(args: { ids: Handle; rows: Uint32Array }): { idText: Uint8Array; idEnds: Uint32Array };
    indexRemove(args: { index: Handle; rows: Uint32Array }): Version;
    indexCommit(args: { index: Handle; next: Handle }): void;
    indexPin(args: { index: Handle }): Version;
    indexHolds(args: { index: Handle; row: number }): { held: boolean };
  }
}
