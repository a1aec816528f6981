// The page of `pick --report`.
import { basename } from 'node:path';
import type { Fingerprints } from '../core/fingerprints.js';
import { recipeFor } from '../io/molecules/chem/find.js';
import { timeLimit } from '../io/molecules/options.js';
import { type Card, MOST_CARDS, renderGallery } from '../report/gallery.js';
import { rowCount } from '../report/sample.js';
import { count, counted, shorten } from '../report/words.js';
import type { Picks } from '../select/index.js';
import type { Library } from './against.js';
import { type Dataset, nameOf, type Paths } from './input.js';
import { writeText } from './output.js';
import { idsOrNumbers } from './results.js';
import type { Session } from './session.js';

interface Picked {
  path: Paths;
  dataset: Dataset;
  library: Library | undefined;
  picks: Picks;
  /** The row that is nearest to a pick: one of the library if `isHeld`, and otherwise an earlier pick. */
  nearest(i: number): { score: number; isHeld: boolean; row: number } | undefined;
}

export async function writePickReport(
  { path, dataset, library, picks, nearest }: Picked,
  flags: { report?: string; method?: string; timeLimit?: number },
  session: Session,
): Promise<void> {
  const { indices } = picks;
  const [fps, idOf] = [dataset.data as Fingerprints, idsOrNumbers(dataset.ids)];
  const cards = Array.from(indices.subarray(0, MOST_CARDS), (row, i): Card => {
    const card = { id: `${i + 1}. ${idOf(row)}`, structure: dataset.structures?.[row] };
    const other = nearest(i);
    if (!other) return { ...card, caption: i === 0 ? 'the first pick' : 'like no other', isLead: i === 0 };
    const id = other.isHeld ? `library ${library?.idOf(other.row)}` : idOf(other.row);
    const comparedWith = (other.isHeld ? library : dataset)?.structures?.[other.row];
    return { ...card, caption: `${other.score.toFixed(2)} to ${shorten(id, 60)}`, comparedWith };
  });
  const highest = picks.similarities?.reduce((a, b) => Math.max(a, b), 0) ?? 0;
  const which = cards.length < indices.length ? `The first ${cards.length} of ${count(indices.length)}. ` : '';
  const others = library ? 'the library and the earlier picks' : 'the earlier picks';
  const gallery = {
    title: basename(nameOf(path)),
    subtitle: `${flags.method === 'leader' ? 'Leader' : 'MaxMin'} picks from ${counted(fps.length, 'molecule')}`,
    headline: [
      { name: 'Picks', value: count(indices.length) },
      ...(library ? [{ name: 'Library', value: count(rowCount(library.data)) }] : []),
      { name: 'Highest similarity', value: highest.toFixed(2) },
    ],
    warnings: [
      ...picks.warnings,
      ...(library && !library.structures
        ? ['The library has only fingerprints, so nothing is highlighted in a pick that is nearest to it.']
        : []),
    ],
    heading: 'Picks',
    about: `${which}In the order of picking, each with its similarity to the nearest of ${others}. What it shares with that one is highlighted.`,
    groups: [{ cards }],
  };
  const run = { ...session.job, timeLimit: timeLimit(flags.timeLimit, '--time-limit') };
  await writeText(flags.report as string, await renderGallery(gallery, recipeFor(fps), run), session);
}
