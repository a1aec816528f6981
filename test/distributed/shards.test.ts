// `--shard` and `merge`.
import { copyFileSync, existsSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { adjustedRandIndex, load, TanimotoIndex } from 'coppice';
import { beforeAll, describe, expect, it } from 'vitest';
import { moleculesCsv } from '../cli/molecules.mjs';
import { fpsText, labelsOf, tableCsv, workspace } from '../cli/support.js';
import { blobs, fingerprintFamilies } from '../support/data.mjs';
import { same } from './support.js';

const { path, run, fails, write } = workspace();
const fps = fingerprintFamilies({ rows: 900, bits: 61, density: 0.2, families: 25, noise: 0.3 });
const awkward = (row) => [`m${row}`, `=${row}`, `é, "${row}"`][row % 3];
write('all.fps', fpsText(fps, awkward));
write('some.fps', fpsText(fps.slice(0, 2)));

let jobs = 0;

/** Runs every shard, and returns the names of the parts from the last to the first. */
async function partsOf(command, shards) {
  const names = Array.from({ length: shards }, (_, i) => `${jobs}-${i + 1}.part`);
  jobs++;
  await Promise.all(names.map((name, i) => run(`${command} --shard ${i + 1}/${shards} --out ${name}`)));
  return names.reverse();
}

const merged = async (command, shards, flags = '') =>
  run(`merge ${(await partsOf(command, shards)).join(' ')} ${flags}`);

describe('merged parts', () => {
  it.each([
    ['search all.fps --self --threshold 0.7', 3],
    ['search all.fps --self --k 3 --json', 2],
    ['search all.fps --queries all.fps --threshold 0.8 --metric tversky --alpha 0.9 --beta 0.1 --no-formula-guard', 2],
    ['search all.fps --queries some.fps --k 4', 3],
    ['cluster all.fps --method butina --threshold 0.6', 2],
    ['cluster all.fps --method butina --threshold 0.6 --reorder', 1],
    ['cluster all.fps --method dbscan --eps 0.3 --min-pts 8', 2],
  ])('of "coppice %s" are its very output', async (command, shards) => {
    expect(await merged(command, shards)).toEqual(await run(command));
  });

  it('need none of the input, though it has many rows', async () => {
    write('many.fps', fpsText(fingerprintFamilies({ rows: 35_000, bits: 128, density: 0.2, families: 5000 })));
    const command = 'cluster many.fps --method butina --threshold 0.8';
    const [expected, parts] = await Promise.all([run(command), partsOf(command, 2)]);
    rmSync(path('many.fps'));
    same(await run(`merge ${parts.join(' ')}`), expected);
  });

  it('need no room for their hits', async () => {
    const command = 'search all.fps --self --threshold 0.15';
    const [expected, parts] = await Promise.all([run(command), partsOf(command, 2)]);
    expect(expected.stdout.split('\n').length).toBeGreaterThan(100_000);
    same(await run(`merge ${parts.join(' ')} --max-memory 200K`), expected);
  });

  it('of an index with removed rows and no ids are its very output', async () => {
    const index = await TanimotoIndex.build(fps);
    await index.remove([0, 450]);
    await index.save(path('changed.coppice'));
    const command = 'search changed.coppice --self --k 2';
    expect(await merged(command, 2)).toEqual(await run(command));
  });

  it('give the very model and report of Butina', async () => {
    write(
      'drugs.csv',
      moleculesCsv
        .split('\n')
        .filter((_, line) => line % 8 === 0)
        .join('\n'),
    );
    const command = 'cluster drugs.csv --method butina --threshold 0.5 --label series';
    const outputs = (name) => `--save ${name}.coppice --report ${name}.html`;
    const [alone, spread] = await Promise.all([run(`${command} ${outputs('a')}`), merged(command, 2, outputs('b'))]);
    expect(spread).toEqual(alone);
    for (const type of ['coppice', 'html']) same(readFileSync(path(`b.${type}`)), readFileSync(path(`a.${type}`)));
  });
});

describe('merged CF-trees', () => {
  const X = blobs({ rows: 2500, cols: 3, clusters: 4, spread: 0.2 });
  write('table.csv', tableCsv(X));
  const command = 'cluster table.csv --method kmeans --k 4 --restarts 5 --max-leaves 80 --standardize --label kind';

  it('of one shard are the tree of one machine', async () => {
    expect(await merged(command, 1)).toEqual(await run(command));
  });

  it('hold each row once, in any order of the arguments, and need the same table', async () => {
    // The fourth shard has no rows.
    const parts = await partsOf(command, 4);
    const result = await run(`merge ${parts.join(' ')} --save forward.coppice`);
    expect(adjustedRandIndex(labelsOf(result.stdout), X.labels)).toBeGreaterThan(0.99);
    const { centers } = await load(path('forward.coppice'));
    const weights = [0, 1, 2, 3].map((cluster) => labelsOf(result.stdout).filter((label) => label === cluster).length);
    // Standardized columns add up to 0, and so do the centres of all the rows, and of no others.
    expect(weights.reduce((sum, weight, cluster) => sum + weight * centers.data[3 * cluster], 0)).toBeCloseTo(0, 6);

    renameSync(path('table.csv'), path('moved.csv'));
    const merge = `merge ${parts.toReversed().join(' ')}`;
    expect(await run(`${merge} --input moved.csv`)).toEqual(result);
    await fails(`${merge} --out labels.csv`, 1, /Cannot read .*table.csv/);
    write('table.csv', tableCsv({ ...X, rows: 2499 }));
    await fails(`${merge} --out labels.csv`, 1, /table.csv is not the table that the shards read/);
    expect(existsSync(path('labels.csv'))).toBe(false);
  });
});

describe('a part', () => {
  const search = 'search all.fps --self --threshold 0.7';
  beforeAll(async () => {
    write('renamed.fps', fpsText(fps));
    write('other.fps', fpsText(fingerprintFamilies({ rows: 900, bits: 61 }), awkward));
    await Promise.all([
      ...['a', 'b', 'c'].map((name, i) => run(`${search} --shard ${i + 1}/3 --out ${name}`)),
      run(`${search} --shard 3/40 --out of-forty`),
      run(`${search}1 --shard 3/3 --out stricter`),
      ...['renamed', 'other'].map((name) => run(`${search.replace('all', name)} --shard 3/3 --out ${name}`)),
      TanimotoIndex.build(fps).then((index) => index.save(path('index'))),
    ]);
    const bytes = readFileSync(path('c'));
    copyFileSync(path('b'), path('copy'));
    write('short', bytes.subarray(0, -100));
    bytes[bytes.length >> 1] ^= 1;
    write('flipped', bytes);
  });

  it.each([
    ['a c', /Part 2\/3 is missing/],
    ['of-forty', /Parts 1\/40, 2\/40, 4\/40, .* and 29 more are missing/],
    ['a b c absent', /Cannot open absent/],
    ['a b c a', /Part 1\/3 is repeated: a is given twice/],
    ['a b copy', /Part 2\/3 is repeated: it is both b and copy/],
    ['a b short', /short is damaged/],
    ['a b flipped', /flipped is damaged/],
    ['a b all.fps', /all.fps/],
    ['a b index', /index holds a tanimoto-index, not a part/],
    ['of-forty a b', /of-forty is not of the same job as a: it is one of 40 shards, not of 3/],
    ['a stricter b', /stricter is not of the same job/],
    ['a b renamed', /renamed is not of the same job/],
    ['a b other', /other is not of the same job/],
  ])('that is wrong in "merge %s" is named', (parts, message) => fails(`merge ${parts}`, 1, message));

  it('is no model', () => fails('info a', 1, /a holds a piece of a job.*coppice merge/));

  it('that is there already is not made again, unless it is damaged', async () => {
    const { ino } = statSync(path('c'));
    expect((await run(`${search} --shard 3/3 --out c`)).stderr).toBe('Part 3/3 was already in c\n');
    expect(statSync(path('c')).ino).toBe(ino);
    copyFileSync(path('flipped'), path('mended'));
    await run(`${search} --shard 3/3 --out mended --threads 1`);
    same(readFileSync(path('mended')), readFileSync(path('c')));
  });

  it.each([
    [`${search} --shard 0/3 --out p`, /i from 1 to n/],
    [`${search} --shard 4/3 --out p`, /i from 1 to n/],
    [`${search} --shard 1/3`, /--shard needs --out/],
    [`${search} --shard 1/3 --out p --redis x`, /not both/],
    [`${search} --folder jobs`, /--folder needs --redis/],
    [`${search} --redis x`, /a URL such as .* for --redis/],
    ['cluster all.fps --method classix --shard 1/2 --out p', /--shard works with bitbirch, butina and dbscan/],
    ['cluster table.csv --method dbscan --eps 1 --shard 1/2 --out p', /dbscan with --shard needs molecules/],
    ['cluster all.fps --method butina --threshold 1 --shard 1/2 --out p --save m', /Give --save to "coppice merge"/],
    ['merge a b c --out b', /also an input/],
    ['merge a b c --save m', /--save is for the parts of "cluster"/],
    ['worker', /--redis/],
  ])('cannot come of "coppice %s"', (command, message) => fails(command, 2, message));
});

it.each(['worker', 'merge'])('"coppice %s --help" has an example', async (command) => {
  expect((await run(`${command} --help`)).stdout).toMatch(new RegExp(`Examples?:\n {2}coppice ${command}`));
});
