// node test/api/record.mjs [PACKAGE]   Adds the names of a built package (by default this one) to the record of the
// released API. It never removes one. Run it for each release.
import { existsSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RECORD, readRecord, surfaceOf } from './surface.mjs';

const root = resolve(process.argv[2] ?? fileURLToPath(new URL('../..', import.meta.url)));
const record = existsSync(RECORD) ? readRecord() : {};
let added = 0;
for (const [place, names] of await surfaceOf(root)) {
  const before = record[place] ?? [];
  record[place] = [...new Set([...before, ...names])].sort();
  added += record[place].length - before.length;
}

// One place a line, so that a diff shows what a release added.
const lines = Object.keys(record)
  .sort()
  .map((place) => `${JSON.stringify(place)}: ${JSON.stringify(record[place])}`);
writeFileSync(RECORD, `{\n${lines.join(',\n')}\n}\n`);
console.log(`Added ${added} names`);
