// Substructures are checked with RDKit's own substructure search, which shares nothing with the native code.
import { readFileSync } from 'node:fs';
import { butina, kauri, sparseGemini } from 'coppice';
import { explainBits, explainClusters, readMolecules } from 'coppice/io';
import { createReport } from 'coppice/report';
import { describe, expect, test } from 'vitest';
import { records, workspace } from '../cli/support.js';
import { projectPath } from '../support/files.js';
import { rdkit, withMolecule } from './engines.mjs';
import { MOLECULES } from './molecules.mjs';

const { path, run, fails, write } = workspace();
const LIBRARY = projectPath('examples/library.smi');

function read(smiles, options = {}) {
  write('some.smi', smiles.map((each, i) => `${each}\tm${i}\n`).join(''));
  return readMolecules(path('some.smi'), options);
}

function matches(structure, smarts) {
  const pattern = rdkit.get_qmol(smarts);
  const found = withMolecule(structure, (molecule) => molecule.get_substruct_match(pattern));
  pattern.delete();
  return found !== '{}';
}

const allBits = (bits) => Array.from({ length: bits }, (_, bit) => bit);

describe('explainBits', () => {
  test('accounts for every bit that is set, with patterns that RDKit finds in their examples', async () => {
    const molecules = await read(
      MOLECULES.filter((each) => each.length < 50 && !each.includes('|')),
      { bits: 512, morganRadius: 3 },
    );
    const { fingerprints } = molecules;
    const isSet = (row, bit) => ((fingerprints.at(row)[bit >> 3] >> (bit & 7)) & 1) === 1;
    for (const { bit, substructures } of await explainBits(molecules, allBits(512))) {
      const rows = allBits(fingerprints.length).filter((row) => isSet(row, bit)).length;
      const counts = substructures.map(({ count }) => count);
      expect(Math.max(0, ...counts)).toBeLessThanOrEqual(rows);
      expect(counts.reduce((sum, count) => sum + count, 0)).toBeGreaterThanOrEqual(rows);
      expect(counts).toEqual(counts.toSorted((a, b) => b - a));
      for (const { smarts, smiles, example } of substructures) {
        expect(isSet(example.row, bit) && matches(example.structure, smarts), `${smarts} in ${example.structure}`).toBe(
          true,
        );
        const fragment = rdkit.get_mol(smiles, '{"sanitize":false,"kekulize":false,"removeHs":false}');
        expect(fragment, smiles).not.toBeNull();
        fragment.delete();
      }
    }
  });

  test('writes what a chemist would, and says when substructures collide', async () => {
    const molecules = await read(['CCCCC(=O)O', 'Clc1ccccc1', 'c1cc[nH]c1', 'CC1CC1', 'C[N+](=O)[O-]'], { bits: 1 });
    const [meaning] = await explainBits(molecules, [0]);
    const all = meaning.substructures.map(({ smiles }) => smiles);
    expect(all).toEqual(expect.arrayContaining(['*CC(=O)O', 'cc(c)Cl', 'c[nH]c', '*Cl', '*[O-]', 'CC(C1)C1']));
    expect(String(meaning)).toContain(`set by ${all.length} substructures that collide`);
  });

  test('follows the parent, and reads molblocks', async () => {
    const molblock = withMolecule('FCCCC(=O)[O-].[Na+]', (molecule) => molecule.get_molblock());
    write('salt.sdf', `salt${molblock}$$$$\n`);
    const [{ substructures }] = await explainBits(
      await readMolecules(path('salt.sdf'), { bits: 1, parent: true }),
      [0],
    );
    const all = substructures.map(({ smiles }) => smiles).join(' ');
    expect(all).toContain('*CC(=O)O');
    expect(all).not.toMatch(/Na|-/);
  });

  test('refuses what it cannot explain', async () => {
    const molecules = await read(['CCO']);
    await expect(explainBits(molecules, [2048])).rejects.toThrow(/from 0 to 2047/);
    await expect(explainBits({ fingerprints: molecules.fingerprints }, [1])).rejects.toThrow(
      /need SMILES or molblocks/,
    );
    await expect(explainBits(await read(['CCO'], { type: 'maccs' }), [1])).rejects.toMatchObject({
      code: 'UNSUPPORTED',
    });
  });
});

describe('explainClusters', () => {
  test('gives the shares that a substructure search finds, on any number of threads', async () => {
    const molecules = await readMolecules(LIBRARY);
    const model = await butina(molecules.fingerprints, { threshold: 0.35 });
    const chemistry = await explainClusters(molecules, model, { threads: 3 });
    expect(await explainClusters(molecules, model.labels, { threads: 1 })).toEqual(chemistry);
    expect(chemistry.clusters.length).toBeGreaterThan(3);
    for (const { cluster, size, substructures } of chemistry.clusters.slice(0, 4)) {
      for (const { smarts, inside, outside } of substructures) {
        const labels = model.labels.filter((_, row) => matches(molecules.structures[row], smarts));
        const members = labels.filter((label) => label === cluster).length;
        expect([inside, outside], smarts).toEqual([
          members / size,
          (labels.length - members) / (model.labels.length - size),
        ]);
        expect(inside).toBeGreaterThanOrEqual(Math.max(1 / 3, 3 * outside));
      }
    }
  });

  test('finds a planted group, keeps the labels, and says what it could not count', async () => {
    const cores = ['CCCC', 'c1ccccc1', 'C1CCCCC1', 'COCC'];
    const smiles = [...cores.map((core) => `${core}C#N`), ...cores.map((core) => `${core}Br`), 'N->[Pt]'];
    const chemistry = await explainClusters(await read(smiles), [70, 70, 70, 70, -1, -1, -1, -1, 70]);
    expect(chemistry).toMatchObject({ uncounted: 1, clusters: [{ cluster: 70, size: 5 }] });
    expect(chemistry.clusters[0].substructures[0]).toMatchObject({
      smiles: expect.stringContaining('#'),
      inside: 1,
      outside: 0,
    });
    expect(String(chemistry)).toMatch(/100% of its molecules, 0% of the others[\s\S]*leave out 1 molecule/);
    await expect(explainClusters(await read(smiles), [0])).rejects.toThrow(/9 labels/);
  });

  test("words a model's bits as substructures, in text and in the report", async () => {
    const molecules = await readMolecules(LIBRARY, { bits: 256 });
    const { fingerprints, structures } = molecules;
    const tree = await kauri(fingerprints, { k: 3, maxLeaves: 3 });
    const { rules, bits } = await explainClusters(molecules, tree);
    expect(bits.map(({ bit }) => bit)).toEqual(tree.toJSON().nodes.flatMap((node) => node.column ?? []));
    const rootName = bits[0].substructures[0].smiles;
    for (const { rule } of rules) expect(rule.replace(/^(has|lacks) /, '').startsWith(rootName)).toBe(true);
    const { html } = await createReport(tree, fingerprints, { structures });
    expect(html).toContain(`has ${rootName}`);
    expect(/<section id="bits">.*?<\/section>/s.exec(html)[0]).toContain('class="highlight"');
    expect(/<section id="clusters">.*?<\/section>/s.exec(html)[0]).toMatch(/of the others.*class="highlight"/s);

    const sparse = await sparseGemini(fingerprints, { k: 3 });
    const chosen = (await explainClusters(molecules, sparse)).bits.map(({ bit }) => bit);
    expect(chosen).toEqual([...sparse.selectedFeatures]);
  });
});

describe('the command line', () => {
  test('writes the same substructures with a clustering and after it', async () => {
    const fit = await run(`cluster ${LIBRARY} --method kauri --k 3 --save k.coppice --out k.csv --substructures s.csv`);
    expect(fit.stderr).toMatch(/cluster \d: (has|lacks) \S+.* \(bit \d+/);
    const written = readFileSync(path('s.csv'), 'utf8');
    expect(records(written).length).toBeGreaterThan(2);
    for (const clusters of ['k.csv', 'k.coppice'])
      expect((await run(`substructures ${LIBRARY} --clusters ${clusters}`)).stdout).toBe(written);
    expect((await run('explain k.coppice 0 --rows')).stdout).toMatch(/\n {2}\S+.* \(bit \d+/);
    expect(records((await run(`substructures ${LIBRARY} --bit 1380`)).stdout)[0].slice(0, 3)).toEqual([
      '1380',
      '*c',
      '0',
    ]);
    await fails(`substructures ${LIBRARY}`, 2, /--clusters or --bit/);
  });

  test('draws hits with what they share, from a file or from its index', async () => {
    // RDKit adds a hydrogen to the drawing of the second.
    write('t.smi', 'CC(=O)Oc1ccccc1C(=O)O a\nCC(=O)O[C@H]1CC[C@@H]2CCCC[C@H]2C1 b\nClCCl c\n');
    const query = ['--query', 'CCC(=O)OC(C)C q', '--k', '3', '--report', 'hits.html'];
    await run(['search', 't.smi', ...query]);
    const page = readFileSync(path('hits.html'), 'utf8');
    const cards = page.match(/<figure.*?<\/figure>/gs);
    expect(cards.map((card) => card.includes('<svg'))).toEqual([true, true, true, true]);
    expect(cards.map((card) => card.includes('class="highlight"'))).toEqual([false, true, true, false]);

    await run('index t.smi --out t.coppice');
    await fails(['search', 't.coppice', ...query], 1, /--library/);
    await fails(['search', 't.coppice', ...query, '--library', LIBRARY], 1, /was not made from/);
    await run(['search', 't.coppice', ...query, '--library', 't.smi']);
    expect(readFileSync(path('hits.html'), 'utf8')).toBe(page.replaceAll('t.smi', 't.coppice'));
  });
});
