// Drawings of molecules, by RDKit.
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Run } from '../core/jobs.js';
import { paced } from '../core/pace.js';
import { loadRDKit } from '../io/molecules/rdkit.js';
import { Markup } from './markup.js';

/** The part of RDKit that draws. */
export interface Drawer {
  get_mol(input: string): { get_svg_with_highlights(details: string): string; delete(): void } | null;
}

/**
 * An SVG element of lines and atom symbols, or '' if the molecule does not parse. RDKit's own text is not passed on:
 * only numbers, colours and the letters of labels are, since a CXSMILES label could hold anything. It is also a tenth
 * of the size. This function also runs in the page, so it may use nothing outside itself.
 */
export function drawStructure(rdkit: Drawer, smiles: string): string {
  const molecule = smiles === '' ? null : rdkit.get_mol(smiles);
  if (!molecule) return '';
  let drawing: string;
  try {
    const size = { width: 240, height: 160, padding: 0.04, fixedBondLength: 22, minFontSize: 9 };
    drawing = molecule.get_svg_with_highlights(JSON.stringify({ ...size, noFreetype: true, clearBackground: false }));
  } finally {
    molecule.delete();
  }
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

/** A longer molecule is not drawn. */
const MAX_SMILES_LENGTH = 1000;

/** Returns a function from a row to its SMILES, which is far shorter in a page than a molblock. */
export async function smilesReader(structures: readonly string[]): Promise<(row: number) => string> {
  const rdkit = await loadRDKit();
  const convert = (molblock: string) => {
    const molecule = rdkit.get_mol(molblock);
    try {
      return molecule?.get_smiles() ?? '';
    } finally {
      molecule?.delete();
    }
  };
  const converted = new Map<number, string>();
  return (row) => {
    if (structures[row].includes('M  END') && !converted.has(row)) converted.set(row, convert(structures[row]));
    const smiles = converted.get(row) ?? structures[row];
    return smiles.length > MAX_SMILES_LENGTH ? '' : smiles;
  };
}

/** Draws the first of `rows`, as many as a page should hold. */
export async function drawRows(
  rows: readonly number[],
  { smilesOf, run }: { smilesOf: ((row: number) => string) | undefined; run: Run },
): Promise<Map<number, Markup>> {
  const drawings = new Map<number, Markup>();
  if (!smilesOf) return drawings;
  const rdkit = await loadRDKit();
  let bytes = 0;
  await paced('drawing molecules', Math.min(rows.length, MAX_DRAWINGS), run, (i) => {
    if (bytes > MAX_DRAWN_BYTES) return;
    const drawing = drawStructure(rdkit, smilesOf(rows[i]));
    bytes += drawing.length;
    drawings.set(rows[i], new Markup(drawing));
  });
  return drawings;
}
