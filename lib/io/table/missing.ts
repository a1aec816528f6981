// Applies the `missing` option, to every format alike. Infinity is never a missing value, and always an error.
import type { Input } from '../input.js';
import { flag, quote } from '../options.js';
import type { Piece } from './columns.js';
import type { TableSettings } from './options.js';

const VALUES_PER_SLICE = 1 << 16;

/** The first position from `start` whose value is not finite, or the length. */
function findGap(values: Piece['values'], start: number): number {
  let at = start;
  while (at < values.length && Number.isFinite(values[at])) at++;
  return at;
}

export class MissingValues {
  /** How many values each column lacks. */
  private readonly counts: Float64Array;
  private seen = 0;
  private dropped = 0;

  constructor(
    private readonly input: Input,
    private readonly columns: string[],
    private readonly policy: TableSettings['missing'],
  ) {
    this.counts = new Float64Array(columns.length);
  }

  /** Checks a piece, and returns it without the rows that are to be dropped. */
  screen(piece: Piece): Piece {
    const { values } = piece;
    const cols = this.columns.length;
    const first = this.seen;
    this.seen += piece.rows;
    const lacking = new Uint8Array(piece.rows);
    for (let at = piece.gaps ? findGap(values, 0) : values.length; at < values.length; at = findGap(values, at + 1)) {
      const row = Math.floor(at / cols);
      if (this.policy === 'error' || !Number.isNaN(values[at])) throw this.refusal(piece, row, at % cols, first);
      lacking[row] = 1;
      this.counts[at % cols]++;
    }
    if (this.policy !== 'drop') return piece;

    const ids = piece.ids ?? Array.from(lacking, (_, i) => String(first + i));
    if (!lacking.includes(1)) return { ...piece, ids };
    let rows = 0;
    for (let i = 0; i < piece.rows; i++) if (!lacking[i]) values.copyWithin(cols * rows++, cols * i, cols * (i + 1));
    this.dropped += piece.rows - rows;
    const keep = (_: string, i: number) => !lacking[i];
    return {
      ...piece,
      values: values.subarray(0, rows * cols),
      rows,
      ids: ids.filter(keep),
      labels: piece.labels?.filter(keep),
    };
  }

  private refusal({ values, lineOf }: Piece, row: number, j: number, first: number): Error {
    const value = values[row * this.columns.length + j];
    const place = `${lineOf ? '' : `row ${first + row}, `}column ${quote(this.columns[j])}`;
    const advice = `Give ${flag('missing', 'drop')} or ${flag('missing', 'mean')}, or leave the column out with ${flag('exclude')}.`;
    const message = Number.isNaN(value)
      ? `A value is missing or NaN in ${place}. ${advice}`
      : `Expected a finite number in ${place} but found ${value}.`;
    return this.input.error(message, lineOf?.(row), 'INVALID_INPUT');
  }

  /** Refuses a table that is left with nothing, and reports the rows that were dropped. */
  finish(): void {
    const { input, seen, dropped } = this;
    const refuse = (message: string) => input.error(message, undefined, 'INVALID_INPUT');
    if (seen === 0) throw refuse('The table has no rows.');
    const empty = this.counts.indexOf(seen);
    if (empty >= 0)
      throw refuse(`Column ${quote(this.columns[empty])} has no values. Leave it out with ${flag('exclude')}.`);
    if (dropped === seen) throw refuse('Every row has a missing value, so no rows are left.');
    if (dropped > 0) input.warn('DROPPED_ROWS', `Dropped ${dropped} of ${seen} rows for their missing values.`);
  }

  /** Replaces each missing value by the mean of its column, which is summed with Kahan's compensation. */
  async fillMeans(data: Piece['values']): Promise<void> {
    const cols = this.columns.length;
    const gapped = [...this.counts.keys()].filter((j) => this.counts[j] > 0);
    if (this.policy !== 'mean' || gapped.length === 0) return;
    const eachValue = async (visit: (at: number, j: number) => void) => {
      const step = cols * Math.ceil(VALUES_PER_SLICE / cols);
      for (let start = 0; start < data.length; start += step) {
        const end = Math.min(start + step, data.length);
        for (const j of gapped) for (let at = start + j; at < end; at += cols) visit(at, j);
        await this.input.pacer.pause();
      }
    };
    // Dividing by a power of two is exact, and keeps the sum of huge values finite.
    const scale = 2 ** Math.ceil(Math.log2(this.seen));
    const [sums, lost] = [new Float64Array(cols), new Float64Array(cols)];
    await eachValue((at, j) => {
      if (Number.isNaN(data[at])) return;
      const term = data[at] / scale - lost[j];
      const sum = sums[j] + term;
      lost[j] = sum - sums[j] - term;
      sums[j] = sum;
    });
    await eachValue((at, j) => {
      if (Number.isNaN(data[at])) data[at] = (sums[j] / (this.seen - this.counts[j])) * scale;
    });
  }
}
