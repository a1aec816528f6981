// Turns what the native parsers of delimited text and of JSON make of a block into a piece.
import { unjoin } from '../delimited.js';
import { IGNORED, KEPT_TEXT, type ParsedRecords, type RowPlan } from '../native.js';
import type { Selection } from './columns.js';
import type { Misfit, Piece, Values } from './piece.js';

/** One call takes a millisecond or two, in numbers or in strings. */
const VALUES_PER_CALL = 1 << 17;
const STRINGS_PER_CALL = 2048;
const FIRST_ROWS = 1024;
/** A block has too little work for more. */
const MOST_THREADS = 4;

export const parsingThreads = (threads: number) => Math.min(threads, MOST_THREADS);

/** The cells of each of `count` columns, from all of them row by row. */
export function byColumn(cells: string[], count: number): string[][] {
  return count === 1 ? [cells] : Array.from({ length: count }, (_, k) => cells.filter((_, i) => i % count === k));
}

export class BlockPieces {
  readonly plan: RowPlan;
  private readonly scratch: Float64Array;
  private readonly vectors: Set<number>;
  private mostRows: number;

  /** `kept` is the columns to give as text, in order. `meaningOf` gives the meaning of a cell that is no plain number. */
  constructor(
    { names, features, cols }: Selection,
    private readonly kept: readonly number[],
    private readonly meaningOf: (cell: string) => number | undefined,
  ) {
    this.plan = { roles: new Int32Array(names.length).fill(IGNORED), lengths: new Uint32Array(names.length), cols };
    for (const { position, slot, length } of features)
      [this.plan.roles[position], this.plan.lengths[position]] = [slot, length];
    for (const position of kept) this.plan.roles[position] = KEPT_TEXT;
    this.vectors = new Set(features.filter(({ length }) => length > 0).map(({ slot }) => slot));
    this.scratch = new Float64Array(Math.ceil(VALUES_PER_CALL / cols) * cols);
    this.mostRows = Math.min(FIRST_ROWS, Math.ceil((8 * STRINGS_PER_CALL) / cols));
  }

  /** Where the next call is to write. */
  output(room: Values | undefined): Float64Array {
    const length = Math.min(this.mostRows * this.plan.cols, this.scratch.length);
    return (room instanceof Float64Array && room.length >= length ? room : this.scratch).subarray(0, length);
  }

  toPiece(parsed: ParsedRecords, out: Float64Array, firstLine: number, forecast: number): Piece {
    const { starts, oddAt } = parsed;
    const [rows, cols] = [starts.length, this.plan.cols];
    const misfits: Misfit[] = [];
    const known = new Map<string, number | undefined>();
    for (const [i, cell] of unjoin(parsed.odd).entries()) {
      if (!known.has(cell)) known.set(cell, this.meaningOf(cell));
      const [value, slot] = [known.get(cell), oddAt[i] % cols];
      if (value !== undefined && (Number.isNaN(value) || !this.vectors.has(slot))) out[oddAt[i]] = value;
      else misfits.push({ row: Math.floor(oddAt[i] / cols), slot, cell });
    }
    this.mostRows = Math.ceil(
      Math.min(4 * this.mostRows, VALUES_PER_CALL, STRINGS_PER_CALL / (this.kept.length + oddAt.length / rows)),
    );
    const texts = byColumn(unjoin(parsed.kept), this.kept.length);
    return {
      values: out.subarray(0, rows * cols),
      rows,
      gaps: parsed.gaps,
      texts,
      misfits,
      lineOf: linesFrom(firstLine, starts),
      forecast,
    };
  }
}

/** Apart from its caller, so that it keeps nothing else alive. */
const linesFrom = (first: number, starts: Uint32Array) => (row: number) => first + starts[row];
