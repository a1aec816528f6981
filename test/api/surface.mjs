// Everything that a program can rely on in a built package, as a map from each place to the names that it has.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { blobs, fingerprintFamilies, toRows } from '../support/data.mjs';
import { describeCalls } from './calls.mjs';
import { describeCommands } from './commands.mjs';
import { describeDeclarations } from './declarations.mjs';

export const RECORD = new URL('../fixtures/released-api.json', import.meta.url);

/** The names that releases have had. */
export const readRecord = () => JSON.parse(readFileSync(RECORD, 'utf8'));

function writeSample(folder) {
  const X = blobs({ rows: 40, cols: 3, clusters: 4 });
  const fps = fingerprintFamilies({ rows: 40, bits: 256 });
  const files = {
    table: join(folder, 'table.csv'),
    fps: join(folder, 'library.fps'),
    model: join(folder, 'model.coppice'),
  };
  const rows = toRows(X).map((row, i) => `${row},kind ${X.labels[i]}\n`);
  const prints = Array.from({ length: fps.length }, (_, i) => `${Buffer.from(fps.at(i)).toString('hex')}\tm${i}\n`);
  writeFileSync(files.table, `a,b,c,kind\n${rows.join('')}`);
  writeFileSync(files.fps, `#FPS1\n#num_bits=${fps.bits}\n${prints.join('')}`);
  return { X, fps, labels: X.labels, files };
}

/** A `Map` from each place of the package in `root` to a `Set` of names. */
export async function surfaceOf(root) {
  const surface = new Map();
  const note = (place, name) => surface.set(place, (surface.get(place) ?? new Set()).add(name));
  const folder = mkdtempSync(join(tmpdir(), 'coppice-'));
  try {
    const sample = writeSample(folder);
    describeDeclarations(root, note);
    describeCommands(root, folder, note);
    await describeCalls(root, sample, note);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return surface;
}

/** Each recorded name that the surface lacks, as `place: name`. */
export function missingFrom(surface, record) {
  return Object.entries(record).flatMap(([place, names]) =>
    names.filter((name) => !surface.get(place)?.has(name)).map((name) => `${place}: ${name}`),
  );
}
