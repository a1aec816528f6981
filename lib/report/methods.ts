// What a report shows for one method alone: centroids, CLASSIX's groups, or a picture of the model.

import { pacedRows } from '../core/pace.js';
import { ButinaModel, ClassixModel, GeminiModel, HierarchicalModel, TreeModel } from '../index.js';
import type { Groups } from './chains.js';
import { rowDistance } from './distance.js';
import type { Facts } from './facts.js';
import { type Content, type Markup, markup } from './markup.js';
import { dendrogramPlot } from './plots/dendrogram.js';
import { ruleTreePlot } from './plots/rule-tree.js';
import { sparsityPathPlot } from './plots/sparsity-path.js';
import { swatch } from './sections/section.js';
import type { Subject } from './subject.js';
import { count, counted, shorten } from './words.js';

const MAX_LISTED = 60;

interface Picture {
  name: 'dendrogram' | 'tree' | 'path';
  title: string;
  about: string;
  plot: Markup;
  below?: Content;
}

export interface MethodDetails {
  /** The row at the centre of each cluster. */
  centroids?: ArrayLike<number>;
  groups?: Groups;
  /** The columns that the map is made of, if not all. */
  mapColumns?: readonly number[];
  picture?: Picture;
}

/** The links of merging, and then one from each group that minPts moved to the group that it followed. */
async function classixGroups(model: ClassixModel, { data, run }: Subject): Promise<Groups> {
  const { groups: ofRow, startingPoints: starts, settings, scale } = model;
  const { links, distances } = (await model.snapshot()).arrays as { links: Uint32Array; distances: Float64Array };
  const moves: number[] = [];
  const moved = new Uint8Array(starts.length);
  const mayHaveMoved = settings.minPts > 1 && settings.outliers === 'reassign' ? starts.length : 0;
  await pacedRows('following small groups', mayHaveMoved, run, (group) => {
    const to = model.groupSizes[group] < settings.minPts ? model.explain(starts[group]).reassigned?.to : undefined;
    if (to === undefined) return;
    moves.push(group, to);
    moved[group] = 1;
  });
  // The groups of a small cluster move one by one, so the links between them no longer hold.
  const ends = new Uint32Array(links.length + moves.length);
  let kept = 0;
  await pacedRows('following links', links.length / 2, run, (link) => {
    if (moved[links[2 * link]]) return;
    ends[kept++] = links[2 * link];
    ends[kept++] = links[2 * link + 1];
  });
  ends.set(moves, kept);
  return {
    ofRow,
    starts,
    ends: ends.subarray(0, kept + moves.length),
    reach: (row) => distances[row],
    distance: (a, b) => rowDistance(data, settings.metric, a, b) / scale,
    isWeak: (link) => 2 * link >= kept,
  };
}

function dendrogram(model: HierarchicalModel, { census, ofLeaves, idOf, noun }: Subject): Picture {
  const { merges } = model.snapshot().arrays as { merges: Float64Array };
  // Beside "3 rows", a bare number would read as a count.
  const nameOf = (row: number) => idOf(row).replace(/^\d+$/, `${noun} $&`);
  const names = ofLeaves ? { noun: 'node', nameOf: () => '1 node' } : { noun, nameOf };
  const about = `Where two branches meet is how far apart they were when they merged.${ofLeaves ? ' A node is a leaf of the CF-tree.' : ''}`;
  return {
    name: 'dendrogram',
    title: 'Dendrogram',
    about,
    plot: dendrogramPlot({ merges, labels: model.labels, ...names }, census),
  };
}

function ruleTree(model: TreeModel, { findings }: Facts, { census, noun, scaling }: Subject): Picture {
  const rules = findings?.rules ?? [];
  const lines = rules.slice(0, MAX_LISTED).map(
    ({
      cluster,
      rows,
      rule,
    }) => markup`<li>${swatch(census.color(cluster))}<b>Cluster ${cluster}</b> if ${shorten(rule, 1000)}
      <span class="muted">(${counted(rows, noun)})</span></li>`,
  );
  const more =
    rules.length > MAX_LISTED && markup`<li class="muted">${counted(rules.length - MAX_LISTED, 'more rule')}</li>`;
  return {
    name: 'tree',
    title: 'Rules',
    about: 'Start at the left. Go up for yes and down for no.',
    plot: ruleTreePlot(model.toJSON(), census, scaling),
    below: markup`<ul class="rules">${lines}${more}</ul>`,
  };
}

function listed(names: readonly string[]): string {
  const more = names.length > MAX_LISTED ? `, and ${count(names.length - MAX_LISTED)} more` : '';
  return (
    names
      .slice(0, MAX_LISTED)
      .map((name) => shorten(name, 60))
      .join(', ') + more
  );
}

function sparsityPath(model: GeminiModel, { findings }: Facts): Picture {
  return {
    name: 'path',
    title: 'Sparsity path',
    about: 'As the penalty rises, columns fall. Those that go while the score holds did not matter.',
    plot: sparsityPathPlot(model.path, model.step),
    below: markup`<p><b>Selected:</b> ${listed(findings?.selectedColumns ?? [])}</p>`,
  };
}

export async function describeMethod(subject: Subject, facts: Facts): Promise<MethodDetails> {
  const { model } = subject;
  if (model instanceof ButinaModel) return { centroids: model.centroids };
  if (model instanceof ClassixModel) return { groups: await classixGroups(model, subject) };
  if (model instanceof HierarchicalModel) return { picture: dendrogram(model, subject) };
  if (model instanceof GeminiModel && model.path.length > 1) {
    return { picture: sparsityPath(model, facts), mapColumns: model.selectedFeatures };
  }
  if (model instanceof TreeModel) return { picture: ruleTree(model, facts, subject) };
  return {};
}
