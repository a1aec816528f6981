// The native functions of the readers of molecules.

/** The records at the start of a block. `names` and `extras` hold one string for each, followed by a zero. */
interface SplitMolecules {
  text: Uint8Array;
  starts: Uint32Array;
  ends: Uint32Array;
  firstLines: Uint32Array;
  names: string;
  extras: string;
  bytes: number;
  lines: number;
  runTogether: boolean;
}

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    decodeFps(args: { text: Uint8Array; bits: number; firstRow: number; out: Uint8Array }): {
      bytes: number;
      lines: number;
      ids: string;
      refused: boolean;
    };
    /** `ids` are parted by zeros. */
    encodeFps(args: { data: Uint8Array; rows: number; ids: string }): { text: Uint8Array };
    splitSmiles(args: {
      text: Uint8Array;
      partedByBlanks: boolean;
      nameFirst: boolean;
      nameField: number;
      extraField?: number;
      mostRecords: number;
    }): SplitMolecules;
    splitSdf(args: { text: Uint8Array; endsFile: boolean; withFields: boolean; mostRecords: number }): SplitMolecules;
  }
}

export {};
