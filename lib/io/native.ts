// The native functions of the parsers of delimited text and JSON. native/io/records.h explains the fields.

/** Where a native parser stopped. */
export interface Stop {
  bytes: number;
  lines: number;
  fault?: 'unfinished' | 'width' | 'syntax';
  /** The number of fields in a record of the wrong width. */
  width: number;
  faultBytes: number;
  /** A kind, a first line and a last line for each. */
  remarks: Uint32Array;
}

export interface ParsedRecords extends Stop {
  starts: Uint32Array;
  kept: string;
  odd: string;
  oddAt: Uint32Array;
  unplanned: string;
  gaps: boolean;
}

/** How the fields of a record become a row of numbers. */
export interface RowPlan {
  roles: Int32Array;
  lengths: Uint32Array;
  cols: number;
}

/** The roles of columns that are no features. */
export const [IGNORED, KEPT_TEXT] = [-1, -2];

interface DelimitedBlock {
  text: Uint8Array;
  delimiter: string;
  width: number;
  ended: boolean;
}

/** @internal */
declare module '../core/addon.js' {
  interface NativeFunctions {
    splitRecords(
      args: DelimitedBlock & { mostRows: number; mostFields: number },
    ): Stop & { fields: string; widths: Uint32Array; starts: Uint32Array };
    parseRecords(args: DelimitedBlock & RowPlan & { decimal: string; out: Float64Array }): ParsedRecords;
    parseJson(args: RowPlan & { text: Uint8Array; keys: string; tagged: boolean; out: Float64Array }): ParsedRecords;
  }
}
