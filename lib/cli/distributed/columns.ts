// Ids, classes, structures and fingerprints are shared out among the parts in runs of rows, by turns. So the parts
// hold each once between them, and `merge` needs none of the input.
import { createHash } from 'node:crypto';
import type { NumberArray } from '../../core/addon.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { nextTurn } from '../../core/pace.js';
import type { Part, Shard } from '../../distributed/parts.js';
import { encodeIds } from '../../index/live/encoded-ids.js';
import { StoredIds } from '../../index/live/stored-ids.js';
import type { IdOf } from '../results.js';

const RUN_ROWS = 1 << 14;

export type TextColumn = 'ids' | 'queryIds' | 'classes' | 'structures';

function* runsOf(rows: number): Generator<{ run: number; first: number; length: number }> {
  for (let first = 0; first < rows; first += RUN_ROWS) {
    yield { run: first / RUN_ROWS, first, length: Math.min(RUN_ROWS, rows - first) };
  }
}

/** One shard's share. */
export class ColumnShare {
  readonly sections: Record<string, NumberArray | undefined> = {};
  /** Of all the text, whoever holds it: parts whose ids differ must not be merged. */
  readonly #hash = createHash('sha256');

  constructor(
    private readonly of: Shard,
    private readonly signal: AbortSignal,
  ) {}

  get textHash(): string {
    return this.#hash.copy().digest('hex');
  }

  async addText(column: TextColumn, rows: number, textOf: IdOf): Promise<void> {
    for (const { run, first, length } of runsOf(rows)) {
      await nextTurn(this.signal);
      const { idText, idEnds } = encodeIds(Array.from({ length }, (_, i) => textOf(first + i)));
      this.#hash.update(column).update(idEnds).update(idText);
      this.#take(run, { [`${column}.${run}`]: idText, [`${column}.${run}.ends`]: idEnds });
    }
  }

  addFingerprints({ data, length: rows, bits }: Fingerprints): void {
    const rowBytes = Math.ceil(bits / 8);
    for (const { run, first, length } of runsOf(rows)) {
      this.#take(run, { [`fingerprints.${run}`]: data.subarray(first * rowBytes, (first + length) * rowBytes) });
    }
  }

  #take(run: number, sections: Record<string, NumberArray>): void {
    if (run % this.of.shards === this.of.shard - 1) Object.assign(this.sections, sections);
  }
}

/** Undefined if the input had no such column. The text stays in the parts until it is asked for. */
export function collectText(parts: Part[], column: TextColumn, rows: number): StoredIds | undefined {
  if (!parts[0].saved.has(`${column}.0`)) return undefined;
  const texts = new StoredIds(
    Array.from(runsOf(rows), ({ run }) => ({
      saved: parts[run % parts.length].saved,
      text: `${column}.${run}`,
      ends: `${column}.${run}.ends`,
    })),
  );
  parts[0].saved.require(texts.length === rows, `its job has ${texts.length} ${column} for ${rows} rows`);
  return texts;
}

export function collectFingerprints(parts: Part[], shape: { rows: number; bits: number; type: string | undefined }) {
  const { rows, bits, type } = shape;
  const runs = Array.from(runsOf(rows), ({ run, length }) =>
    parts[run % parts.length].saved.array(`fingerprints.${run}`, Uint8Array, length * Math.ceil(bits / 8)),
  );
  return Fingerprints.from(Buffer.concat(runs), { bits, type });
}
