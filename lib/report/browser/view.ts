// Runs in the page, where it is put as source text: a function here may use nothing outside itself but its arguments.
import type { Drawer, drawMolecule } from '../../io/molecules/drawing.js';
import type { Browser, PageData, PageElement } from './dom.js';

export type View = ReturnType<typeof createView>;

/** Helpers for making elements, cards of rows among them. */
export function createView(browser: Browser, data: PageData, draw: typeof drawMolecule) {
  const { document } = browser;
  const { ids, labels, smiles, classes, values, x, y } = data.points;
  const find = (selector: string) => document.querySelector(selector) as PageElement;
  const clusterName = (cluster: number) => (cluster < 0 ? 'noise' : `cluster ${cluster}`);

  const element = (tag: string, className: string, ...children: (PageElement | string)[]) => {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...children);
    return made;
  };

  const shape = (tag: string, attributes: Record<string, string | number>) => {
    const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
    return made;
  };

  const dots = (points: number[], stroke: string, size: number) => {
    const d = points.map((point) => `M${x[point]} ${y[point]}h0`).join('');
    return shape('path', { d, stroke, 'stroke-width': size, 'stroke-linecap': 'round' });
  };

  /** A new layer over the map. */
  const layer = () => {
    const made = shape('g', { fill: 'none' });
    find('#map svg').append(made);
    return made;
  };

  let rdkit: Promise<Drawer> | undefined;
  const loadRdkit = async (init: NonNullable<Browser['initRDKitModule']>) => {
    const text = atob(find('#rdkit').textContent);
    const packed = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
    const wasm = await new Response(
      new Blob([packed]).stream().pipeThrough(new DecompressionStream('gzip')),
    ).arrayBuffer();
    const instantiateWasm = (imports: object, done: (instance: object) => void) =>
      browser.WebAssembly.instantiate(wasm, imports).then(({ instance }) => done(instance));
    return init({ instantiateWasm, printErr: () => {} });
  };

  const structure = async (point: number) => {
    const drawn = document.querySelector(`[data-drawing="${point}"]`);
    if (drawn || !smiles || !browser.initRDKitModule) return drawn?.innerHTML ?? '';
    rdkit ??= loadRdkit(browser.initRDKitModule);
    const molecule = smiles[point] === '' ? null : (await rdkit).get_mol(smiles[point]);
    try {
      return molecule ? draw(await rdkit, molecule, data.highlights[labels[point]]) : '';
    } finally {
      molecule?.delete();
    }
  };

  const fill = async (picture: PageElement, point: number) => {
    picture.innerHTML = await structure(point);
  };

  // The gallery's later molecules are drawn as they come into view.
  const observer = new browser.IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      observer.unobserve(target);
      fill(target, Number(target.dataset.undrawn));
    }
  });
  for (const picture of document.querySelectorAll('[data-undrawn]')) observer.observe(picture);

  const card = (point: number, caption = clusterName(labels[point])) => {
    const picture = element('div', smiles ? 'undrawn' : '');
    if (smiles) fill(picture, point);
    const captions = [caption, ...(classes ? [`class ${classes[point]}`] : []), ...(values ? [values[point]] : [])].map(
      (text) => element('span', '', text),
    );
    const made = element('figure', 'card', picture, element('b', '', ids[point]), ...captions);
    made.setAttribute('title', smiles ? `${ids[point]}\n${smiles[point]}` : ids[point]);
    return made;
  };

  return { find, clusterName, element, shape, dots, layer, card };
}
