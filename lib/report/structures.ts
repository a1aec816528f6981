// Drawings of molecules, by RDKit.
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Run } from '../core/jobs.js';
import { Pacer } from '../core/pace.js';
import type { Highlight } from '../io/molecules/drawing.js';
import { type Limits, RDKitQueue } from '../io/molecules/pool.js';
import { Fault } from '../io/molecules/rdkit-tasks.js';
import { Markup } from './markup.js';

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

  /** Each row's SMILES, which is far shorter in a page than a molblock. */
  async smilesOf(rows: readonly number[]): Promise<string[]> {
    const molblocks = rows.filter((row) => !this.#smiles.has(row) && this.given[row].includes('M  END'));
    const queue = new RDKitQueue({ make: 'smiles' }, this.limits);
    const pacer = new Pacer(this.limits);
    for (let done = 0; done < molblocks.length; done += ROWS_PER_STEP) {
      const step = molblocks.slice(done, done + ROWS_PER_STEP);
      const answers = await queue.ask(step.map((row) => this.given[row]));
      for (const [i, smiles] of answers.entries()) this.#smiles.set(step[i], smiles instanceof Fault ? '' : smiles);
      pacer.report({ phase: 'reading structures', done, total: molblocks.length });
    }
    for (const row of rows) {
      if ((this.#smiles.get(row) ?? this.given[row]).length > MAX_SMILES_LENGTH) this.#smiles.set(row, '');
    }
    return rows.map((row) => this.#smiles.get(row) ?? this.given[row]);
  }

  /** A molecule that fails or overruns gets an empty drawing. */
  async drawOne(row: number, highlights: readonly Highlight[] = []): Promise<Markup> {
    const [svg] = await new RDKitQueue({ make: 'svg', highlights }, this.limits).ask(await this.smilesOf([row]));
    return new Markup(svg instanceof Fault ? '' : svg);
  }

  /** Draws the first of `rows`, as many as a page should hold. */
  async draw(
    rows: readonly number[],
    highlightsOf: (row: number) => readonly Highlight[] | undefined,
  ): Promise<Map<number, Markup>> {
    const first = rows.slice(0, MAX_DRAWINGS);
    const drawings = new Map<number, Markup>();
    const pacer = new Pacer(this.limits);
    let bytes = 0;
    for (const row of first) {
      const drawing = await this.drawOne(row, highlightsOf(row));
      drawings.set(row, drawing);
      bytes += drawing.source.length;
      if (bytes > MAX_DRAWN_BYTES) break;
      pacer.report({ phase: 'drawing molecules', done: drawings.size, total: first.length });
    }
    pacer.report({ phase: 'drawing molecules', done: first.length, total: first.length }, true);
    return drawings;
  }
}
