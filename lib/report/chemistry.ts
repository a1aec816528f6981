// Substructures in a report: those that mark out each cluster, and those behind a model's bits.
import { leading } from '../io/molecules/chem/bit-names.js';
import { type ChemistryExplanation, type ClusterChemistry, sharesInWords } from '../io/molecules/chem/clusters.js';
import type { BitExplanation } from '../io/molecules/chem/substructure.js';
import type { Highlight } from '../io/molecules/drawing.js';
import { type Markup, markup } from './markup.js';
import { section, swatch } from './sections/section.js';
import type { Structures } from './structures.js';
import { count, counted } from './words.js';

/** Pale, so that atom symbols stay legible on them. */
export const HIGHLIGHT_COLORS = ['#ffd58a', '#b5dcf7', '#c9ecc0'];
const MOST_BITS = 24;

export const highlightsOf = ({ substructures }: ClusterChemistry): Highlight[] =>
  substructures.map(({ smarts }, i) => ({ color: HIGHLIGHT_COLORS[i], patterns: [smarts] }));

/** The key to a cluster's highlights. */
export function substructureKey(chemistry: ClusterChemistry | undefined): Markup | undefined {
  const lines = chemistry?.substructures.map(
    (each, i) => markup`<li>${swatch(HIGHLIGHT_COLORS[i])}<code title="${each.smarts}">${each.smiles}</code>
      <span class="muted">${sharesInWords(each)}</span></li>`,
  );
  return lines && markup`<ul class="substructures">${lines}</ul>`;
}

async function drawBit(meaning: BitExplanation, structures: Structures): Promise<Markup> {
  const { bit, substructures } = meaning;
  const shown = leading(meaning);
  const cards: Markup[] = [];
  for (const { smiles, smarts, count: molecules, example } of shown) {
    const drawing = await structures.drawOne(example.row, [{ color: HIGHLIGHT_COLORS[0], patterns: [smarts] }]);
    cards.push(markup`<figure class="card" title="${smarts}">${drawing}<b><code>${smiles}</code></b>
      <span>${counted(molecules, 'molecule')}</span><span>here ${example.id}</span></figure>`);
  }
  const rest = substructures.length - shown.length;
  const note =
    substructures.length === 0
      ? 'No substructure of these molecules sets it.'
      : substructures.length > 1 &&
        `${count(substructures.length)} substructures collide${rest > 0 ? `, ${count(rest)} not drawn` : ''}.`;
  return markup`<div class="bit"><h3>Bit ${bit}</h3><p class="muted">${note}</p><div class="examples">${cards}</div></div>`;
}

export async function bitsSection({ bits }: ChemistryExplanation, structures: Structures): Promise<Markup | undefined> {
  if (bits.length === 0) return undefined;
  const drawn: Markup[] = [];
  for (const meaning of bits.slice(0, MOST_BITS)) drawn.push(await drawBit(meaning, structures));
  const which = bits.length > MOST_BITS ? `The first ${MOST_BITS} of ${count(bits.length)}. ` : '';
  const about = `${which}The substructures that set each bit, highlighted in the simplest molecule that has them.`;
  return section('bits', 'What the bits mean', about, markup`<div class="bits">${drawn}</div>`);
}
