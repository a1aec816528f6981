// Pictures of the structures that a method offers besides its labels.
import { type Choice, optionsInWords } from '../core/choice.js';
import type { ModelViews, SelectionView, TreeJSON } from '../core/views.js';
import type { Facts } from './facts.js';
import { type Content, type Markup, markup } from './markup.js';
import { choicePanels, curvesPlot } from './plots/curves.js';
import { dendrogramPlot } from './plots/dendrogram.js';
import { ruleTreePlot } from './plots/rule-tree.js';
import { sparsityPathPlot } from './plots/sparsity-path.js';
import { swatch } from './sections/section.js';
import type { Subject } from './subject.js';
import { count, counted, shorten } from './words.js';

const MAX_LISTED = 60;

interface Picture {
  name: 'choice' | 'dendrogram' | 'tree' | 'path';
  title: string;
  about: string;
  plot: Markup;
  below?: Content;
}

function dendrogram(merges: Float64Array, { model, census, ofLeaves, idOf, noun }: Subject): Picture {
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

function ruleTree(tree: TreeJSON, { findings }: Facts, { census, noun, chemistry }: Subject): Picture {
  const rules = findings?.rules ?? [];
  const lines = rules.slice(0, MAX_LISTED).map(
    ({
      cluster,
      rows,
      rule,
      inChemistry = rule,
    }) => markup`<li>${swatch(census.color(cluster))}<b>Cluster ${cluster}</b> if ${shorten(inChemistry, 1000)}
      <span class="muted">(${counted(rows, noun)})</span></li>`,
  );
  const more =
    rules.length > MAX_LISTED && markup`<li class="muted">${counted(rules.length - MAX_LISTED, 'more rule')}</li>`;
  return {
    name: 'tree',
    title: 'Rules',
    about: 'Start at the left. Go up for yes and down for no.',
    plot: ruleTreePlot(tree, census, chemistry?.bits),
    below: markup`<ul class="rules">${lines}${more}</ul>`,
  };
}

function listed(names: readonly string[]): string {
  const more = names.length > MAX_LISTED ? `, and ${count(names.length - MAX_LISTED)} more` : '';
  return (
    names
      .slice(0, MAX_LISTED)
      .map((name) => shorten(name, 120))
      .join(', ') + more
  );
}

function sparsityPath({ path, step, names }: SelectionView, { findings }: Facts): Picture {
  return {
    name: 'path',
    title: 'Sparsity path',
    about: 'As the penalty rises, columns fall. Those that go while the score holds did not matter.',
    plot: sparsityPathPlot(path, step),
    below: markup`<p><b>Selected:</b> ${listed(findings?.selectedSubstructures ?? names)}</p>`,
  };
}

function choiceCurves({ method, options, reason, curves, call }: Choice): Picture | undefined {
  if (curves.length === 0) return undefined;
  return {
    name: 'choice',
    title: `Why ${[method, optionsInWords(options)].filter(Boolean).join(' with ')}`,
    about: reason,
    plot: curvesPlot('The trials behind the choice', choicePanels(curves)),
    below: call && markup`<p>To repeat it: <code>${call}</code></p>`,
  };
}

/** A path of one step dropped no column, and so has nothing to show. */
export const narrowing = ({ selection }: ModelViews): SelectionView | undefined =>
  selection && selection.path.length > 1 ? selection : undefined;

export function drawViews(subject: Subject, facts: Facts): Picture[] {
  const { views } = subject;
  const selection = narrowing(views);
  return [
    subject.model.choice && choiceCurves(subject.model.choice),
    views.merges && dendrogram(views.merges, subject),
    views.ruleTree && ruleTree(views.ruleTree.tree, facts, subject),
    selection && sparsityPath(selection, facts),
  ].filter((picture) => picture !== undefined);
}
