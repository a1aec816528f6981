// The native functions of the readers of molecules.

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    decodeFps(args: { text: Uint8Array; bits: number; firstRow: number; out: Uint8Array }): {
      bytes: number;
      lines: number;
      ids: string;
      refused: boolean;
    };
  }
}

export {};
