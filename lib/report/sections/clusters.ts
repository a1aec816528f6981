// The clusters one by one: molecules as a gallery, and the rows of a table as their means.
import { Fingerprints } from '../../core/fingerprints.js';
import type { Matrix } from '../../core/matrix.js';
import { uncountedInWords } from '../../io/molecules/chem/clusters.js';
import { substructureKey } from '../chemistry.js';
import { type Coloring, valueInWords } from '../coloring.js';
import { type Markup, markup } from '../markup.js';
import type { ClusterProfile } from '../profiles.js';
import type { Subject } from '../subject.js';
import { count, counted, figure, percent, shorten } from '../words.js';
import { section, swatch } from './section.js';

const MAX_COLUMNS = 10;
/** A mean this many standard deviations from the average has the strongest colour. */
const FULL_TINT = 1.5;
const DEVIATION_ROWS = 2000;

/** What the gallery needs to know of the page's points. */
export interface Drawings {
  pointOf(row: number): number;
  drawingOf(row: number): Markup | undefined;
}

const classWords = ({ commonestClass: found }: ClusterProfile) =>
  found && `${shorten(found.name, 40)} (${percent(found.share)})`;

function valueWords(coloring: Coloring, cluster: number): string {
  const [name, found] = [shorten(coloring.name, 40), coloring.ofCluster(cluster)];
  if (!found) return `no ${name}`;
  return found.count > 1
    ? `${coloring.bestWord} ${name} ${figure(found.best)}, mean ${figure(found.mean)}`
    : `${name} ${figure(found.best)}`;
}

/** A long name may break after an underscore or a dot, and within a word only if that is very long. */
const breakable = (name: string) =>
  (name.match(/[^_.]{1,16}[_.]*|[_.]+/gu) ?? []).map((part, i) => markup`${i > 0 && markup`<wbr>`}${part}`);

function gallery(profiles: readonly ClusterProfile[], subject: Subject, { pointOf, drawingOf }: Drawings): Markup[] {
  const { census, idOf, structures, chemistry, coloring, noun } = subject;
  const marked = new Map(chemistry?.clusters.map((each) => [each.cluster, each]));
  const card = (row: number, caption: string, className: string) =>
    markup`<figure class="${className}" data-point="${pointOf(row)}">
      ${structures && (drawingOf(row) ?? markup`<div class="undrawn" data-undrawn="${pointOf(row)}"></div>`)}
      <b>${idOf(row)}</b><span>${caption}</span>${coloring && markup`<span>${valueInWords(coloring, row)}</span>`}</figure>`;
  return profiles.map((profile) => {
    const { cluster, representative, members } = profile;
    const notes = [
      counted(census.sizes[cluster], noun),
      coloring && valueWords(coloring, cluster),
      profile.commonestClass && `commonest class ${classWords(profile)}`,
    ].filter(Boolean);
    return markup`<div class="cluster"><h3>${swatch(census.color(cluster))}Cluster ${cluster}
      <span class="muted">${notes.join(' · ')}</span></h3>${substructureKey(marked.get(cluster))}<div class="members">
      ${card(representative, 'representative', 'card lead')}
      ${members.map(({ row, similarity }) => card(row, `similarity ${similarity.toFixed(2)}`, 'card'))}</div></div>`;
  });
}

/** The columns over which the clusters' means spread most, in the table's own order. */
function tellingColumns(profiles: readonly ClusterProfile[], cols: number, { census }: Subject) {
  const weights = profiles.map(({ cluster }) => census.sizes[cluster]);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const columns = Array.from({ length: cols }, (_, column) => {
    const means = profiles.map((profile) => profile.means?.[column] ?? 0);
    const center = means.reduce((sum, mean, i) => sum + (weights[i] / total) * mean, 0);
    const separation = means.reduce((sum, mean, i) => sum + (weights[i] / total) * Math.abs(mean - center), 0);
    return { column, means, center, separation };
  });
  return columns
    .sort((a, b) => b.separation - a.separation)
    .slice(0, MAX_COLUMNS)
    .sort((a, b) => a.column - b.column);
}

/** A column's spread about `center`, from evenly spaced rows. It only sets the strength of a colour. */
function roughDeviation({ data, rows, cols }: Matrix, column: number, center: number): number {
  const step = Math.ceil(rows / DEVIATION_ROWS);
  const offsets = Array.from({ length: Math.ceil(rows / step) }, (_, i) => data[i * step * cols + column] - center);
  return Math.hypot(...offsets) / Math.sqrt(offsets.length);
}

function meansTable(profiles: readonly ClusterProfile[], matrix: Matrix, subject: Subject): Markup {
  const { cols, columns: names } = matrix;
  const { census, idOf, classes, coloring, preparation } = subject;
  const inWords = (mean: number, column: number) =>
    preparation?.feature(column).category === undefined
      ? figure(preparation?.unscaled(mean, column) ?? mean)
      : percent(mean);
  const columns = tellingColumns(profiles, cols, subject);
  const deviations = columns.map(({ column, center }) => roughDeviation(matrix, column, center));
  const valueCells = ({ cluster }: ClusterProfile) => {
    const found = coloring?.ofCluster(cluster);
    return coloring && markup`<td><b>${found && figure(found.best)}</b></td><td>${found && figure(found.mean)}</td>`;
  };
  const valueName = coloring && breakable(shorten(coloring.name, 60));
  const lines = profiles.map((profile, i) => {
    const cells = columns.map(({ column, means, center }, j) => {
      const strength = 0.38 * Math.min(1, Math.abs(means[i] - center) / (FULL_TINT * deviations[j]) || 0);
      const tint = means[i] > center ? '232,128,42' : '47,111,183';
      return markup`<td style="background:rgba(${tint},${strength})">${inWords(means[i], column)}</td>`;
    });
    return markup`<tr><th>${swatch(census.color(profile.cluster))}${profile.cluster}</th>
      <td>${count(census.sizes[profile.cluster])}</td><td class="text">${shorten(idOf(profile.representative), 30)}</td>
      ${classes && markup`<td class="text">${classWords(profile)}</td>`}${valueCells(profile)}${cells}</tr>`;
  });
  return markup`<div class="scroll"><table><thead><tr><th>Cluster</th><th>Rows</th><th class="text">Representative</th>
    ${classes && markup`<th class="text">Commonest class</th>`}
    ${coloring && markup`<th>${valueName}, ${coloring.bestWord}</th><th>${valueName}, mean</th>`}
    ${columns.map(({ column }) => markup`<th>${breakable(shorten(names?.[column] ?? `column ${column}`, 60))}</th>`)}
    </tr></thead><tbody>${lines}</tbody></table></div>`;
}

export function clustersSection(
  profiles: readonly ClusterProfile[],
  subject: Subject,
  drawings: Drawings,
): Markup | undefined {
  const { data, census, coloring } = subject;
  if (profiles.length === 0) return undefined;
  const all = census.ranked.length;
  const order = coloring ? `By the ${coloring.bestWord} ${shorten(coloring.name, 60)} in each. ` : '';
  const first = coloring ? `first ${profiles.length}` : `${profiles.length} largest`;
  const which = order + (profiles.length < all ? `The ${first} of ${count(all)}. ` : '');
  if (data instanceof Fingerprints) {
    const about =
      'Each representative, then a sample of members from the most like it to the least, by Tanimoto similarity.';
    const { chemistry } = subject;
    const key = chemistry ? ' Substructures that are common in a cluster and rare outside it are highlighted.' : '';
    const gap = chemistry?.uncounted ? ` ${uncountedInWords(chemistry.uncounted)}` : '';
    return section('clusters', 'Clusters', which + about + key + gap, gallery(profiles, subject, drawings));
  }
  const columns = data.cols > MAX_COLUMNS ? `the ${MAX_COLUMNS} columns that differ most` : 'each column';
  const usual = subject.views.representatives ? 'that the method chose' : 'nearest to the mean';
  const chosen = subject.representatives ? 'with the best value' : usual;
  const shares = subject.preparation?.columns.some(({ categories }) => categories)
    ? ' (for a category, its share)'
    : '';
  const about = `The mean of ${columns}${shares}, orange above the average and blue below. A representative is the row ${chosen}.`;
  return section('clusters', 'Clusters', which + about, meansTable(profiles, data, subject));
}
