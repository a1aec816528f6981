// Applies the `missing` option, to every format alike. Infinity is never a missing value, and always an error.
import type { Input } from '../input.js';
import { flag, quote } from '../options.js';
import { columnsOf, type Feature } from './columns.js';
import type { TableSettings } from './options.js';
import { placeOf, type Rows, type Values } from './piece.js';

const VALUES_PER_SLICE = 1 << 16;

/** The first position from `start` whose value is not finite, or the length. */
function findGap(values: Values, start: number): number {
  let at = start;
  while (at < values.length && Number.isFinite(values[at])) at++;
  return at;
}

export class MissingValues {
  /** How many values each column lacks. */
  private readonly lacking: Float64Array;
  private readonly columns: string[];
  /** The feature that gives each column. */
  private readonly owners: Feature[];
  private readonly policy: TableSettings['missing'];
  private seen = 0;
  private dropped = 0;

  constructor(
    private readonly input: Input,
    features: readonly Feature[],
    private readonly settings: TableSettings,
  ) {
    this.columns = columnsOf(features);
    this.owners = features.flatMap((feature) => new Array(feature.length || 1).fill(feature));
    this.lacking = new Float64Array(this.columns.length);
    this.policy = settings.missing;
  }

  /** How many values are missing in each column that lacks any. */
  get counts(): Map<string, number> {
    return new Map(this.columns.flatMap((name, j) => (this.lacking[j] > 0 ? [[name, this.lacking[j]]] : [])));
  }

  /** Checks a piece, and returns it without the rows that are to be dropped. */
  screen(piece: Rows): Rows {
    const { values } = piece;
    const cols = this.columns.length;
    const first = this.seen;
    this.seen += piece.rows;
    const lacking = new Uint8Array(piece.rows);
    for (let at = piece.gaps ? findGap(values, 0) : values.length; at < values.length; at = findGap(values, at + 1)) {
      const row = Math.floor(at / cols);
      const refused = this.policy === 'error' || (this.policy === 'mean' && this.owners[at % cols].coded);
      if (refused || !Number.isNaN(values[at])) throw this.refusal(piece, row, at % cols);
      lacking[row] = 1;
      this.lacking[at % cols]++;
    }
    if (this.policy !== 'drop') return piece;

    const ids = piece.ids ?? Array.from(lacking, (_, i) => String(first + i));
    if (!lacking.includes(1)) return { ...piece, ids };
    let rows = 0;
    for (let i = 0; i < piece.rows; i++) {
      if (lacking[i]) this.settings.onDrop?.(first + i);
      else values.copyWithin(cols * rows++, cols * i, cols * (i + 1));
    }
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

  private refusal({ values, origin }: Rows, row: number, j: number): Error {
    const value = values[row * this.columns.length + j];
    const place = placeOf(origin, row, quote(this.columns[j]));
    const { name, coded } = this.owners[j];
    const mean = this.settings.holdsAll && !coded ? ` or ${flag('missing', 'mean')}` : '';
    const advice = `Give ${flag('missing', 'drop')}${mean}, or leave ${quote(name)} out with ${flag('exclude')}.`;
    const message = Number.isNaN(value)
      ? `A value is missing or NaN in ${place}. ${advice}`
      : `Expected a finite number in ${place} but found ${value}.`;
    return origin.input.error(message, origin.lineOf?.(row), 'INVALID_INPUT');
  }

  /** Refuses a table that is left with nothing, and reports the rows that were dropped. */
  finish(): void {
    const { input, seen, dropped } = this;
    const refuse = (message: string) => input.error(message, undefined, 'INVALID_INPUT');
    const empty = this.lacking.indexOf(seen);
    if (empty >= 0 && this.policy !== 'keep')
      throw refuse(
        `Column ${quote(this.columns[empty])} has no values. Leave ${quote(this.owners[empty].name)} out with ${flag('exclude')}.`,
      );
    if (dropped === seen) throw refuse('Every row has a missing value, so no rows are left.');
    if (dropped > 0) input.warn('DROPPED_ROWS', `Dropped ${dropped} of ${seen} rows for their missing values.`);
  }

  /** Replaces each missing value by the mean of its column, which is summed with Kahan's compensation. */
  async fillMeans(data: Values): Promise<void> {
    const cols = this.columns.length;
    const gapped = [...this.lacking.keys()].filter((j) => this.lacking[j] > 0);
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
      if (Number.isNaN(data[at])) data[at] = (sums[j] / (this.seen - this.lacking[j])) * scale;
    });
  }
}
