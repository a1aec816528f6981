// The command line's start-up time against that of Node itself, and the cost of a large report and of carrying columns.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { classix, TanimotoIndex } from 'coppice';
import { readFingerprints, writeFingerprints } from 'coppice/io';
import { createReport } from 'coppice/report';
import { chromiumPath, launchChromium } from '../../test/report/chromium.mjs';
import { blobs } from '../../test/support/data.mjs';
import { publicPath } from '../../test/support/public-data.mjs';
import { inFolder } from '../support/folder.mjs';
import { duration, megabytes, ratio, report, time } from '../support/measure.mjs';

const BIN = fileURLToPath(new URL('../../bin/coppice.js', import.meta.url));
const ASPIRIN = 'CC(=O)Oc1ccccc1C(=O)O';
const ROUNDS = 15;
// A variable such as NODE_EXTRA_CA_CERTS slows every start of Node, which would flatter the ratios.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('NODE_')));

/** The median time of each command. They take turns, so that a drift of the machine falls on all alike. */
function medianSeconds(commands, rounds = ROUNDS) {
  const times = commands.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, [args, expected]] of commands.entries()) {
      const start = performance.now();
      const output = String(execFileSync(process.execPath, args, { env, stdio: 'pipe', maxBuffer: 1 << 28 }));
      times[i].push((performance.now() - start) / 1000);
      if (!expected.test(output)) throw new Error(`${args.join(' ')} wrote ${output}`);
    }
  }
  return times.map((list) => list.sort((a, b) => a - b)[rounds >> 1]);
}

/** The time for Chromium to show the page, and the median time from a move of the pointer to the next frame. */
async function inChromium(html) {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    const nextFrame = () => page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(done)))');
    const timed = async (work) => (await time(() => work().then(nextFrame), { repeats: 1 })).seconds;
    const opening = await timed(() => page.setContent(html));
    const { x, y, width, height } = await page.locator('#map .plot > svg').boundingBox();
    const moves = [];
    for (let i = 1; i <= ROUNDS; i++) {
      moves.push(await timed(() => page.mouse.move(x + (width * i) / (ROUNDS + 1), y + height / 2)));
    }
    return [
      `opens in ${duration(opening)}`,
      `follows the pointer in ${duration(moves.sort((a, b) => a - b)[ROUNDS >> 1])}`,
    ];
  } finally {
    await browser.close();
  }
}

/** Times a command without and with `--with-columns all`, and checks each row against the line that its id names. */
function withColumns(work, rounds, at, [header, ...lines], args) {
  const input = at('input.csv');
  writeFileSync(input, `${header}\n${lines.join('\n')}\n`, { flush: true });
  const command = (out, ...more) => [[BIN, 'cluster', input, ...args, '--out', at(out), ...more], /^$/];
  const [plain, joined] = medianSeconds([command('plain.csv'), command('all.csv', '--with-columns', 'all')], rounds);
  const rowsOf = (name) => readFileSync(at(name), 'utf8').trimEnd().split('\n').slice(1);
  const expected = rowsOf('plain.csv').map((row) => row + lines[Number.parseInt(row.slice(1), 10)].replace(/^\w+/, ''));
  assert.deepEqual(rowsOf('all.csv'), expected);
  report(work, duration(plain), duration(joined), ratio(joined, plain));
}

export default {
  'columns-molecules': inFolder(async (at) => {
    const smiles = readdirSync(publicPath('structures'))
      .filter((name) => name.endsWith('.smi.gz'))
      .flatMap((name) => String(gunzipSync(readFileSync(publicPath('structures', name)))).match(/^[^\s,]+/gm));
    const lines = smiles.slice(0, 1e6).map((each, i) => `m${i},${each},${(4 + (i % 500) / 100).toFixed(2)},P${i >> 9}`);
    const args = ['--method', 'bitbirch'];
    withColumns('BitBIRCH, 1,000,000 SMILES in 4 columns', 3, at, ['id,smiles,pIC50,plate', ...lines], args);
  }),

  'columns-table': inFolder(async (at) => {
    const { data, rows, cols } = blobs({ rows: 1e6, cols: 10, clusters: 10 });
    const cellsOf = (i) => Array.from(data.subarray(i * cols, (i + 1) * cols), (value) => value.toFixed(4));
    const lines = [`id,${[...'abcdefghij']}`, ...Array.from({ length: rows }, (_, i) => `r${i},${cellsOf(i)}`)];
    withColumns('k-means, 1,000,000 × 10 blobs', 9, at, lines, ['--method', 'kmeans', '--k', '10']);
  }),

  async startup() {
    const folder = mkdtempSync(join(tmpdir(), 'coppice-'));
    try {
      const [index, query] = [join(folder, 'chembl.coppice'), join(folder, 'query.fps')];
      const fps = await readFingerprints(publicPath('molecules', 'chembl.morgan2-2048.fps.gz'));
      await (await TanimotoIndex.build(fps)).save(index);
      await writeFingerprints(query, fps.slice(1000, 1001));
      const tenHits = /^query_id,target_id,score\n(.+\n){10}$/;
      const rdkitAlone = `require(${JSON.stringify(createRequire(BIN).resolve('@rdkit/rdkit'))})()
        .then((rdkit) => console.log(rdkit.get_mol('${ASPIRIN}').get_morgan_fp()))`;
      const commands = {
        'node -e 0': [['-e', '0'], /^$/],
        'coppice --help': [[BIN, '--help'], /Usage/],
        'top 10 of a saved chembl index, FPS query': [[BIN, 'search', index, '--queries', query, '--k', '10'], tenHits],
        'the same, SMILES query': [[BIN, 'search', index, '--query', ASPIRIN, '--k', '10'], tenHits],
        'RDKit alone, fingerprinting that query': [['-e', rdkitAlone], /^[01]+\n$/],
      };
      const seconds = medianSeconds(Object.values(commands));
      for (const [i, name] of Object.keys(commands).entries())
        report(name, duration(seconds[i]), ratio(seconds[i], seconds[0]));
    } finally {
      rmSync(folder, { recursive: true });
    }
  },

  async report() {
    const X = blobs({ rows: 1e6, cols: 10, clusters: 30 });
    const model = await classix(X, { radius: 0.25, minPts: 10 });
    const { seconds, result } = await time(() => createReport(model, X), { repeats: 1 });
    const work = `CLASSIX on 1,000,000 × 10, ${model.startingPoints.length} groups`;
    const shown = chromiumPath ? await inChromium(result.html) : ['Chromium is not installed'];
    report(work, duration(seconds), megabytes(Buffer.byteLength(result.html)), ...shown);
  },
};
