import { CoppiceError, expected } from '../../core/errors.js';
import { type FingerprintName, formatType, MACCS_BITS, parseType, type Recipe } from '../../core/fingerprint-type.js';
import { MAX_BITS } from '../../core/fingerprints.js';
import { boolean, integer, oneOf, optional, type Parsed, text, withDefault } from '../../core/options.js';
import { type Column, column, flag, quote, type ReadOptions, readSchema } from '../options.js';

export type { FingerprintName };

/** `csv` is any delimited text with a column of SMILES, TSV included. */
export type MoleculeFormat = 'fps' | 'smi' | 'csv' | 'sdf';

/** Which fingerprint to make. An FPS file that states another is refused. */
export interface FingerprintSettings {
  /** A name, by default `morgan`, or the `type` of other fingerprints or of an index. */
  type?: FingerprintName | (string & {});
  /** The width. Default 2048, or the one that `type` states. MACCS keys always have 166 bits. */
  bits?: number;
  /** The radius of a Morgan fingerprint. Default 2. */
  morganRadius?: number;
}

export interface MoleculeOptions extends ReadOptions, FingerprintSettings {
  /** By default the file's content and name tell. */
  format?: MoleculeFormat;
  /** The column of SMILES. By default it is found by its name, or else by its content. */
  smilesColumn?: Column;
  /** Refuses a molecule that does not parse. By default it is reported to `onWarning`, and skipped. */
  strict?: boolean;
}

export const fingerprintSchema = {
  type: optional(text),
  bits: optional(integer(1, MAX_BITS)),
  morganRadius: optional(integer(0, 16)),
};

export const moleculeSchema = {
  ...readSchema,
  ...fingerprintSchema,
  format: optional(oneOf(['fps', 'smi', 'csv', 'sdf'])),
  smilesColumn: optional(column),
  strict: withDefault(boolean, false),
};

export type MoleculeSettings = Parsed<typeof moleculeSchema>;

/** What a worker needs to make one kind of fingerprint. */
export interface Method {
  name: FingerprintName;
  type: string;
  bits: number;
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
export function wantedType({ type = 'morgan', bits, morganRadius }: FingerprintSettings): string {
  const recipe = parseType(type, bits);
  if (morganRadius !== undefined) {
    if (recipe?.name !== 'morgan') {
      throw new CoppiceError('INVALID_OPTION', `${flag('morganRadius')} applies only to Morgan fingerprints`);
    }
    recipe.parameters.radius = String(morganRadius);
  }
  return recipe ? formatType(recipe) : type;
}

export function toMethod(settings: FingerprintSettings): Method {
  const type = wantedType(settings);
  const unsupported = (why: string) =>
    new CoppiceError('UNSUPPORTED', `Fingerprints of type ${quote(type)} cannot be made from molecules. ${why}`);
  const recipe = parseType(type);
  if (!recipe) throw unsupported(`${flag('type')} takes ${Object.keys(ADJUSTABLE).join(', ')}.`);

  const { name } = recipe;
  const { fpSize = MACCS_BITS, ...parameters } = recipe.parameters;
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
  return { name, type, bits, details };
}
