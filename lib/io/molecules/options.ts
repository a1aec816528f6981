import { CoppiceError, expected } from '../../core/errors.js';
import { type FingerprintName, formatType, MACCS_BITS, parseType, type Recipe } from '../../core/fingerprint-type.js';
import { MAX_BITS } from '../../core/fingerprints.js';
import { boolean, check, integer, oneOf, optional, type Parsed, text, withDefault } from '../../core/options.js';
import { type Column, column, flag, quote, type ReadOptions, readSchema } from '../options.js';

export type { FingerprintName };

/** `csv` is any delimited text, TSV included. `fps` includes lines of bit strings and of PubChem's fingerprints. */
export type MoleculeFormat = 'fps' | 'smi' | 'csv' | 'sdf' | 'xlsx' | 'json' | 'arrow' | 'parquet' | 'npy';

/**
 * What the values of a ready-made fingerprint are: 0 and 1 (`unpacked`), `counts` of which any above 0 sets its bit,
 * bytes with the high bit first as NumPy has them (`packed`) or the low bit first (`fps`), or `pubchem`'s keys.
 */
export type BitFormat = 'unpacked' | 'counts' | 'packed' | 'fps' | 'pubchem';

/** Which fingerprint to make. An FPS file that states another is refused. */
export interface FingerprintSettings {
  /** A name, by default `morgan`, or the `type` of other fingerprints or of an index. */
  type?: FingerprintName | 'ecfp4' | 'ecfp6' | (string & {});
  /** The width. Default 2048, or the one that `type` states. MACCS keys always have 166 bits. */
  bits?: number;
  /** The radius of a Morgan fingerprint. Default 2. */
  morganRadius?: number;
  /** Fingerprints the parent compound: without counter-ions and solvents, and neutralised. The `type` records it. */
  parent?: boolean;
}

/** How molecules are turned into fingerprints. The bits do not depend on it. */
export interface EngineOptions {
  /** `'auto'`, the default, hands RDKit only what the native code declines. `'rdkit'` hands it everything. */
  engine?: 'auto' | 'rdkit';
  /** How long RDKit may take over one molecule, in milliseconds. Default 5,000. */
  timeLimit?: number;
}

export interface MoleculeOptions extends ReadOptions, FingerprintSettings, EngineOptions {
  /** By default the file's content and name tell. */
  format?: MoleculeFormat;
  /** The column of SMILES. By default it is found by its name and its content. Molblocks are taken too. */
  smilesColumn?: Column;
  /** The column or SDF field of ready-made fingerprints, or a numbered run of columns such as `'FP*'`. */
  fingerprintColumn?: Column;
  /** By default the values tell. */
  bitFormat?: BitFormat;
  /** Refuses a molecule that does not parse. By default it is reported to `onWarning`, and skipped. */
  strict?: boolean;
}

const MOST_RADIUS = 16;

export const timeLimit = withDefault(
  check<number>('a number of milliseconds of at least 1', (value) => typeof value === 'number' && value >= 1),
  5000,
);

export const fingerprintSchema = {
  type: optional(text),
  bits: optional(integer(1, MAX_BITS)),
  morganRadius: optional(integer(0, MOST_RADIUS)),
  parent: optional(boolean),
  engine: withDefault(oneOf(['auto', 'rdkit']), 'auto'),
  timeLimit,
};

export const moleculeSchema = {
  ...readSchema,
  ...fingerprintSchema,
  format: optional(oneOf(['fps', 'smi', 'csv', 'sdf', 'xlsx', 'json', 'arrow', 'parquet', 'npy'])),
  smilesColumn: optional(column),
  fingerprintColumn: optional(column),
  bitFormat: optional(oneOf(['unpacked', 'counts', 'packed', 'fps', 'pubchem'])),
  strict: withDefault(boolean, false),
};

export type MoleculeSettings = Parsed<typeof moleculeSchema>;

/** What it takes to make one kind of fingerprint. */
export interface Method {
  name: FingerprintName;
  type: string;
  bits: number;
  parent: boolean;
  /** The radius, if the native code can make this fingerprint. */
  nativeRadius: number | undefined;
  /** The parameters as RDKit's JavaScript build takes them. */
  details: Record<string, number | boolean>;
}

/** The parameters that RDKit's JavaScript build lets a caller set. It takes `useFeatures`, but ignores it. */
const ADJUSTABLE: Record<FingerprintName, string[]> = {
  morgan: ['radius', 'useChirality', 'useBondTypes'],
  path: ['minPath', 'maxPath', 'nBitsPerHash', 'useHs', 'branchedPaths', 'useBondOrder'],
  maccs: [],
  'atom-pair': ['minLength', 'maxLength'],
  torsion: [],
};
const BITS_PER_COUNT = 4;

/** The type that the options ask for, as a `type` line. */
export function wantedType({ type = 'morgan', bits, morganRadius, parent }: FingerprintSettings): string {
  // ECFP counts the diameter. Only options take these names: in a file they mean another toolkit's bits.
  const named = type.trim().replace(/^ecfp[_-]?([02468])(?!\S)/i, (_, diameter) => `morgan${diameter / 2}`);
  const recipe = parseType(named, bits);
  if (morganRadius !== undefined) {
    if (recipe?.name !== 'morgan') {
      throw new CoppiceError('INVALID_OPTION', `${flag('morganRadius')} applies only to Morgan fingerprints`);
    }
    recipe.parameters.radius = String(morganRadius);
  }
  if (recipe && parent) recipe.parameters.parent = '1';
  if (recipe && parent === false) delete recipe.parameters.parent;
  return recipe ? formatType(recipe) : type;
}

function describeMethod(settings: FingerprintSettings): Method {
  const type = wantedType(settings);
  const unsupported = (why: string) =>
    new CoppiceError('UNSUPPORTED', `Fingerprints of type ${quote(type)} cannot be made from molecules. ${why}`);
  const recipe = parseType(type);
  if (!recipe) throw unsupported(`${flag('type')} takes ${Object.keys(ADJUSTABLE).join(', ')}, ecfp4 and ecfp6.`);

  const { name } = recipe;
  const { fpSize = MACCS_BITS, parent, ...parameters } = recipe.parameters;
  if (parent !== undefined && parent !== '1') throw unsupported(`There is no parent=${parent}.`);
  const least = name === 'atom-pair' || name === 'torsion' ? 2 * BITS_PER_COUNT : 1;
  const bits = integer(least, MAX_BITS)(Number(fpSize), flag('bits'));
  if (settings.bits !== undefined && settings.bits !== bits) {
    throw expected(`${bits}, the width of ${quote(type)},`, flag('bits'), settings.bits, 'INVALID_OPTION');
  }
  const details: Method['details'] = { nBits: bits };
  for (const [key, value] of Object.entries(parameters)) {
    if (value === (parseType(name) as Recipe).parameters[key]) continue;
    if (!ADJUSTABLE[name].includes(key) || !/^\d\d?$/.test(value)) {
      throw unsupported(`RDKit's JavaScript build has no ${key}=${value}.`);
    }
    details[key] = /^(use|branched)/.test(key) ? value !== '0' : Number(value);
  }
  if (name === 'morgan') details.radius ??= 2;
  const isPlainMorgan = name === 'morgan' && !details.useChirality && details.useBondTypes !== false;
  const nativeRadius = isPlainMorgan && Number(details.radius) <= MOST_RADIUS ? Number(details.radius) : undefined;
  return { name, type, bits, parent: parent !== undefined, nativeRadius, details };
}

let last: { settings: FingerprintSettings; method: Method } | undefined;

/** A server asks for the same method again and again, and to work it out takes longer than to fingerprint a query. */
export function toMethod({ type, bits, morganRadius, parent }: FingerprintSettings): Method {
  const settings = { type, bits, morganRadius, parent };
  const names = Object.keys(settings) as (keyof FingerprintSettings)[];
  if (!last || names.some((name) => last?.settings[name] !== settings[name])) {
    last = { settings, method: describeMethod(settings) };
  }
  return last.method;
}
