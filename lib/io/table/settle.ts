// The first rows suggest the features, but only all of them tell: a column may stay empty, turn to text, or hold lists
// of several lengths. This watches the rows, codes the categories, and then settles which features stay.
import { areCategories, isRagged, type LeftOutColumn, MOST_CATEGORIES } from '../../core/records.js';
import { flag, quote } from '../options.js';
import { decimalOf, isMissingCategory, vectorLength, WordTally } from './cells.js';
import type { Feature, Selection } from './columns.js';
import { type Misfit, type Origin, type Piece, placeOf, type Rows } from './piece.js';

interface Watched {
  feature: Feature;
  /** The rows in which it has no value, and how many of those hold something else. */
  gaps: number;
  misfits: number;
  words?: WordTally;
  first?: { cell: string; error: Error };
  codes?: Map<string, number>;
  dropped?: string;
}

function refusal({ name, length }: Feature, { row, cell }: Misfit, origin: Origin): Error {
  const mark = !length && decimalOf(cell) && /([.,])[^.,]*$/.exec(cell)?.[1];
  const advice = mark
    ? `If its mark is decimal, give ${flag('decimal', mark)}.`
    : `If the column is no feature, name it in ${flag('exclude')}.`;
  const found = length ? (vectorLength(cell) ?? quote(cell)) : quote(cell);
  const place = placeOf(origin, row, quote(name));
  const message = `Expected ${length ? `a list of ${length} numbers` : 'a number'} in ${place} but found ${found}. ${advice}`;
  return origin.input.error(message, origin.lineOf?.(row));
}

export class FeatureWatch {
  private readonly bySlot: Map<number, Watched>;
  private readonly cols: number;
  private rows = 0;
  /** Once settled: the slots that stay. */
  private slots: number[] | undefined;

  constructor({ features, cols }: Selection) {
    this.cols = cols;
    this.bySlot = new Map(
      features.map((feature) => [
        feature.slot,
        { feature, gaps: 0, misfits: 0, ...(feature.coded && { codes: new Map() }) },
      ]),
    );
  }

  /** For each coded feature that stays, what each code stands for. */
  get categories(): Map<string, string[]> {
    const coded = [...this.bySlot.values()].filter(({ codes, dropped }) => codes && !dropped);
    return new Map(coded.map(({ feature, codes }) => [feature.name, [...(codes?.keys() ?? [])]]));
  }

  /** Takes a piece of a file with this selection. */
  add(piece: Piece, { features, texts, id, label }: Selection, origin: Origin): Rows {
    const { values, rows, forecast } = piece;
    const cells = (position: number | undefined) =>
      position === undefined ? undefined : piece.texts[texts.indexOf(position)];
    let { gaps } = piece;
    for (const { coded, position, slot } of features)
      if (coded) gaps = this.encode(cells(position) as string[], slot, values) || gaps;
    for (const misfit of piece.misfits ?? []) this.addMisfit(misfit, origin);
    for (const [slot, watched] of this.bySlot) {
      for (let at = slot; gaps && at < values.length; at += this.cols) if (Number.isNaN(values[at])) watched.gaps++;
    }
    this.rows += rows;
    if (this.slots) this.warnOfLateNumbers(origin);
    return { values, rows, gaps, forecast, ids: cells(id), labels: cells(label), origin };
  }

  /** Returns whether a cell is missing. */
  private encode(cells: string[], slot: number, values: Piece['values']): boolean {
    const { feature, codes = new Map(), dropped } = this.bySlot.get(slot) as Watched;
    const most = dropped ? 0 : feature.asked || this.slots ? Infinity : MOST_CATEGORIES + 1;
    let gaps = false;
    for (const [i, cell] of cells.entries()) {
      // Spreadsheets, Python and JSON each spell these their own way.
      const name = /^(true|false)$/i.test(cell) ? cell.toLowerCase() : cell;
      const missing = !codes.has(name) && isMissingCategory(name);
      if (!missing && !codes.has(name) && codes.size < most) codes.set(name, codes.size);
      values[i * this.cols + slot] = missing ? Number.NaN : (codes.get(name) ?? 0);
      gaps ||= missing;
    }
    return gaps;
  }

  private addMisfit(misfit: Misfit, origin: Origin): void {
    const watched = this.bySlot.get(misfit.slot) as Watched;
    const { feature } = watched;
    watched.misfits++;
    if (watched.dropped) return;
    watched.first ??= { cell: misfit.cell, error: refusal(feature, misfit, origin) };
    if (feature.asked || this.slots) throw watched.first.error;
    watched.words ??= new WordTally(feature.name);
    if (!feature.length) watched.words.add(misfit.cell);
  }

  private warnOfLateNumbers({ input }: Origin): void {
    for (const watched of this.bySlot.values()) {
      if (watched.dropped !== 'no values' || watched.gaps === this.rows) continue;
      watched.dropped = 'late values';
      const message = `Column ${quote(watched.feature.name)} has values after all, but none in the first batch.`;
      input.warn('SUSPECT_DATA', `${message} To use it, name it in ${flag('columns')}.`);
    }
  }

  private flawOf({ feature, gaps, misfits, words, first, codes }: Watched): string | undefined {
    const present = this.rows - gaps;
    if (feature.asked) return undefined;
    if (present === 0 && !first) return 'no values';
    if (codes) return areCategories(codes.size, present) ? undefined : 'text of many kinds';
    if (!first) return undefined;
    if (feature.length && isRagged(feature.length, misfits, present + misfits)) return 'lists of several lengths';
    if (words?.outweighs(present, feature.whole)) return `text such as ${quote(first.cell)}`;
    throw first.error;
  }

  /** The features that stay, by the rows so far, and those that do not. */
  settle(): { features: Feature[]; leftOut: LeftOutColumn[] } {
    const all = [...this.bySlot.values()];
    for (const watched of all) watched.dropped = this.flawOf(watched);
    const features = all.filter(({ dropped }) => !dropped).map(({ feature }) => feature);
    const cause = features.length === 0 && all.find(({ first }) => first)?.first;
    if (cause) throw cause.error;
    this.slots = features.flatMap(({ slot, length }) => Array.from({ length: length || 1 }, (_, k) => slot + k));
    return {
      features,
      leftOut: all.flatMap(({ feature, dropped }) => (dropped ? [{ column: feature.name, reason: dropped }] : [])),
    };
  }

  /** Removes the features that did not stay, in place. */
  narrow(piece: Rows): Rows {
    const { slots = [], cols } = this;
    if (slots.length === cols) return piece;
    const { values, rows } = piece;
    let at = 0;
    for (let i = 0; i < rows; i++) for (const slot of slots) values[at++] = values[i * cols + slot];
    return { ...piece, values: values.subarray(0, at) };
  }
}
