// A page of molecules in rows, each row beside the molecule that it is compared with: the hits of a search, or picks.
import type { Run } from '../core/jobs.js';
import { type FeatureRecipe, findSubstructures } from '../io/molecules/chem/find.js';
import { HIGHLIGHT_COLORS } from './chemistry.js';
import { type Markup, markup } from './markup.js';
import { type Page, renderPage } from './page.js';
import { section } from './sections/section.js';
import { Structures } from './structures.js';
import { shorten } from './words.js';

/** Drawing takes RDKit a few milliseconds a molecule. */
export const MOST_CARDS = 600;

export interface Card {
  id: string;
  /** A SMILES or a molblock. Without one the card has no drawing. */
  structure: string | undefined;
  caption: string;
  /** Gives the card a stronger frame. */
  isLead?: boolean;
  /** What this structure shares with the card's own is highlighted. */
  comparedWith?: string | undefined;
}

export interface Gallery extends Pick<Page, 'title' | 'subtitle' | 'headline' | 'warnings'> {
  heading: string;
  about: string;
  /** At most `MOST_CARDS` cards in all. */
  groups: { heading?: string; note?: string; cards: Card[] }[];
}

export async function renderGallery(
  { heading, about, groups, ...page }: Gallery,
  recipe: FeatureRecipe,
  run: Run & { timeLimit: number },
): Promise<string> {
  const cards = groups.flatMap((group) => group.cards);
  // Card i has rows 2i and 2i + 1, and is pair i.
  const texts = cards.flatMap(({ structure = '', comparedWith = '' }) => [structure, comparedWith]);
  const pairs = Uint32Array.from(texts.keys());
  const { ofPairs } = await findSubstructures({ structures: texts, idOf: String }, recipe, { pairs }, run);
  const structures = new Structures(texts, run);
  const figures = new Map<Card, Markup>();
  for (const [i, card] of cards.entries()) {
    const patterns = ofPairs.get(i)?.map(({ substructure }) => substructure.smarts) ?? [];
    const drawing = card.structure && (await structures.drawOne(2 * i, [{ color: HIGHLIGHT_COLORS[0], patterns }]));
    figures.set(
      card,
      markup`<figure class="card${card.isLead === true && ' lead'}">${drawing}
      <b title="${shorten(card.id, 200)}">${shorten(card.id, 200)}</b><span>${card.caption}</span></figure>`,
    );
    run.onProgress?.({ phase: 'drawing molecules', done: i + 1, total: cards.length });
  }
  const rows = groups.map(
    (group) => markup`<div class="cluster">
      ${group.heading && markup`<h3>${shorten(group.heading, 200)} <span class="muted">${group.note}</span></h3>`}
      <div class="members plain">${group.cards.map((card) => figures.get(card))}</div></div>`,
  );
  return renderPage({ ...page, sections: section('gallery', heading, about, rows), hasMolecules: true });
}
