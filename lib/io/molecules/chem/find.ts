// Asks the native code about the substructures of some molecules.
import { CoppiceError, expected } from '../../../core/errors.js';
import { parseType } from '../../../core/fingerprint-type.js';
import { Fingerprints } from '../../../core/fingerprints.js';
import { type Run, runJob } from '../../../core/jobs.js';
import { paced } from '../../../core/pace.js';
import { quote } from '../../options.js';
import { toMethod } from '../options.js';
import { packStructures } from '../structures.js';
import type { SubstructureColumns, SubstructureQuestions, TextRecords } from './native.js';
import type { StructuredMolecules, Substructure } from './substructure.js';

/** @internal */
export interface Found {
  substructure: Substructure;
  count: number;
  members: number;
}

/** @internal Which features are looked for. */
export interface FeatureRecipe {
  radius: number;
  bits: number;
  parent: boolean;
}

/** @internal */
export interface Source {
  structures: readonly string[];
  idOf(row: number): string;
}

const ROWS_PER_BATCH = 1024;
const USUAL_RADIUS = 2;

/** @internal */
export function toSource(molecules: StructuredMolecules): Source {
  const { fingerprints, structures } = molecules ?? {};
  if (!(fingerprints instanceof Fingerprints)) throw expected('what readMolecules gives', 'molecules', molecules);
  if (structures === undefined) {
    throw new CoppiceError(
      'INVALID_INPUT',
      'Substructures need SMILES or molblocks, which ready-made fingerprints lack',
    );
  }
  if (!Array.isArray(structures) || structures.length !== fingerprints.length) {
    throw expected(`${fingerprints.length} strings`, 'molecules.structures', structures);
  }
  return { structures, idOf: (row) => fingerprints.ids?.[row] ?? String(row) };
}

/** @internal The features behind these bits, if they are those of a Morgan fingerprint that the native code makes. */
export function recipeOfBits({ type, bits }: Pick<Fingerprints, 'type' | 'bits'>): FeatureRecipe | undefined {
  if (type === undefined || parseType(type)?.name !== 'morgan') return undefined;
  try {
    const { nativeRadius, parent } = toMethod({ type, bits });
    return nativeRadius === undefined ? undefined : { radius: nativeRadius, bits, parent };
  } catch {
    return undefined;
  }
}

/** @internal */
export function requireRecipeOfBits(fingerprints: Fingerprints): FeatureRecipe {
  const recipe = recipeOfBits(fingerprints);
  if (recipe) return recipe;
  const type = fingerprints.type === undefined ? 'no type' : `the type ${quote(fingerprints.type)}`;
  throw new CoppiceError(
    'UNSUPPORTED',
    `Only the bits of plain Morgan fingerprints can be explained, and these have ${type}`,
  );
}

/** @internal Molecules can be compared by Morgan's features whatever their own fingerprints are. */
export function recipeFor(kind: Pick<Fingerprints, 'type' | 'bits'>): FeatureRecipe {
  const parent = parseType(kind.type ?? '')?.parameters.parent !== undefined;
  return recipeOfBits(kind) ?? { radius: USUAL_RADIUS, bits: kind.bits, parent };
}

async function bySubject(columns: SubstructureColumns | undefined, { structures, idOf }: Source, run: Run) {
  const groups = new Map<number, Found[]>();
  if (!columns) return groups;
  const { ends, subjects, radii, examples, counts, members } = columns;
  const text = Buffer.from(columns.text.buffer, columns.text.byteOffset, columns.text.length);
  await paced('listing substructures', ends.length, run, (i) => {
    const [smiles, smarts] = text.toString('latin1', ends[i - 1] ?? 0, ends[i]).split(' ');
    const row = examples[i];
    const substructure = {
      smiles,
      smarts,
      radius: radii[i],
      example: { row, id: idOf(row), structure: structures[row] },
    };
    if (!groups.has(subjects[i])) groups.set(subjects[i], []);
    groups.get(subjects[i])?.push({ substructure, count: counts[i], members: members[i] });
  });
  return groups;
}

/** @internal `readRows` are the molecules that were counted: all but those that only RDKit can read. */
export async function findSubstructures(
  source: Source,
  recipe: FeatureRecipe,
  questions: SubstructureQuestions,
  run: Run,
) {
  const { structures } = source;
  const batches: TextRecords[] = [];
  await paced('gathering structures', Math.ceil(structures.length / ROWS_PER_BATCH), run, (i) => {
    const part = structures.slice(i * ROWS_PER_BATCH, (i + 1) * ROWS_PER_BATCH);
    const stray = part.findIndex((each) => typeof each !== 'string');
    if (stray >= 0) throw expected('a string', `structure ${i * ROWS_PER_BATCH + stray}`, part[stray]);
    batches.push(packStructures(part));
  });
  const found = await runJob('findSubstructures', { batches, molblocks: false, ...recipe, ...questions }, run);
  return {
    readRows: found.readRows,
    ofBits: await bySubject(found.ofBits, source, run),
    ofClusters: await bySubject(found.ofClusters, source, run),
    ofPairs: await bySubject(found.ofPairs, source, run),
  };
}
