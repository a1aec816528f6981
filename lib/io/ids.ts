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

/** Ids are remembered as 53-bit hashes, in a table of at most 32 MiB. Later ids are compared with these alone. */
const MOST_SLOTS = 1 << 22;
const SHARDS = 256;

function hashOf(id: string): number {
  let [a, b] = [0x811c9dc5, 0x9e3779b9];
  for (let i = 0; i < id.length; i++) {
    a = Math.imul(a ^ id.charCodeAt(i), 0x01000193);
    b = Math.imul((b ^ (b >>> 15)) + id.charCodeAt(i), 0x85ebca6b);
  }
  return (a >>> 11) * 2 ** 32 + ((b ^ (b >>> 16)) >>> 0) || 1;
}

/** A set of hashes outside the collected heap. It grows a shard at a time, so that no growth stalls the event loop. */
class HashSet {
  private readonly shards = Array.from({ length: SHARDS }, () => new Float64Array(4));
  private readonly sizes = new Uint32Array(SHARDS);

  /** Returns false if the hash was there already. */
  add(hash: number): boolean {
    const shard = (hash >>> 0) % SHARDS;
    const slots = this.shards[shard];
    const at = HashSet.slotOf(slots, hash);
    if (slots[at] === hash) return false;
    if (2 * this.sizes[shard] >= MOST_SLOTS / SHARDS) return true;
    slots[at] = hash;
    if (2 * ++this.sizes[shard] > slots.length) {
      const grown = new Float64Array(2 * slots.length);
      for (const held of slots) if (held) grown[HashSet.slotOf(grown, held)] = held;
      this.shards[shard] = grown;
    }
    return true;
  }

  private static slotOf(slots: Float64Array, hash: number): number {
    let at = (hash >>> 8) & (slots.length - 1);
    while (slots[at] !== 0 && slots[at] !== hash) at = (at + 1) & (slots.length - 1);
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
  let seen: HashSet | undefined = new HashSet();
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
      if (seen && ids[i] !== '' && !seen.add(hashOf(ids[i]))) {
        const message = `The id ${quote(ids[i])}${where} is repeated, and others may be.`;
        input.warn('SUSPECT_DATA', message + advice, lineOf?.(i));
        seen = undefined;
      }
    }
  };
}
