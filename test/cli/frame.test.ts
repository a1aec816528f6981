// What holds for every command: help, exit codes, pipes, interrupts and the files that it writes.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { lstatSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { progressLine } from '../../dist/cli/progress.js';
import { fingerprintFamilies } from '../support/data.mjs';
import { BIN, fpsText, records, workspace } from './support.js';

const { path, start, run, fails, write } = workspace();
const isWindows = process.platform === 'win32';
const AWKWARD = ['=1+1', '+x', '-x', '@x', 'a,b', 'say "x"', 'a;=b', 'plain'];
write(
  'ids.fps',
  fpsText(fingerprintFamilies({ rows: 8, bits: 64 }), (row) => AWKWARD[row]),
);
write('many.fps', fpsText(fingerprintFamilies({ rows: 30_000, bits: 64 })));

describe('help', () => {
  it.each(['', 'fingerprint', 'index', 'search', 'cluster', 'predict', 'explain', 'evaluate', 'info'])(
    'of "coppice %s" has an example',
    async (command) => {
      expect((await run(`${command} --help`)).stdout).toMatch(new RegExp(`Examples?:\n {2}coppice ${command}`));
    },
  );

  it('loads neither the addon nor a reader', () => {
    const script = `process.argv = ['node', 'coppice', '--help']; require(${JSON.stringify(BIN)});
      process.on('exit', () => console.log(Object.keys(require.cache).join('\\n')));`;
    const loaded = String(execFileSync(process.execPath, ['-e', script]));
    expect(loaded).toMatch(/dist.cli.main\.js/);
    expect(loaded).not.toMatch(/\.node$|dist.io.|cli-progress/m);
  });

  it("gives each method's own meaning, choices and default of a flag", async () => {
    const help = (await run('cluster --help')).stdout.replace(/\s+/g, ' ');
    for (const line of [
      '--min-pts <n> classix: the fewest rows of a cluster (default: 1) dbscan: the fewest rows around a core point (default: 5)',
      'butina: the least Tanimoto similarity to a centroid (default: 0.65)',
      '--merging <name> what joins two groups: distance (default) or density',
      '--no-merge-tiny-groups do not let groups under --min-pts join others',
      '[--k --height --linkage',
    ]) {
      expect(help).toContain(line);
    }
  });
});

describe('a mistake', () => {
  it.each([
    ['', /Usage/],
    ['serch', /Did you mean search/],
    ['search ids.fps --self --treshold 1', /Did you mean --threshold/],
    ['search ids.fps --self --threshold high', /--threshold.*Expected a number/],
    ['search ids.fps --self --threshold 70', /from 0 to 1 for --threshold but received 70/],
    ['search ids.fps --self --k 1 --threads 0', /--threads/],
    ['search ids.fps --self --k 1 --out ids.fps', /also an input/],
  ])('in "coppice %s" is wrong usage', (command, message) => fails(command, 2, message));

  it.each([
    ['info absent.csv', /^error: Cannot read absent.csv: no such file or directory\n$/],
    ['search ids.fps --self --k 1 --out absent/hits.csv', /Cannot write absent.hits.csv: no such file/],
    ['search ids.fps --self --k 1 --out .', /it is a folder/],
  ])('in "coppice %s" is a failure', (command, message) => fails(command, 1, message));

  it('is JSON with --json', async () => {
    await fails('info absent.csv --json', 1, /^\{"error":\{"code":"IO_ERROR","message":".*"\}\}\n$/);
    await fails('info --json --nonsense', 2, /^\{"error":\{"code":"INVALID_OPTION","message":".*"\}\}\n$/);
  });
});

describe('ids', () => {
  const ids = async (flags) => (await run(`cluster ids.fps --method butina --threshold 0.5 ${flags}`)).stdout;

  it('do not become formulas', async () => {
    const csv = await ids('');
    expect(records(csv).map(([id]) => id)).toEqual(["'=1+1", "'+x", "'-x", "'@x", ...AWKWARD.slice(4)]);
    expect(csv).toContain('"a;=b"');
    const [hit] = records((await run('search ids.fps --queries ids.fps --k 1')).stdout);
    expect(hit).toEqual(["'=1+1", "'=1+1", '1']);
  });

  it('stay as they are without the guard, and in JSON', async () => {
    expect(records(await ids('--no-formula-guard')).map(([id]) => id)).toEqual(AWKWARD);
    expect(JSON.parse(await ids('--json')).map(({ id }) => id)).toEqual(AWKWARD);
  });
});

describe('output', () => {
  it('is gzipped by its name', async () => {
    const command = 'search many.fps --queries ids.fps --k 3000';
    await run(`${command} --out hits.csv.gz`);
    expect(String(gunzipSync(readFileSync(path('hits.csv.gz'))))).toBe((await run(command)).stdout);
  });

  it.skipIf(isWindows)('goes through a link', async () => {
    write('real.csv', 'old');
    symlinkSync('real.csv', path('link.csv'));
    await run('search ids.fps --self --k 1 --out link.csv');
    expect(lstatSync(path('link.csv')).isSymbolicLink()).toBe(true);
    expect(records(readFileSync(path('real.csv')))).toHaveLength(8);
  });

  it('ends quietly when its reader leaves, long before 900 million hits', async () => {
    const { child, ended } = start('search many.fps --self --threshold 0');
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });

  it.skipIf(isWindows)('is left as it was after Ctrl-C', async () => {
    write('kept.csv', 'old');
    const partial = () => readdirSync(path()).filter((name) => name.endsWith('.tmp'));
    const { child, ended } = start('search many.fps --self --threshold 0 --out kept.csv');
    while (partial().length === 0) await sleep(5);
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ signal: 'SIGINT', stderr: '' });
    expect(readFileSync(path('kept.csv'), 'utf8')).toBe('old');
    expect(partial()).toEqual([]);
  });
});

it('shows progress with its rate and the time left', () => {
  expect(progressLine({ phase: 'searching', done: 250_000, total: 1e6 }, 10_000)).toBe(
    'searching █████░░░░░░░░░░░░░░░ 25%  10k/s  1m15s left',
  );
  expect(progressLine({ phase: 'reading', done: 1234, total: 0 }, 25_000)).toBe('reading  1,234  25kB/s');
  expect(progressLine({ phase: 'reading', done: 1234, total: 0 }, Number.NaN)).toBe('reading  1,234');
});
