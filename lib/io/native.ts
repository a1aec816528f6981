// The native functions of the parsers of delimited text.
import type { Stop } from './delimited.js';

interface ParsedRecords extends Stop {
  starts: Uint32Array;
  kept: string;
  odd: string;
  oddAt: Uint32Array;
  gaps: boolean;
}

/** @internal */
declare module '../core/addon.js' {
  interface NativeFunctions {
    splitRecords(args: {
      text: Uint8Array;
      delimiter: string;
      mostRows: number;
      mostFields: number;
    }): Stop & { fields: string; widths: Uint32Array; starts: Uint32Array };
    parseRecords(args: {
      text: Uint8Array;
      delimiter: string;
      decimal: string;
      roles: Int32Array;
      cols: number;
      out: Float64Array;
    }): ParsedRecords;
  }
}
