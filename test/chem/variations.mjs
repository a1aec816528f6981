// Seeded variations on molecules: other spellings of the same one, near misses, and molecules built at random.
import { withMolecule } from './engines.mjs';

const pickFrom = (rng, choices) => choices[rng.below(choices.length)];

const ATOMS =
  `C N O S P B F Cl Br I c n o s p b * [nH] [n+] [n-] [nH+] [N+] [N-] [NH+] [NH-] [O-] [O+] [o+] [S+] [S-] [s+]
  [C-] [C+] [c-] [c+] [cH-] [cH+] [CH] [C] [c] [N] [B-] [b-] [P+] [pH] [Si] [se] [Se] [te] [as] [As] [Sn] [Na] [Mg] [Al]
  [Fe] [Pt+2] [Zn] [Cl+] [I+] [H] [2H] [H+] [H-] [13C] [13c] [15n] [C@H] [C@@] [S@]`.split(/\s+/);
const BONDS = ['', '-', '=', '#', ':', '/', '\\', '.', '->'];
const BRANCHES = ['(=O)', '(C)', '([H])', '([O-])', '(=N)', '(=C)', '(#N)', '(=S)', '(/[H])', '([Cu])', '(*)'];
const ATOM = /\[[^\]]*\]|Cl|Br|[A-Za-z*]/g;

function replaceOne(text, pattern, rng, replacement) {
  const found = pickFrom(rng, [...text.matchAll(pattern)]);
  if (!found) return text;
  return text.slice(0, found.index) + replacement(found[0]) + text.slice(found.index + found[0].length);
}

const otherCase = (text) => (text === text.toUpperCase() ? text.toLowerCase() : text.toUpperCase());

const SMILES_CHANGES = [
  (text, rng) => replaceOne(text, ATOM, rng, () => pickFrom(rng, ATOMS)),
  (text, rng) => replaceOne(text, /[cnos]/g, rng, () => pickFrom(rng, ['c', 'n', 'o', 's', '[nH]', '[n+]', 'c(=O)'])),
  (text, rng) =>
    replaceOne(text, /[CNOScnos]/g, rng, (atom) => `[${atom}${pickFrom(rng, ['+', '-', 'H+', 'H-', 'H2'])}]`),
  (text, rng) => replaceOne(text, /[-=#/\\]|(?=[A-Zcnos\d])/g, rng, () => pickFrom(rng, BONDS)),
  (text, rng) => replaceOne(text, /\d/g, rng, () => String(rng.below(5))),
  (text, rng) => replaceOne(text, ATOM, rng, otherCase),
  (text, rng) => replaceOne(text, ATOM, rng, (atom) => atom + pickFrom(rng, BRANCHES)),
  (text, rng) => replaceOne(text, ATOM, rng, () => ''),
  (text, rng) => [1, 2].reduce((sofar) => replaceOne(sofar, ATOM, rng, (atom) => `${atom}9`), text),
  (text, rng) => replaceOne(text, /./g, rng, () => pickFrom(rng, [...'()[]%.@+-:|,$&;019Hc', ''])),
];

/** A SMILES with another element, charge, bond, ring digit or case, once or twice. Many are not valid. */
export function mutateSmiles(smiles, rng) {
  const once = pickFrom(rng, SMILES_CHANGES)(smiles, rng);
  return rng() < 0.25 ? pickFrom(rng, SMILES_CHANGES)(once, rng) : once;
}

const SYMBOLS = [
  'C  ',
  'N  ',
  'O  ',
  'S  ',
  'P  ',
  'H  ',
  'D  ',
  'Cl ',
  'I  ',
  'B  ',
  'Na ',
  'Fe ',
  'Sn ',
  'R  ',
  'c  ',
];
const property = (name, rng, values) =>
  `M  ${name}  1${String(1 + rng.below(6)).padStart(4)}${String(pickFrom(rng, values)).padStart(4)}\nM  END`;
const SETTINGS = ['CHG=1', 'CHG=-1', 'RAD=2', 'MASS=13', 'VAL=3', 'VAL=-1', 'CFG=1', 'CFG=2', 'HCOUNT=1'];

const MOLBLOCK_CHANGES = [
  (text, rng) => replaceOne(text, /(?<=^.{30} )[A-Z]..(?= \d)/gm, rng, () => pickFrom(rng, SYMBOLS)),
  (text, rng) => replaceOne(text, /(?<=^[ \d]{8})\d(?= {2}\d.{0,9}$)/gm, rng, () => String(1 + rng.below(5))),
  (text, rng) => replaceOne(text, /(?<= )0(?= {2}|$)/gm, rng, () => String(1 + rng.below(7))),
  (text, rng) => replaceOne(text, /\d/g, rng, () => String(rng.below(10))),
  (text, rng) => replaceOne(text, /\d\.\d+ +-?\d\.\d+/g, rng, (place) => place.replace(/\d/g, '0')),
  (text, rng) => replaceOne(text, /./g, rng, () => pickFrom(rng, ['', ' ', '-', 'x', '  '])),
  (text, rng) => replaceOne(text, /^.*\n/gm, rng, (line) => pickFrom(rng, ['', line + line, `${line}\n`])),
  (text, rng) => replaceOne(text, /^M {2}V30 \d.*/gm, rng, (line) => `${line} ${pickFrom(rng, SETTINGS)}`),
  (text, rng) => text.replace('M  END', property('CHG', rng, [-1, 0, 1, 2])),
  (text, rng) => text.replace('M  END', property('RAD', rng, [0, 1, 2, 3])),
  (text, rng) => text.replace('M  END', property('ISO', rng, [2, 13, 15, 18])),
];

/** A molblock with one thing changed. It keeps its last line, by which RDKit.js knows it for one. */
export function mutateMolblock(molblock, rng) {
  const changed = pickFrom(rng, MOLBLOCK_CHANGES)(molblock, rng);
  return changed.includes('M  END') ? changed : molblock;
}

const STYLES = [{}, {}, { doKekule: true }, { allBondsExplicit: true }, { allHsExplicit: true }];

/** The same molecule with its atoms in a random order, or nothing if RDKit refuses it. RDKit's own seed is fixed. */
export function reorder(smiles, rng, style = pickFrom(rng, STYLES)) {
  const details = JSON.stringify({ doRandom: true, ...style });
  return withMolecule(smiles, (molecule) => {
    if (rng() < 0.1) molecule.add_hs_in_place();
    let written;
    try {
      written = molecule.get_smiles(details);
    } catch {
      // RDKit finds no Kekulé form of some large systems.
      return undefined;
    }
    // Some programs leave out the single bond between two aromatic atoms.
    return rng() < 0.3 ? written.replace(/(?<!\[[^\]]*)-(?!>)/g, '') : written;
  });
}

/** The molecule as a V2000 or V3000 molblock, with or without hydrogen atoms and aromatic bonds. */
export function asMolblock(smiles, rng) {
  return withMolecule(smiles, (molecule) => {
    if (rng() < 0.5) molecule.add_hs_in_place();
    const details = JSON.stringify({ kekulize: rng() < 0.8 });
    return rng() < 0.6 ? molecule.get_molblock(details) : molecule.get_v3Kmolblock(details);
  });
}

const PAIRED = { 2: ['C', 'C', 'C', 'C', 'N', '[NH+]', '[O+]', '[S+]'], 3: ['C', 'C', 'C', 'C', 'C', 'C', '[N+]'] };
const UNPAIRED = {
  2: ['N', 'N', 'O', 'S', 'C(=O)', 'C(=O)', 'C(=C)', 'C(=N)', '[CH-]', '[CH+]', '[N-]', '[Se]', 'C', 'B'],
  3: ['N', 'N', 'N', '[C-]', '[C+]', 'B', 'C'],
};

/** A Kekulé SMILES of `rings` conjugated rings, mostly fused and at times bridged: hard cases for aromaticity. */
export function ringSystem(rings, rng) {
  const neighbors = [[], []];
  const bond = (a, b) => neighbors[a].push(b) && neighbors[b].push(a);
  const size = () => pickFrom(rng, [3, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 7, 7, 8, 9, 12]);
  bond(0, 1);
  for (let ring = 0; ring < rings; ring++) {
    // A walk between two atoms with room for a bond, and a chain of new atoms that closes it.
    const hasRoom = (atom) => neighbors[atom].length < 3;
    const walk = [pickFrom(rng, [...neighbors.keys()].filter(hasRoom))];
    if (walk[0] === undefined) break;
    do
      walk.push(
        pickFrom(
          rng,
          neighbors[walk.at(-1)].filter((atom) => !walk.includes(atom)),
        ),
      );
    while (walk.at(-1) !== undefined && (!hasRoom(walk.at(-1)) || (ring > 0 && rng() < 0.1)));
    if (walk.at(-1) === undefined) continue;
    let last = walk[0];
    for (let added = Math.max(1, size() - walk.length); added > 0; added--) {
      bond(last, neighbors.push([]) - 1);
      last = neighbors.length - 1;
    }
    bond(last, walk.at(-1));
  }

  const partners = new Map();
  for (const [a, around] of neighbors.entries()) {
    const b = around.find((atom) => !partners.has(atom));
    if (!partners.has(a) && b !== undefined && rng() < 0.85) partners.set(a, b).set(b, a);
  }
  // Every bond is written as a ring closure between atoms that dots keep apart.
  const numbers = new Map();
  const closure = (a, b) => {
    const key = `${Math.min(a, b)} ${Math.max(a, b)}`;
    if (!numbers.has(key)) numbers.set(key, 100 + numbers.size);
    return `${partners.get(a) === b ? '=' : ''}%(${numbers.get(key)})`;
  };
  const atoms = neighbors.map((around, a) => {
    const atom = pickFrom(rng, (partners.has(a) ? PAIRED : UNPAIRED)[around.length]);
    return atom.replace(/(?=\(|$)/, around.map((b) => closure(a, b)).join(''));
  });
  return atoms.join('.');
}

const LIGANDS = ['=O', '=N', '#N', '=C', '#C', '=S', 'O', '[O-]', 'C', 'F', '[H]', '=[N+]=[N-]', '[Na]'];

/** A centre with one to five ligands, most of them impossible: hard cases for the groups that RDKit rewrites. */
export function smallGroup(rng) {
  const ligands = Array.from({ length: 1 + rng.below(5) }, () => `(${pickFrom(rng, LIGANDS)})`).join('');
  const centre = pickFrom(rng, [
    'N',
    'N',
    'N',
    'P',
    'S',
    'Cl',
    'Br',
    'I',
    '[N]',
    '[NH]',
    '[N+]',
    '[P]',
    '[S+]',
    '[I+]',
    '[Cl]',
  ]);
  return pickFrom(rng, [centre + ligands, centre + ligands, `c1cccc${centre.toLowerCase()}1${ligands}`]);
}

const SYMBOL_OF = (z) => withMolecule(`[#${z}]`, (molecule) => molecule.get_smiles().slice(1, -1));

/** The symbols of the elements, as RDKit writes them. */
export const elements = () => Array.from({ length: 118 }, (_, i) => SYMBOL_OF(i + 1));
