// Runs in the page, where it is put as source text: a function here may use nothing outside itself but its arguments.
import type { Browser, ChainGraph, PageData } from './dom.js';
import type { View } from './view.js';

/** The form that shows the chain between two rows. Returns the function that picks a row. */
export function startChains(browser: Browser, data: PageData, graph: ChainGraph, view: View): (point: number) => void {
  type Step = { point: number; distance: number; weak: boolean };
  const { ids, labels, x, y } = data.points;
  const { starts, reach, links } = graph;
  const inputs = [view.find('#from'), view.find('#to')];
  const [verdict, steps, layer] = [view.find('#verdict'), view.find('#steps'), view.layer()];

  const neighbors: Step[][] = ids.map(() => []);
  for (let i = 0; i < links.length; i += 4) {
    const [a, b, distance, weak] = links.slice(i, i + 4);
    neighbors[a].push({ point: b, distance, weak: weak === 1 });
    neighbors[b].push({ point: a, distance, weak: weak === 1 });
  }

  /** Breadth first, so with the fewest groups. Each step holds its distance from the one before. */
  const chainBetween = (from: number, to: number): Step[] | undefined => {
    const towardsEnd = new Map<number, Step | undefined>([[starts[to], undefined]]);
    for (const group of towardsEnd.keys()) {
      for (const link of neighbors[group]) {
        if (!towardsEnd.has(link.point)) towardsEnd.set(link.point, { ...link, point: group });
      }
    }
    if (!towardsEnd.has(starts[from])) return undefined;
    const chain = [{ point: from, distance: 0, weak: false }];
    if (starts[from] !== from) chain.push({ point: starts[from], distance: reach[from], weak: false });
    for (let step = towardsEnd.get(starts[from]); step; step = towardsEnd.get(step.point)) chain.push(step);
    if (starts[to] !== to) chain.push({ point: to, distance: reach[to], weak: false });
    return chain;
  };

  const mark = (points: number[], joined: boolean) => {
    const d = `M${points.map((point) => `${x[point]} ${y[point]}`).join('L')}`;
    const line = (stroke: string, width: number) =>
      view.shape('path', { d, stroke, 'stroke-width': width, 'stroke-linejoin': 'round' });
    const ends = [points[0], points[points.length - 1]];
    if (joined) layer.append(line('#fff', 4.5), line('#1f2933', 1.8), view.dots(points, '#1f2933', 6));
    layer.append(view.dots(ends, '#1f2933', 13), view.dots(ends, '#fff', 7));
  };

  const showChain = (chain: Step[]) => {
    const [from, to] = [chain[0].point, chain[chain.length - 1].point];
    const groups = new Set(chain.map(({ point }) => starts[point])).size;
    const how = groups === 1 ? 'in one group' : `joined by a chain of ${groups} groups`;
    const weak = chain.some((step) => step.weak) ? ' A dashed link is one that minPts made.' : '';
    verdict.append(`${ids[from]} and ${ids[to]} are both in ${view.clusterName(labels[from])}, ${how}.${weak}`);
    for (const [i, step] of chain.entries()) {
      if (i > 0) steps.append(view.element('div', step.weak ? 'link weak' : 'link', String(step.distance)));
      const isEnd = i === 0 || i === chain.length - 1;
      const card = view.card(step.point, isEnd ? undefined : 'starts a group');
      card.classList.toggle('lead', isEnd);
      steps.append(card);
    }
    mark(
      chain.map(({ point }) => point),
      true,
    );
  };

  // Ids may repeat, so a clicked row is remembered, and not looked up again.
  const picked = [-1, -1];
  const pointOf = ({ value }: { value: string }, side: number) =>
    ids[picked[side]] === value ? picked[side] : ids.includes(value) ? ids.indexOf(value) : ids.indexOf(value.trim());

  const update = () => {
    for (const part of [verdict, steps, layer]) part.replaceChildren();
    const points = inputs.filter(({ value }) => value !== '').map((input) => pointOf(input, inputs.indexOf(input)));
    const unknown = inputs.find((input, side) => input.value !== '' && !(starts[pointOf(input, side)] >= 0));
    if (unknown) {
      const why =
        ids.length < data.rows ? ' It holds a sample; "coppice explain" or model.explain() takes any row.' : '';
      return verdict.append(`This page has no chains for the id ${unknown.value}.${why}`);
    }
    if (points.length === 0) return;
    const [from, to = from] = points;
    const chain = from !== to && labels[from] >= 0 && labels[from] === labels[to] && chainBetween(from, to);
    if (chain) return showChain(chain);
    const places = [...new Set(points)].map(
      (point) => `${ids[point]} is ${labels[point] < 0 ? '' : 'in '}${view.clusterName(labels[point])}`,
    );
    verdict.append(from === to ? `${places[0]}. Pick a second row.` : `${places.join(' and ')}: no chain joins them.`);
    for (const point of new Set(points)) steps.append(view.card(point));
    mark(points, false);
  };

  let side = 0;
  const pick = (point: number) => {
    picked[side] = point;
    inputs[side].value = ids[point];
    if (side === 0) inputs[1].value = '';
    side = 1 - side;
    update();
  };

  view.find('#chain form').addEventListener('submit', (event) => {
    event.preventDefault();
    update();
  });
  for (const card of browser.document.querySelectorAll('.members [data-point]')) {
    card.addEventListener('click', () => {
      pick(Number(card.dataset.point));
      if (side === 0) view.find('#chain').scrollIntoView({ behavior: 'smooth', block: 'nearest' });
    });
  }

  // The page opens on a chain that is long enough to show the idea and short enough for one line.
  const hops = new Map(starts[graph.example] >= 0 ? [[starts[graph.example], 0]] : []);
  for (const [group, hop] of hops) {
    for (const { point, weak } of neighbors[group]) if (hop < 4 && !weak && !hops.has(point)) hops.set(point, hop + 1);
  }
  const ends = [...hops.keys()];
  if (ends.length > 1) for (const point of [ends[0], ends[ends.length - 1]]) pick(point);
  return pick;
}
