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
export interface SubstructureQuestions {
  wantedBits?: Uint32Array;
  /** With these, up to `most` for each of `clusters`. */
  labels?: Int32Array;
  clusters?: number;
  most?: number;
  /** Two rows for each pair. */
  pairs?: Uint32Array;
}

/** @internal Substructure `i` has its SMILES, a space and its SMARTS in `text`, up to `ends[i]`. */
export interface SubstructureColumns {
  text: Uint8Array;
  ends: Float64Array;
  /** Its bit, cluster or pair, in order. */
  subjects: Uint32Array;
  radii: Uint32Array;
  examples: Uint32Array;
  counts: Uint32Array;
  members: Uint32Array;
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
    /** Each list is there if its question is: `wantedBits`, `labels` or `pairs`. */
    findSubstructures(
      args: {
        batches: TextRecords[];
        molblocks: false;
        radius: number;
        bits: number;
        parent: boolean;
      } & SubstructureQuestions,
    ): {
      readRows: Uint32Array;
      ofBits?: SubstructureColumns;
      ofClusters?: SubstructureColumns;
      ofPairs?: SubstructureColumns;
    };
    /** The parent compound of a SMILES that RDKit wrote. */
    parentSmiles(args: { smiles: string }): { smiles: string };
  }
}
