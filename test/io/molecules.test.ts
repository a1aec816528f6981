import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { Fingerprints } from 'coppice';
import { fingerprintSmiles, readFingerprints } from 'coppice/io';
import { describe, expect, it } from 'vitest';
import { loadRDKit } from '../../dist/io/molecules/rdkit.js';
import { describeWithPublicData, projectPath, scratchFolder } from '../support/files';
import { publicPath } from '../support/public-data.mjs';
import { expectRefusal, fixture, hexRows, molecules, rdkitAnswers } from './support';

const at = scratchFolder();
const { smiles, hex } = rdkitAnswers;
const MORGAN = hex['morgan fpSize=256'];
const [A, B, C] = smiles;
const read = (content, options = {}) => molecules(content, { bits: 256, threads: 1, ...options });

describe('fingerprintSmiles', () => {
  it.each(Object.keys(hex))('gives the bits of RDKit in Python: %s', async (type) => {
    const fps = await fingerprintSmiles(smiles, { type });
    expect(hexRows(fps)).toEqual(hex[type]);
    expect(await fingerprintSmiles(smiles, { type: fps.type, bits: fps.bits })).toEqual(fps);
  });

  it('keeps the order on any number of threads, and among calls at once', async () => {
    const many = Array.from({ length: 400 }, (_, i) => smiles[i % smiles.length]);
    const results = await Promise.all([1, 3].map((threads) => fingerprintSmiles(many, { bits: 256, threads })));
    for (const fps of results) expect(hexRows(fps)).toEqual(many.map((_, i) => MORGAN[i % smiles.length]));
  });

  it('names what it cannot do', async () => {
    expect(hexRows(await fingerprintSmiles(smiles, { morganRadius: 3, bits: 101 }))).toEqual(
      hex['morgan radius=3 fpSize=101'],
    );
    await expectRefusal(fingerprintSmiles(['C', 'C1CC']), 'PARSE_ERROR', /"C1CC" at position 1 .*unclosed ring/);
    await expectRefusal(fingerprintSmiles('C', { type: 'morgan useFeatures=1' }), 'UNSUPPORTED', /useFeatures/);
    await expectRefusal(fingerprintSmiles(''), 'PARSE_ERROR', /empty/);
    await expectRefusal(fingerprintSmiles('C', { type: 'OpenBabel-FP2/1' }), 'UNSUPPORTED', /--type/);
    await expectRefusal(fingerprintSmiles('C', { type: 'torsion targetSize=5' }), 'UNSUPPORTED', /targetSize/);
    await expectRefusal(fingerprintSmiles('C', { type: 'maccs', bits: 1024 }), 'INVALID_OPTION', /166/);
    await expectRefusal(fingerprintSmiles('C', { type: 'path', morganRadius: 2 }), 'INVALID_OPTION', /--morgan-radius/);
  });

  it('agrees with Fingerprints.fromRDKit', async () => {
    const mol = (await loadRDKit()).get_mol(A);
    const morgan = [mol.get_morgan_fp(), mol.get_morgan_fp_as_uint8array()];
    const maccs = [mol.get_maccs_fp(), mol.get_maccs_fp_as_uint8array()];
    mol.delete();
    for (const [type, rows] of Object.entries({ morgan, maccs })) {
      expect(Fingerprints.fromRDKit(rows, { type, ids: ['0', '1'] })).toEqual(
        await fingerprintSmiles([A, A], { type }),
      );
    }
  });
});

describe('SMILES and tables of them', () => {
  const NAMES = ['a 1', 'b', 'c'];
  it.each([
    ['spaces', `${A} a 1\n${B}   b\n\n${C} c`, NAMES],
    ['tabs and more fields', `${A}\ta 1\t5\r\n${B}\tb\t6\r\n${C}\tc\t7\r\n`, NAMES],
    ['a header', `SMILES Name\n${A} a 1\n${B} b\n${C} c\n`, NAMES],
    ['commas in names', `${A} 1,2-a\n${B} 3,4-b\n${C} 5,6-c\n`, ['1,2-a', '3,4-b', '5,6-c']],
    ['no names', `${A}\n${B} b\n${C}\n`, ['0', 'b', '2']],
    ['CXSMILES', `${A} |$;;;;;;;;;;;;$| a 1\n${B} b\n${C} |a:1|\tc\n`, NAMES],
    ['CSV', `ID,MW,Canonical_SMILES\na 1,1.5,${A}\nb,2.5,"${B}"\nc,3.5,${C}\n`, NAMES],
    ['semicolons under a title', `My actives\n\nsmiles;pIC50;name\n${A};1,5;a 1\n${B};2,5;b\n${C};3,5;c\n`, NAMES],
    ['a column found by content', `code\tactive\tstructure\na 1\tN\t${A}\nb\tN\t${B}\nc\tN\t${C}\n`, NAMES],
    ['no header', `C1,${A}\nC2,${B}\nC3,${C}\n`, ['C1', 'C2', 'C3']],
    ['no header, SMILES first', `${A},a 1\n${B},b\n${C},c\n`, NAMES],
    ['a pandas index', `,smiles,x\n4,${A},1\n5,${B},1\n6,${C},1\n`, ['4', '5', '6']],
    ['one column', `smiles\n${A}\n${B}\n${C}\n`, ['0', '1', '2']],
  ])('%s', async (_, content, ids) => {
    const { fingerprints, skipped } = await read(content);
    expect([hexRows(fingerprints), fingerprints.ids, skipped]).toEqual([MORGAN.slice(0, 3), ids, 0]);
  });

  it('reports and skips what does not parse, and keeps ids, labels and structures with their rows', async () => {
    const content = `smiles,id,target\n${A},a,T1\nC1CC,b,T2\n,c,T3\nN o data,d,T4\n${B},e,T5\n`;
    const result = await read(content, { label: 'target' });
    expect(result).toMatchObject({
      fingerprints: { ids: ['a', 'e'] },
      labels: ['T1', 'T5'],
      structures: [A, B],
      skipped: 3,
    });
    expect(result.warnings).toMatchObject([3, 4, 5].map((line) => ({ code: 'SKIPPED_MOLECULE', line })));
    await expectRefusal(read(content, { strict: true }), 'PARSE_ERROR', /line 3: .*"C1CC".*unclosed ring/);
  });

  it('never takes a bad first molecule for a header', async () => {
    for (const content of [`C1CC bad\n${A} a\n${B} b\n`, `C1CC,bad\n${A},a\n${B},b\n`]) {
      expect(await read(content)).toMatchObject({ skipped: 1, warnings: [{ line: 1 }] });
    }
  });

  it('reports a skipped molecule as a process warning when nobody listens', async () => {
    const warned = new Promise((resolve) => process.once('warning', resolve));
    writeFileSync(at('a.smi'), `${A}\nC(\n`);
    await readFingerprints(at('a.smi'));
    expect(await warned).toMatchObject({ code: 'SKIPPED_MOLECULE', message: expect.stringContaining('line 2') });
  });

  it('asks for the column when it is in doubt', async () => {
    const content = `reactant,product\n${A},${B}\n`;
    await expectRefusal(read(content), 'PARSE_ERROR', /"reactant" and "product".*--smiles-column/);
    expect(hexRows((await read(content, { smilesColumn: 'product' })).fingerprints)).toEqual([MORGAN[1]]);
    await expectRefusal(read('x,y\n1,2\n'), 'PARSE_ERROR', /No column.*--smiles-column/);
    await expectRefusal(read('smiles\nwhat\n'), 'PARSE_ERROR', /No molecule could be read/);
    await expectRefusal(read(`id,smiles\na,${A}\n1,2-b,${B}\n`), 'PARSE_ERROR', /line 3: .*extra/);
  });
});

describe('SDF', () => {
  const sdf = readFileSync(fixture('molecules.sdf'), 'utf8');
  it.each([
    ['V2000 and V3000', sdf],
    ['CRLF', sdf.replaceAll('\n', '\r\n')],
    ['no last $$$$', sdf.replace(/\s*\$+\s*$/, '')],
    ['a blank line after each $$$$', sdf.replace(/^\$+$/gm, '$&\n')],
  ])('%s', async (_, content) => {
    const { fingerprints } = await read(content);
    expect([hexRows(fingerprints), fingerprints.ids]).toEqual([MORGAN.slice(0, 4), ['aspirin', '1', 'L alanine', '3']]);
  });

  it('takes ids and labels from fields', async () => {
    const { fingerprints, labels, structures } = await read(sdf, { idColumn: 'CODE', label: 'NOTE' });
    expect([fingerprints.ids, labels[3]]).toEqual([['K0', 'K1', 'K2', 'K3'], 'first line second line']);
    expect(structures[1]).toMatch(/^\n.*V3000.*M {2}END\n$/s);
    await expectRefusal(read(sdf, { idColumn: 'COD' }), 'INVALID_OPTION', /--id-column.*Did you mean CODE/);
  });

  it('reports a cut record with its line, and refuses two that have run together', async () => {
    const cut = await read(`${sdf}${sdf.slice(0, 200)}`);
    expect(cut).toMatchObject({ skipped: 1, warnings: [{ line: sdf.split('\n').length }] });
    await expectRefusal(read(sdf.replace('$$$$\n', '')), 'PARSE_ERROR', /line 1: .*two molblocks/);
  });
});

describe('the workers', () => {
  const many = Array.from({ length: 1500 }, (_, i) => i % smiles.length);
  const convert = (options) =>
    fingerprintSmiles(
      many.map((i) => smiles[i]),
      { bits: 256, engine: 'rdkit', ...options },
    );

  it('keep the rows of several calls apart and in order, when one of them is aborted', async () => {
    const controller = new AbortController();
    const aborted = expectRefusal(convert({ signal: controller.signal, threads: 2 }), 'ABORTED', /./);
    const others = [convert({ threads: 1 }), convert({ threads: 2 })];
    await fingerprintSmiles(A, { engine: 'rdkit' });
    controller.abort();
    await aborted;
    for (const fps of await Promise.all(others)) expect(hexRows(fps)).toEqual(many.map((i) => MORGAN[i]));
  });

  it('serve a query before a long call that holds them all has ended', async () => {
    const long = convert({}).then(() => 'long');
    await sleep(1);
    expect(await Promise.race([long, fingerprintSmiles(A, { engine: 'rdkit' }).then(() => 'query')])).toBe('query');
    await long;
  });
});

it('warns of a file without molecules, and of labels that nearly match', async () => {
  expect((await read('smiles,id\n')).warnings).toMatchObject([{ message: expect.stringMatching(/no molecules/) }]);
  const { labels, warnings } = await read(`smiles,kind\n${A},Active\n${B},active\n`, { label: 'kind' });
  expect([labels, warnings]).toMatchObject([['Active', 'active'], [{ code: 'SUSPECT_DATA' }]]);
});

it('keeps the event loop turning while RDKit compiles, and no longer', () => {
  const script = `
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
    require('./dist/io/molecules/rdkit.js').loadRDKit().then(() => console.log(timers()));
    console.log(timers());`;
  expect(execFileSync(process.execPath, ['-e', script], { cwd: projectPath(''), encoding: 'utf8' })).toBe('1\n0\n');
});

describeWithPublicData('public molecules', () => {
  it.each([
    ['chembl.morgan2-2048', 'morgan'],
    ['chembl-20k.maccs-166', 'maccs'],
    ['chembl-20k.path-2048', 'path'],
  ])('%s has the type and the bits that are made here', async (name, type) => {
    const lines = String(gunzipSync(readFileSync(publicPath('molecules', 'chembl.smi.gz')))).split('\n', 150);
    const made = await readFingerprints(Buffer.from(lines.join('\n')), { type });
    const stored = (await readFingerprints(publicPath('molecules', `${name}.fps.gz`))).slice(0, 150);
    expect([made.type, made.ids, hexRows(made)]).toEqual([stored.type, stored.ids, hexRows(stored)]);
  });
});
