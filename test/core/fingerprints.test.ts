import { Fingerprints } from 'coppice';
import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';

describe('Fingerprints', () => {
  it('is the same from every form', () => {
    const matrices = fc
      .integer({ min: 1, max: 70 })
      .chain((bits) => fc.array(fc.array(fc.nat(1), { minLength: bits, maxLength: bits }), { minLength: 1 }));
    const property = fc.property(matrices, (rows) => {
      const bits = rows[0].length;
      const packed = rows.map((row) =>
        Buffer.alloc(Math.ceil(bits / 8)).map((_, k) =>
          row.slice(8 * k, 8 * k + 8).reduce((sum, bit, j) => sum + bit * 2 ** j, 0),
        ),
      );
      const onBits = rows.map((row) => [...row.keys()].filter((j) => row[j]).reverse());
      const forms = [
        Fingerprints.fromBitStrings(rows.map((row) => row.join(''))),
        Fingerprints.fromHex(
          packed.map((row) => row.toString('hex').toUpperCase()),
          { bits },
        ),
        Fingerprints.fromOnBits(onBits, { bits }),
        Fingerprints.fromOnBits(
          onBits.map((row) => new Set(row)),
          { bits },
        ),
        Fingerprints.fromMatrix(rows),
        Fingerprints.fromMatrix(rows.map((row) => row.map(Boolean))),
        Fingerprints.fromMatrix(new Matrix(rows)),
        Fingerprints.fromMatrix({ data: Float32Array.from(rows.flat()), rows: rows.length, cols: bits }),
        Fingerprints.fromRDKit(packed, { bits }),
      ];
      for (const fps of forms) expect([fps.bits, ...fps.data]).toEqual([bits, ...Buffer.concat(packed)]);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it.each([
    [() => Fingerprints.fromBitStrings(['01', '0']), /2 bits in row 1 but found 1/],
    [() => Fingerprints.fromBitStrings(['01', '02']), /'2' at row 1, column 1/],
    [() => Fingerprints.fromBitStrings([]), /give the option bits/],
    [() => Fingerprints.fromBitStrings('01'), /an array/],
    [() => Fingerprints.fromHex(['0g']), /'g' at row 0, column 1/],
    [() => Fingerprints.fromHex(['012']), /4 hex digits in row 0/],
    [() => Fingerprints.fromHex(['10'], { bits: 4 }), /Row 0 .* past the width/],
    [() => Fingerprints.fromOnBits([[4]], { bits: 4 }), /0 to 3 for a bit of row 0/],
    [() => Fingerprints.fromMatrix([[0, 0.5]]), /0.5 at row 0, column 1/],
    [() => Fingerprints.fromMatrix([[1]], { ids: [] }), /1 ids/],
    [() => Fingerprints.fromRDKit([null], { bits: 8 }), /row 0/],
  ])('names the fault (%#)', (build, message) => expect(build).toThrow(message));
});

describe('the type', () => {
  const typeOf = (type) => Fingerprints.from(new Uint8Array(), { bits: 1024, type }).type;
  const MORGAN = 'RDKit-Morgan/1 radius=2 fpSize=1024 useFeatures=0 useChirality=0 useBondTypes=1';

  it.each([
    'morgan',
    'Morgan2',
    MORGAN,
    ' RDKit-Morgan/1  nBits=1024 radius=2 ',
    'RDKit-Morgan/2 fpSize=1024 radius=2 useFeatures=0 includeChirality=False includeRingMembership=1',
  ])('%s has the one spelling', (type) => expect(typeOf(type)).toBe(MORGAN));

  it('keeps different fingerprints apart, and is stable', () => {
    const morgans = ['morgan', 'morgan3', 'morgan useChirality=1', 'morgan countSimulation=1', 'morgan novel=1'];
    const types = [
      ...morgans,
      'path',
      'RDKit-Fingerprint/1',
      'maccs',
      'OpenBabel-MACCS/2',
      'atom-pair',
      'torsion',
      'my own',
    ].map(typeOf);
    expect(new Set(types).size).toBe(types.length);
    expect(types.map(typeOf)).toEqual(types);
    expect(typeOf(' ')).toBeUndefined();
  });
});
