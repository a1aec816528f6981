// Ids are judged by content as well as by name: an id is distinct.
import type { Input } from './input.js';
import { flag, quote } from './options.js';

export interface IdCandidate {
  position: number;
  /** How surely its name marks ids, as `idRank` gives it. */
  rank: number;
  /** Its first cells. */
  cells: readonly string[];
}

/** The share of cells that are neither blank nor a repeat. */
export const distinctShare = (cells: readonly string[]) =>
  new Set(cells.filter(Boolean)).size / Math.max(1, cells.length);

/**
 * The position of the best-named column among those that are all but distinct, or else of the most distinct one.
 * A column that mostly repeats names groups, such as plates, and is taken only if it is named plainly `id`.
 */
export function chooseIds(candidates: readonly IdCandidate[]): number | undefined {
  const judged = candidates.map(({ position, rank, cells }) => ({ position, rank, share: distinctShare(cells) }));
  const fit = judged.filter(({ rank, share }) => share > 0.5 || (rank >= 3 && share > 0));
  // A bare row index is distinct, but says less than real ids with a few repeats.
  const merit = ({ rank, share }: (typeof fit)[0]) =>
    share >= 0.9 && rank > 1 ? 1 + rank : share * Math.min(1, rank / 2 + 0.1);
  return fit.sort((a, b) => merit(b) - merit(a) || b.share - a.share)[0]?.position;
}

/** Ids are remembered as 63-bit hashes, in a table of at most 32 MiB. Later ids are compared with these alone. */
const MOST_SLOTS = 1 << 22;
const SHARDS = 256;

/** A set of hashes outside the collected heap. It grows a shard at a time, so that no growth stalls the event loop. */
class IdSet {
  /** A slot is the two halves of a hash. The second is odd, and so tells a used slot. */
  private readonly shards = Array.from({ length: SHARDS }, () => new Int32Array(8));
  private readonly sizes = new Uint32Array(SHARDS);

  /** Returns false if the id was there already. */
  add(id: string): boolean {
    let a = 0x11c9dc5;
    let b = 0x1e3779b9;
    for (let i = 0; i < id.length; i++) {
      const code = id.charCodeAt(i);
      a = Math.imul(a ^ code, 0x01000193);
      b = Math.imul(((b ^ (b >>> 15)) + code) | 0, 0x2c1b3c6d);
    }
    b = (b ^ (b >>> 16)) | 1;
    const shard = b >>> 24;
    const slots = this.shards[shard];
    const at = IdSet.slotOf(slots, a, b);
    if (slots[at + 1] !== 0) return false;
    if (2 * this.sizes[shard] >= MOST_SLOTS / SHARDS) return true;
    slots[at] = a;
    slots[at + 1] = b;
    if (4 * ++this.sizes[shard] > slots.length && slots.length < (2 * MOST_SLOTS) / SHARDS) this.grow(shard);
    return true;
  }

  private grow(shard: number): void {
    const slots = this.shards[shard];
    const grown = new Int32Array(4 * slots.length);
    for (let from = 0; from < slots.length; from += 2) {
      if (slots[from + 1] === 0) continue;
      const at = IdSet.slotOf(grown, slots[from], slots[from + 1]);
      grown[at] = slots[from];
      grown[at + 1] = slots[from + 1];
    }
    this.shards[shard] = grown;
  }

  private static slotOf(slots: Int32Array, a: number, b: number): number {
    const mask = slots.length - 2;
    let at = b & mask;
    while (slots[at + 1] !== 0 && (slots[at + 1] !== b || slots[at] !== a)) at = (at + 2) & mask;
    return at;
  }
}

/**
 * Returns a function to call with each run of ids, and the input that they come from. It warns of the first repeat and
 * of the first blank. `column` is the name of their column. Without one, blanks matter only beside
 * numbers, which the numbers of the blank rows may repeat.
 */
export function watchIds(
  column: string | undefined,
  { ofBlanks = '', hasOthers = true } = {},
): (ids: readonly string[], input: Input, lineOf?: (i: number) => number) => void {
  let seen: IdSet | undefined = new IdSet();
  let [matters, blank, warned] = [column !== undefined, false, false];
  const where = column === undefined ? '' : ` in ${quote(column)}`;
  const advice = hasOthers ? ` If another column or field holds the ids, give ${flag('idColumn')}.` : '';
  return (ids, input, lineOf) => {
    for (let i = 0; i < ids.length; i++) {
      if (ids[i] === '') blank = true;
      else matters ||= ids[i].charCodeAt(0) < 58 && /^\d+$/.test(ids[i]);
      if (blank && matters && !warned) {
        input.warn('SUSPECT_DATA', `Some ids${where} are blank.${ofBlanks && ` ${ofBlanks}`}${advice}`, lineOf?.(i));
        warned = true;
      }
      if (seen && ids[i] !== '' && !seen.add(ids[i])) {
        const message = `The id ${quote(ids[i])}${where} is repeated, and others may be.`;
        input.warn('SUSPECT_DATA', message + advice, lineOf?.(i));
        seen = undefined;
      }
    }
  };
}
