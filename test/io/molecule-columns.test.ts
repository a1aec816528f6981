// Which columns of an export are its structures and its ids, and which of its rows are molecules.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { expectRefusal, fixture, fixtureFile, hexRows, molecules, rdkitAnswers } from './support';

const [A, B, C] = rdkitAnswers.smiles;
const MORGAN = rdkitAnswers.hex['morgan fpSize=256'];
const read = (content, options = {}) => molecules(content, { bits: 256, threads: 1, ...options });
const csv = (...rows) => rows.map((row) => `${row}\n`).join('');
const saying = (...patterns) => patterns.map((pattern) => ({ message: expect.stringMatching(pattern) }));

describe('real exports', () => {
  it.each([
    ['scaffold-column.csv', {}, 'Structure', 'M1 M2 M3', []],
    ['plate-id.csv', {}, 'SMILES', 'CPD-1 CPD-2 CPD-3', []],
    ['blank-id.csv', {}, 'SMILES', '1 1 3', [/line 3: Some ids in "ID" are blank/]],
    ['pubchem-assay.csv', { strict: true }, 'PUBCHEM_EXT_DATASOURCE_SMILES', '8401 8402 8403', [/notes/]],
    ['untitled.sdf', {}, undefined, 'Z100 Z200', []],
    ['stray-quote.tsv', {}, 'smiles', 'M1 M2 M3 M4 M5', [/line 3: A quote/]],
    ['nbsp.smi', {}, undefined, 'ethanol', [/line 1: Skipped.*no-break space/]],
    ['position.csv', { smilesColumn: '1' }, 'smiles', '1 2 3', []],
    ['trailing-newline.csv', {}, 'smiles', '0 1 2', []],
    ['extra-field.tsv', {}, 'Ligand SMILES', '11 12 13', [/line 3: .*more fields/]],
    ['id-first.smi', {}, undefined, 'CPD1 CPD2 CPD3', []],
    ['molecules.parquet', {}, 'smiles', 'M1 M2 M3', []],
  ])('%s', async (name, options, smiles, ids, said) => {
    const { columns, fingerprints, warnings } = await read(fixtureFile('cases', 'molecules', name), options);
    expect([columns.smiles, fingerprints.ids.join(' '), warnings]).toMatchObject([smiles, ids, saying(...said)]);
  });
});

describe('the column of structures', () => {
  const RING = 'c1ccccc1';
  it.each([
    ['a distinct scaffold', csv('murcko_smiles,cpd', [RING, A], ['C1CCCCC1', B], ['C1CC1', C])],
    [
      'building blocks',
      csv('BB1_SMILES,buildingblock2_smiles,molecule', ['CCN', 'CCO', A], ['CCCN', 'CCO', B], ['NCC=O', 'CCO', C]),
    ],
    ['parts that only repeat', csv('amine_smiles,product_smiles', ['CCN', A], ['CCN', B], ['CCN', C])],
    [
      'a name without SMILES',
      csv('smiles_source,has_smiles,x', ['vendor', 'Y', A], ['vendor', 'N', B], ['lab', 'N', C]),
    ],
    ['a scaffold first, between spaces', csv('scaffold_smiles smiles', `${RING} ${A}`, `${RING} ${B}`, `${RING} ${C}`)],
    ['ids before and numbers after', [A, B, C].map((each, i) => `CPD${i} ${each} 5.1\n`).join('')],
    ['padding', csv('x,y', `1,\xa0${A} `, `2," ${B}\t"`, `3,"${C}\n"`)],
    ['rows that all run on', csv('n\tLigand SMILES\tchain', ...[A, B, C].map((each) => `1\t${each}\tMK\tMA`))],
    ['rows that run far on', csv('n\tLigand SMILES', ...[A, B, C].map((each) => `1\t${each}\tMK\tMA\tMG`))],
    ['a comma in a last note', csv('id,smiles,note', ['a', A, 'x'], ['b', B, 'x, y'], ['c', C, ''])],
  ])('is found despite %s', async (_, content) => {
    expect(hexRows((await read(content)).fingerprints)).toEqual(MORGAN.slice(0, 3));
  });

  it('is in doubt beside larger molecules', async () => {
    const rows = [A, B, C].map((each, i) => [`${'C'.repeat(i + 2)}N`, each]);
    await expectRefusal(read(csv('amine_smiles,made', ...rows)), 'PARSE_ERROR', /"amine_smiles" and "made"/);
    expect((await read(csv('smiles,made', ...rows))).warnings).toMatchObject(saying(/"smiles".*parts of "made"/));
    expect((await read(csv('id,scaffold_smiles', ['a', RING]))).warnings).toMatchObject(saying(/named like a part/));
  });

  it('may hold molblocks', async () => {
    const blocks = readFileSync(fixture('molecules.sdf'), 'utf8').split('$$$$\n', 3);
    const content = csv('id,molfile', ...blocks.map((block, i) => `m${i},"${/^.*M {2}END/s.exec(block)[0]}"`));
    expect(hexRows((await read(content)).fingerprints)).toEqual(MORGAN.slice(0, 3));
  });

  it.each([
    ['# a comment\n@<TRIPOS>MOLECULE\nbenzene\n', /MOL2/],
    ['HETATM    1  C1  UNL     1       0.000  -1.400   0.000  1.00  0.00           C\n', /PDB/],
    ['$RXN\n\n\n\n  1  1\n$MOL\n\n\n\nM  END\n', /RXN/],
    ['InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3\n', /InChIs/],
    ['id\tinchi\na\tInChI=1S/CH4/h1H4\n', /InChIs/],
  ])('is not sought in a format that is not read (%#)', (content, name) =>
    expectRefusal(read(content), 'UNSUPPORTED', name),
  );
});

describe('the column of ids', () => {
  it.each([
    ['distinct plates and wells', csv('PlateID,well,code,smiles', ['P1', 'A1', 'a', A], ['P2', 'A2', 'b', B]), 'code'],
    ['a constant id of any name', csv('batch_id,smiles,name', ['7', A, 'a'], ['7', B, 'b']), 'name'],
    ['a mostly blank name', csv('name,smiles,CID', ['', A, 1], ['x', B, 2], ['', C, 3]), 'CID'],
    ['an id of pairs', csv('ID,Reg,smiles', ['P1', 'a', A], ['P1', 'b', B]), 'Reg'],
    ['nothing but groups', csv('target_id,smiles', ['T1', A], ['T2', B]), undefined],
    ['a class without a header', csv([A, 1], [B, 1], [C, 1]), undefined],
    ['a plate between spaces', csv('smiles plate idnumber', `${A} P1 a`, `${B} P1 b`), 'idnumber'],
  ])('is found despite %s', async (_, content, id) => {
    const { columns, warnings } = await read(content);
    expect([columns.id, warnings]).toEqual([id, []]);
  });

  it("is the molecule's in a table of assays, with a warning that it repeats", async () => {
    const rows = [A, A, A, B].map((smiles, i) => [i, `CHEMBL9${i}`, smiles, smiles === A ? 'CHEMBL1' : 'CHEMBL2']);
    const { columns, warnings } = await read(csv('activity_id,Assay ChEMBL ID,Smiles,Molecule ChEMBL ID', ...rows));
    expect([columns.id, warnings]).toMatchObject(['Molecule ChEMBL ID', saying(/line 3: The id "CHEMBL1".*repeated/)]);
  });

  it('is a field of an SD file whose titles are all the same', async () => {
    const sdf = readFileSync(fixture('cases/molecules/untitled.sdf'), 'utf8');
    const content = sdf
      .replace(/^\n( +RDKit)/gm, 'Structure\n$1')
      .replaceAll('> <ID>', '> <Plate ID>\nP1\n\n> <Catalog_No>');
    expect(await read(content)).toMatchObject({
      columns: { id: 'Catalog_No' },
      fingerprints: { ids: ['Z100', 'Z200'] },
    });
  });

  it('is watched in files without columns too', async () => {
    expect((await read(`${A} a\n${B} a\n`)).warnings).toMatchObject(saying(/line 2: The id "a" is repeated/));
    expect((await read(`${A} 1\n${B}\n`)).warnings).toMatchObject(saying(/blank.*may equal a real one/));
    expect((await molecules('#FPS1\n01\ta\n02\ta\n')).warnings).toMatchObject(saying(/"a" is repeated/));
  });
});
