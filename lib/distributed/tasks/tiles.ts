// Runs the tiles of one task, on stripes from a shared folder or from memory.
import { addon, callSync, type Handle } from '../../core/addon.js';
import { type Run, runJob } from '../../core/jobs.js';
import { maxMemory } from '../../core/options.js';
import type { Snapshot } from '../../core/persistence.js';
import { silently } from '../files.js';
import type { PairCriteria } from './criteria.js';

export type Side = 'queries' | 'targets';
export const stripeName = (side: Side, stripe: number): string => `${side}-${stripe}`;

/** The slots [begin, end) of a stripe of queries, against the stripes of targets [firstTarget, endTarget). */
interface Tile {
  task: number;
  stripe: number;
  begin: number;
  end: number;
  firstTarget: number;
  endTarget: number;
}

const FIELDS = 6;
const RESULT_MEMORY = 16 << 20;

/** The tiles of a job, in the order of their tasks. */
export class Plan {
  constructor(readonly fields: Uint32Array) {}

  get tasks(): number {
    return this.fields.length < FIELDS ? 0 : this.fields[this.fields.length - FIELDS] + 1;
  }

  *tiles(only?: number): Generator<Tile> {
    for (let at = 0; at + FIELDS <= this.fields.length; at += FIELDS) {
      if (only !== undefined && this.fields[at] !== only) continue;
      const [task, stripe, begin, end, firstTarget, endTarget] = this.fields.subarray(at, at + FIELDS);
      yield { task, stripe, begin, end, firstTarget, endTarget };
    }
  }
}

/** The stripes that a tile reads: that of its queries, and then those of its targets. */
export function* stripesOf(tile: Tile, { self }: PairCriteria): Generator<[Side, number]> {
  yield [self ? 'targets' : 'queries', tile.stripe];
  for (let stripe = tile.firstTarget; stripe < tile.endTarget; stripe++) yield ['targets', stripe];
}

/** `swept` says that the stripe is the tile's only one of targets, which will be read again and again. */
export type Fetch = (side: Side, stripe: number, run: Run, swept: boolean) => Promise<Handle>;

/** Holds the stripes of one tile at a time. Those that the next tile shares are not fetched again. */
export class TileRunner {
  readonly #held = new Map<string, Handle>();

  constructor(
    private readonly plan: Plan,
    private readonly criteria: PairCriteria,
    private readonly fetch: Fetch,
  ) {}

  /** Resolves to the task's result, to be written once. If it is large, it waits in scratch files in `folder`. */
  async perform(task: number, folder: string, run: Run): Promise<Snapshot> {
    const { found } = callSync('tilesBegin', { memory: RESULT_MEMORY, folder });
    const release = () => addon.dispose(found);
    const tiles = [...this.plan.tiles(task)];
    const total = tiles.reduce((sum, { begin, end }) => sum + end - begin, 0);
    const asked = { found, criteria: this.criteria, maxMemory: maxMemory(undefined, 'maxMemory') };
    let before = 0;
    try {
      for (const tile of tiles) {
        const [queries, ...targets] = await this.#stripes(tile, silently(run));
        const { begin, end } = tile;
        await runJob(
          'tileSearch',
          { ...asked, queries, begin, end, targets: targets.map((stripe) => ({ stripe })) },
          { ...run, onProgress: ({ done }) => run.onProgress?.({ phase: 'searching', done: before + done, total }) },
        );
        before += end - begin;
      }
    } catch (error) {
      release();
      throw error;
    }
    return { meta: {}, object: found, release };
  }

  dispose(): void {
    this.#keepOnly(new Set());
  }

  async #stripes(tile: Tile, run: Run): Promise<Handle[]> {
    const stripes = [...stripesOf(tile, this.criteria)];
    const names = stripes.map((stripe) => stripeName(...stripe));
    this.#keepOnly(new Set(names));
    for (const [i, name] of names.entries()) {
      const swept = names.length === 2 && name === names[1];
      if (!this.#held.has(name)) this.#held.set(name, await this.fetch(...stripes[i], run, swept));
    }
    return names.map((name) => this.#held.get(name) as Handle);
  }

  #keepOnly(names: Set<string>): void {
    for (const [name, stripe] of this.#held) {
      if (names.has(name)) continue;
      addon.dispose(stripe);
      this.#held.delete(name);
    }
  }
}
