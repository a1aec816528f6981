// Chooses the rows that a page knows, its points: a uniform sample for the map, the gallery's rows, and the starts of
// the groups that chains pass through. The sample shrinks until all of it fits in the page.

import type { Points } from './browser/dom.js';
import type { Chains } from './chains.js';
import { valueInWords } from './coloring.js';
import { scriptJson } from './markup.js';
import type { ClusterProfile } from './profiles.js';
import { rowCount, sampleRows } from './sample.js';
import type { Subject } from './subject.js';
import { shorten } from './words.js';

/** What points may take of the page's 10 MB, without and with RDKit and its drawings beside them. */
const TABLE_BYTES = 7e6;
const MOLECULE_BYTES = 4e6;
/** A point's numbers, its dot, and its links. */
const POINT_BYTES = 45;
const LINK_BYTES = 110;
const GROUPS_PER_SAMPLED_ROW = 1.5;

export interface PagePoints {
  /** From row to point. The gallery's rows come first, in its order. */
  points: Map<number, number>;
  /** The rows that the map draws. */
  sample: Set<number>;
  groups: Set<number>;
  columns: Omit<Points, 'x' | 'y'>;
}

export async function choosePagePoints(
  subject: Subject,
  profiles: readonly ClusterProfile[],
  chains: Chains | undefined,
): Promise<PagePoints> {
  const { data, labels, idOf, structures, classes, coloring, random } = subject;
  const gallery = profiles.flatMap(({ representative, members }) => [representative, ...members.map(({ row }) => row)]);
  for (let size = subject.maxPoints; ; size = Math.floor(0.7 * size)) {
    const sample = sampleRows(rowCount(data), size, random);
    const groups = chains?.select([...gallery, ...sample], GROUPS_PER_SAMPLED_ROW * size) ?? new Set<number>();
    const rows = [...new Set([...gallery, ...sample, ...(chains?.startsOf(groups) ?? [])])];
    const columns = {
      ids: rows.map(idOf),
      labels: rows.map((row) => labels[row]),
      smiles: await structures?.smilesOf(rows),
      classes: classes && rows.map((row) => shorten(String(classes[row]), 60)),
      values: coloring && rows.map((row) => valueInWords(coloring, row)),
    };
    const bytes =
      Buffer.byteLength(scriptJson(columns).source) + rows.length * (POINT_BYTES + (chains ? LINK_BYTES : 0));
    if (bytes > (structures ? MOLECULE_BYTES : TABLE_BYTES) && size > 100) continue;
    return { points: new Map(rows.map((row, point) => [row, point])), sample: new Set(sample), groups, columns };
  }
}
