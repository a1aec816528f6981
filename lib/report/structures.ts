// Drawings of molecules, by RDKit.
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Run } from '../core/jobs.js';
import { Pacer } from '../core/pace.js';
import { type Limits, RDKitQueue } from '../io/molecules/pool.js';
import { Fault, type Work } from '../io/molecules/rdkit-tasks.js';
import { Markup } from './markup.js';

/** The part of RDKit that draws. */
export interface Drawer {
  get_mol(input: string): { get_svg_with_highlights(details: string): string; delete(): void } | null;
}

/** What RDKit is asked to draw, here and in the page. */
export const DRAWING_DETAILS = JSON.stringify({
  ...{ width: 240, height: 160, padding: 0.04, fixedBondLength: 22, minFontSize: 9 },
  ...{ noFreetype: true, clearBackground: false },
});

/**
 * RDKit's drawing as an SVG element of lines and atom symbols. RDKit's own text is not passed on: only numbers, colours
 * and the letters of labels are, since a CXSMILES label could hold anything. It is also a tenth of the size. This
 * function also runs in the page, so it may use nothing outside itself.
 */
export function tidyDrawing(drawing: string): string {
  const darker: Record<string, string> = { '#CCCC00': '#a08a00', '#33CCCC': '#14929c', '#00CC00': '#12912e' };
  const color = (style: string, name: string) => {
    const found = new RegExp(`${name}:(#[0-9A-F]{6})`).exec(style)?.[1] ?? 'none';
    return darker[found] ?? found;
  };
  const paths = new Map<string, string>();
  for (const [, d, style] of drawing.matchAll(/<path [^>]*?d='([-\d\s.,A-Z]+)' style='([^']*)'/g)) {
    const dashes = style.includes('dasharray') ? ' stroke-dasharray="2 3"' : '';
    const paint = `stroke="${color(style, 'stroke')}" fill="${color(style, 'fill')}"${dashes}`;
    paths.set(paint, (paths.get(paint) ?? '') + d.replace(/\s*([A-Z])\s*/g, '$1'));
  }
  const letters = drawing.matchAll(/<text x='([-\d.]+)' y='([-\d.]+)'[^>]*font-size:(\d+)px([^>]*)>([\w+*-]+)</g);
  return [
    '<svg viewBox="0 0 240 160" stroke-width="1.2" stroke-linecap="round" font-family="Arial, sans-serif">',
    ...Array.from(paths, ([paint, d]) => `<path ${paint} d="${d}"/>`),
    ...Array.from(
      letters,
      ([, x, y, size, style, text]) =>
        `<text x="${x}" y="${y}" font-size="${size}" fill="${color(style, 'fill')}">${text}</text>`,
    ),
    '</svg>',
  ].join('');
}

export interface EmbeddedDrawer {
  script: string;
  /** In base64. */
  gzippedWasm: string;
}

/** RDKit itself, for a page that has more molecules than it has drawings. It adds about 3 MB. */
export async function embeddedDrawer(): Promise<EmbeddedDrawer> {
  const [script, wasm] = await Promise.all([
    readFile(require.resolve('@rdkit/rdkit'), 'utf8'),
    readFile(require.resolve('@rdkit/rdkit/RDKit_minimal.wasm')).then((bytes) => promisify(gzip)(bytes)),
  ]);
  return { script, gzippedWasm: wasm.toString('base64') };
}

const MAX_DRAWINGS = 240;
const MAX_DRAWN_BYTES = 1e6;
const ROWS_PER_STEP = 120;

/** A longer molecule is not drawn. */
const MAX_SMILES_LENGTH = 1000;

/** The molecules of a report. RDKit works on them in its workers, so that none can take more than the time limit. */
export class Structures {
  /** The rows whose SMILES is not the given structure. It is empty for one that cannot be drawn. */
  readonly #smiles = new Map<number, string>();

  constructor(
    private readonly given: readonly string[],
    private readonly limits: Run & Limits,
  ) {}

  /** Asks RDKit about some rows a step at a time, for as long as `take` wants more. */
  async #ask(
    phase: string,
    work: Exclude<Work, { make: 'fingerprint' }>,
    rows: readonly number[],
    take: (row: number, answer: string | Fault) => boolean,
  ): Promise<void> {
    const queue = new RDKitQueue(work, this.limits);
    const pacer = new Pacer(this.limits);
    const total = rows.length;
    for (let done = 0, goesOn = true; done < total && goesOn; done += ROWS_PER_STEP) {
      const step = rows.slice(done, done + ROWS_PER_STEP);
      const answers = await queue.ask(step.map((row) => this.#smiles.get(row) ?? this.given[row]));
      goesOn = step.every((row, i) => take(row, answers[i]));
      pacer.report({ phase, done, total });
    }
    pacer.report({ phase, done: total, total }, true);
  }

  /** Each row's SMILES, which is far shorter in a page than a molblock. */
  async smilesOf(rows: readonly number[]): Promise<string[]> {
    const molblocks = rows.filter((row) => !this.#smiles.has(row) && this.given[row].includes('M  END'));
    await this.#ask('reading structures', { make: 'smiles' }, molblocks, (row, smiles) => {
      this.#smiles.set(row, smiles instanceof Fault ? '' : smiles);
      return true;
    });
    for (const row of rows) {
      if ((this.#smiles.get(row) ?? this.given[row]).length > MAX_SMILES_LENGTH) this.#smiles.set(row, '');
    }
    return rows.map((row) => this.#smiles.get(row) ?? this.given[row]);
  }

  /** Draws the first of `rows`, as many as a page should hold. One that fails or overruns gets an empty drawing. */
  async draw(rows: readonly number[]): Promise<Map<number, Markup>> {
    const first = rows.slice(0, MAX_DRAWINGS);
    await this.smilesOf(first);
    const drawings = new Map<number, Markup>();
    let bytes = 0;
    await this.#ask('drawing molecules', { make: 'svg', details: DRAWING_DETAILS }, first, (row, svg) => {
      const drawing = svg instanceof Fault ? '' : tidyDrawing(svg);
      drawings.set(row, new Markup(drawing));
      bytes += drawing.length;
      return bytes <= MAX_DRAWN_BYTES;
    });
    return drawings;
  }
}
