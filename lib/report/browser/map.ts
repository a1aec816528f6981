// Runs in the page, where it is put as source text: a function here may use nothing outside itself but its arguments.
import type { Browser, PageData, PageEvent } from './dom.js';
import type { View } from './view.js';
import type { Zoom } from './zoom.js';

/** Pointing at the map, choosing a cluster, and saving plots. `pick` hears of each row that is clicked. */
export function startMap(
  browser: Browser,
  data: PageData,
  view: View,
  zoom: Zoom,
  pick?: (point: number) => void,
): void {
  const { document } = browser;
  const { x, y, labels } = data.points;
  const [map, tip] = [view.find('#map svg'), view.find('#tip')];
  const [chosenLayer, pointerLayer] = [view.find('#map .chosen'), view.layer()];

  const pointNear = (event: PageEvent) => {
    const pointer = zoom.locate(event);
    let [nearest, least] = [-1, (14 * pointer.unit) ** 2];
    for (let point = 0; point < x.length; point++) {
      const squared = (x[point] - pointer.x) ** 2 + (y[point] - pointer.y) ** 2;
      if (squared < least) [nearest, least] = [point, squared];
    }
    return nearest;
  };

  let pointedAt = -1;
  const pointAt = (point: number) => {
    if (point === pointedAt) return;
    pointedAt = point;
    tip.hidden = point < 0;
    pointerLayer.replaceChildren();
    if (point < 0) return;
    tip.replaceChildren(view.card(point));
    pointerLayer.append(
      view.dots([point], '#1f2933', data.dotSize + 7),
      view.dots([point], data.colors[labels[point]], data.dotSize + 3),
    );
  };
  map.addEventListener('pointerleave', () => pointAt(-1));
  map.addEventListener('pointermove', (event) => {
    pointAt(pointNear(event));
    // A drawing may arrive later, so the tip is hung by the corner that faces the pointer.
    const flip = (flipped: boolean) => (flipped ? 'calc(-100% - 14px)' : '14px');
    const [flipX, flipY] = [event.clientX + 240 > browser.innerWidth, event.clientY + 220 > browser.innerHeight];
    const transform = `translate(${flip(flipX)}, ${flip(flipY)})`;
    Object.assign(tip.style, { left: `${event.clientX}px`, top: `${event.clientY}px`, transform });
  });

  let chosen: number | undefined;
  const bars = [...document.querySelectorAll('#sizes [data-cluster]')];
  const choose = (cluster: number | undefined) => {
    chosen = cluster === chosen ? undefined : cluster;
    for (const bar of bars) bar.classList.toggle('chosen', Number(bar.dataset.cluster) === chosen);
    view.find('#map .dots').setAttribute('opacity', chosen === undefined ? '1' : '0.15');
    chosenLayer.replaceChildren();
    const members = [...labels.keys()].filter((point) => labels[point] === chosen);
    if (chosen !== undefined) chosenLayer.append(view.dots(members, data.colors[chosen], data.dotSize + 1));
  };
  for (const bar of bars) bar.addEventListener('click', () => choose(Number(bar.dataset.cluster)));
  map.addEventListener('click', (event) => {
    if (zoom.wasDragged()) return;
    const point = pointNear(event);
    if (point >= 0 && pick) pick(point);
    else choose(labels[point]);
  });

  for (const button of document.querySelectorAll('[data-save]')) {
    button.addEventListener('click', () => {
      const source = new browser.XMLSerializer().serializeToString(view.find(`#${button.dataset.save} .plot > svg`));
      const link = view.element('a', '');
      link.setAttribute('href', URL.createObjectURL(new Blob([source], { type: 'image/svg+xml' })));
      link.setAttribute('download', `${button.dataset.save}.svg`);
      link.click();
    });
  }
}
