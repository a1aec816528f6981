// The page of `search --report`.
import { basename } from 'node:path';
import { CoppiceError } from '../core/errors.js';
import { recipeFor } from '../io/molecules/chem/find.js';
import { timeLimit } from '../io/molecules/options.js';
import { type Gallery, MOST_CARDS, renderGallery } from '../report/gallery.js';
import { count, counted } from '../report/words.js';
import { nameOf, type Paths } from './input.js';
import { writeText } from './output.js';
import type { HitBatch, IdOf } from './results.js';
import type { QueryFlags, SearchInput } from './search-input.js';
import type { Session } from './session.js';

const MOST_HITS_DRAWN = 11;

interface Drawn {
  query: number;
  total: number;
  hits: { row: number; score: number }[];
}

/** Notes the best hits of the first queries as they go by, and then draws them. */
export class SearchReport {
  readonly #drawn: Drawn[] = [];
  #room = MOST_CARDS;
  #hits = 0;
  #matched = 0;

  constructor(
    private readonly path: Paths,
    private readonly input: SearchInput,
  ) {
    if (input.structures) return;
    const advice = 'Name the file that it was made from with --library.';
    throw new CoppiceError(
      'INCOMPATIBLE',
      `--report draws molecules, and ${nameOf(path)} has only fingerprints. ${advice}`,
    );
  }

  async *watch(batches: AsyncIterable<HitBatch>): AsyncGenerator<HitBatch> {
    const { index, queries } = this.input;
    // A few queries have room for more hits each.
    const most = Math.max(MOST_HITS_DRAWN, Math.floor(MOST_CARDS / 5 / (queries?.length ?? index.size)) - 1);
    for await (const batch of batches) {
      const { first, offsets, indices, scores } = batch;
      for (let i = 0; i + 1 < offsets.length; i++) {
        const total = offsets[i + 1] - offsets[i];
        this.#hits += total;
        this.#matched += Number(total > 0);
        if (total === 0 || this.#room <= most) continue;
        const hits = Array.from({ length: Math.min(total, most) }, (_, k) => ({
          row: indices[offsets[i] + k],
          score: scores[offsets[i] + k],
        }));
        this.#drawn.push({ query: first + i, total, hits });
        this.#room -= hits.length + 1;
      }
      yield batch;
    }
  }

  async write(
    page: string,
    ids: { queryId: IdOf; targetId: IdOf },
    flags: QueryFlags,
    session: Session,
  ): Promise<void> {
    const { index, queries, structures = [] } = this.input;
    const queryStructures = queries ? this.input.queryStructures : structures;
    const groups: Gallery['groups'] = this.#drawn.map(({ query, total, hits }) => ({
      heading: ids.queryId(query),
      note: hits.length < total ? `the best ${hits.length} of ${counted(total, 'hit')}` : counted(total, 'hit'),
      cards: [
        { id: ids.queryId(query), structure: queryStructures?.[query], caption: 'query', isLead: true },
        ...hits.map(({ row, score }) => ({
          id: ids.targetId(row),
          structure: structures[row],
          caption: `score ${score.toFixed(2)}`,
          comparedWith: queryStructures?.[query],
        })),
      ],
    }));
    const which =
      groups.length < this.#matched
        ? `The first ${groups.length} of the ${count(this.#matched)} queries with hits. `
        : '';
    const gallery = {
      title: basename(nameOf(this.path)),
      subtitle: `Similarity search of ${counted(index.size, 'molecule')}`,
      headline: [
        { name: 'Queries', value: count(queries?.length ?? index.size) },
        { name: 'With hits', value: count(this.#matched) },
        { name: 'Hits', value: count(this.#hits) },
      ],
      warnings: queryStructures
        ? []
        : ['The queries are ready-made fingerprints, so they are not drawn, and nothing is highlighted.'],
      heading: 'Hits',
      about:
        groups.length > 0
          ? `${which}Each query, then its hits, best first. What a hit shares with its query is highlighted.`
          : 'No query has a hit.',
      groups,
    };
    const run = { ...session.job, timeLimit: timeLimit(flags.timeLimit, '--time-limit') };
    await writeText(page, await renderGallery(gallery, recipeFor(index), run), session);
  }
}
