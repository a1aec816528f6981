// One spelling for each kind of fingerprint. Tools write an FPS `type` line in their own ways: parameters in another
// order, under other names, or left out at their defaults. The spelling here is itself a valid `type` line.

export type FingerprintName = 'morgan' | 'path' | 'maccs' | 'atom-pair' | 'torsion';

/** A fingerprint of RDKit's, with every parameter that its family always states, and any other that is not at rest. */
export interface Recipe {
  name: FingerprintName;
  parameters: Record<string, string>;
}

interface Family {
  title: string;
  /** Versions that set other bits are left unmatched, and so stay distinct. */
  pattern: RegExp;
  stated: Record<string, string>;
  /** Parameters that are spelled out only when they differ from these values. */
  resting: Record<string, string>;
}

export const MACCS_BITS = 166;
const fpSize = '2048';
const COUNTED = { nBitsPerEntry: '4', countSimulation: '1', countBounds: 'None', useChirality: '0' };

const FAMILIES: Record<FingerprintName, Family> = {
  morgan: {
    title: 'RDKit-Morgan/1',
    pattern: /^(rdkit-)?morgan(\d)?(\/[12])?$/,
    stated: { radius: '2', fpSize, useFeatures: '0', useChirality: '0', useBondTypes: '1' },
    resting: {
      includeRedundantEnvironments: '0',
      includeRingMembership: '1',
      onlyNonzeroInvariants: '0',
      countSimulation: '0',
      countBounds: 'None',
    },
  },
  path: {
    title: 'RDKit-Fingerprint/2',
    pattern: /^(path|rdkit|rdkit-fingerprint(\/[23])?)$/,
    stated: { minPath: '1', maxPath: '7', fpSize, nBitsPerHash: '2', useHs: '1' },
    resting: { branchedPaths: '1', useBondOrder: '1', countSimulation: '0', countBounds: 'None' },
  },
  maccs: { title: 'RDKit-MACCS166/2', pattern: /^(rdkit-)?maccs(166|keys)?(\/2)?$/, stated: {}, resting: {} },
  'atom-pair': {
    title: 'RDKit-AtomPair/2',
    pattern: /^(rdkit-)?atom-?pair(\/[23])?$/,
    stated: { fpSize, minLength: '1', maxLength: '30' },
    resting: { ...COUNTED, use2D: '1' },
  },
  torsion: {
    title: 'RDKit-Torsion/2',
    pattern: /^(rdkit-)?(topological)?torsion(\/[234])?$/,
    stated: { fpSize, targetSize: '4' },
    resting: { ...COUNTED, onlyShortestPaths: '0' },
  },
};

const SYNONYMS = new Map([
  ['nbits', 'fpSize'],
  ['size', 'fpSize'],
  ['includechirality', 'useChirality'],
  ['numbitsperfeature', 'nBitsPerHash'],
  ['mindistance', 'minLength'],
  ['maxdistance', 'maxLength'],
  ['torsionatomcount', 'targetSize'],
]);

/** Understands a short name or a `type` line of RDKit's. `bits` is the width, unless the line states one. */
export function parseType(type: string, bits?: number): Recipe | undefined {
  const [title, ...words] = type.trim().split(/\s+/);
  const name = (Object.keys(FAMILIES) as FingerprintName[]).find((each) =>
    FAMILIES[each].pattern.test(title.toLowerCase()),
  );
  if (!name || words.some((word) => !/^[a-z]\w*=./i.test(word))) return undefined;
  const { stated } = FAMILIES[name];
  // Any family can be made of parent compounds.
  const resting: Record<string, string> = { ...FAMILIES[name].resting, parent: '0' };
  const parameters = { ...stated };
  if (bits !== undefined && name !== 'maccs') parameters.fpSize = String(bits);
  if (name === 'morgan') parameters.radius = /morgan(\d)/i.exec(title)?.[1] ?? stated.radius;
  const known = Object.keys({ ...stated, ...resting });
  for (const word of words.sort()) {
    const [written, raw] = [word.slice(0, word.indexOf('=')), word.slice(word.indexOf('=') + 1)];
    const lower = written.toLowerCase();
    const key = SYNONYMS.get(lower) ?? known.find((each) => each.toLowerCase() === lower) ?? written;
    const value = raw.replace(/^true$/i, '1').replace(/^false$/i, '0');
    if (value !== resting[key] && `${key}=${value}` !== 'fromAtoms=None') parameters[key] = value;
  }
  return { name, parameters };
}

export function formatType({ name, parameters }: Recipe): string {
  const { title, stated } = FAMILIES[name];
  const others = Object.keys(parameters).filter((key) => !Object.hasOwn(stated, key));
  return [title, ...[...Object.keys(stated), ...others.sort()].map((key) => `${key}=${parameters[key]}`)].join(' ');
}

let lastSpelled: { type: string; bits: number; spelling: string | undefined } | undefined;

/** The one spelling of a type. That of another toolkit keeps its title, and has its parameters sorted. */
export function canonicalType(type: string, bits: number): string | undefined {
  // Each query of a server comes with the same type.
  if (lastSpelled?.type !== type || lastSpelled.bits !== bits)
    lastSpelled = { type, bits, spelling: spell(type, bits) };
  return lastSpelled.spelling;
}

function spell(type: string, bits: number): string | undefined {
  const recipe = parseType(type, bits);
  if (recipe) return formatType(recipe);
  const [title, ...words] = type.trim().split(/\s+/);
  return [title, ...(words.every((word) => word.includes('=')) ? words.sort() : words)].join(' ') || undefined;
}
