// npm run bench -- [suite[:case] ...]   Runs the named suites of bench/suites/, or all, and prints a table for each.
// A suite's default export maps case names to async functions, which call `report`.
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { runtimeInfo } from 'coppice';
import { hasPublicData, NO_PUBLIC_DATA } from '../test/support/public-data.mjs';
import { PeerMissing } from './support/peer.mjs';

if (!hasPublicData) {
  console.log(`Skipped: the benchmark ${NO_PUBLIC_DATA}`);
  process.exit(0);
}

const folder = new URL('suites/', import.meta.url);
const suites = readdirSync(folder).map((file) => file.replace(/\.mjs$/, ''));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : suites;
console.log(`${cpus()[0].model}, ${cpus().length} cores, ${runtimeInfo().simd}, Node.js ${process.versions.node}`);

for (const [suite, only] of wanted.map((name) => name.split(':'))) {
  if (!suites.includes(suite)) throw new Error(`No suite ${suite}. The suites are ${suites.join(', ')}.`);
  const { default: cases } = await import(new URL(`${suite}.mjs`, folder).href);
  if (only && !cases[only]) throw new Error(`No case ${only}. ${suite} has ${Object.keys(cases).join(', ')}.`);
  for (const name of only ? [only] : Object.keys(cases)) {
    console.log(`\n## ${suite}:${name}`);
    try {
      await cases[name]();
    } catch (error) {
      console.log(error instanceof PeerMissing ? `Skipped: ${error.message}` : error);
      if (!(error instanceof PeerMissing)) process.exitCode = 1;
    }
  }
}
