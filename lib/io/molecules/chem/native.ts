// The native functions of chemistry.

/** @internal Records of one text: record `i` is `text[starts[i]..ends[i])`. */
export interface TextRecords {
  text: Uint8Array;
  starts: Uint32Array;
  ends: Uint32Array;
  /** Whether they are molblocks. If not, each is a SMILES with any CXSMILES block, and no name. */
  molblocks: boolean;
}

/** @internal */
declare module '../../../core/addon.js' {
  interface NativeFunctions {
    /**
     * `data` has a row for every record. `status & 3` is 0 where the row is RDKit's, 1 where RDKit must be asked, and
     * 2 past the size limit. `status & 4` is set for a record of several fragments.
     */
    morganBatch(args: TextRecords & { radius: number; bits: number; parent: boolean }): {
      data: Uint8Array;
      status: Uint8Array;
    };
    /** The parent compound of a SMILES that RDKit wrote. */
    parentSmiles(args: { smiles: string }): { smiles: string };
  }
}
