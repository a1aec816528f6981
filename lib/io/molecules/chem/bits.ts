// What a bit of a Morgan fingerprint means, in the molecules at hand.
import { expected } from '../../../core/errors.js';
import { type RunOptions, runSchema } from '../../../core/jobs.js';
import { counted, type Explanation, explanation } from '../../../core/model.js';
import { parseOptions } from '../../../core/options.js';
import type { ModelViews } from '../../../core/views.js';
import { MOST_NAMED } from './bit-names.js';
import { type Found, findSubstructures, requireRecipeOfBits, toSource } from './find.js';
import type { BitExplanation, StructuredMolecules } from './substructure.js';

/** @internal The bits that a model of fingerprints tests, from the root down, or has chosen. */
export function bitsOf({ ruleTree, selection }: ModelViews): number[] {
  const tested = ruleTree?.tree.nodes.flatMap((node) => ('column' in node ? [node.column] : [])) ?? [];
  return [...new Set([...tested, ...(selection && selection.path.length > 1 ? selection.features : [])])];
}

/** @internal */
export function toBitExplanation(bit: number, found: readonly Found[] = []): Explanation<BitExplanation> {
  const substructures = found.map(({ substructure, count }) => ({ ...substructure, count }));
  const shown = substructures.slice(0, MOST_NAMED);
  const lines = shown.map(
    ({ smiles, count, example }) => `${smiles} in ${counted(count, 'molecule')}, such as ${example.id}`,
  );
  if (substructures.length > shown.length)
    lines.push(`and ${counted(substructures.length - shown.length, 'rarer one')}`);
  const words =
    lines.length > 1
      ? `Bit ${bit} is set by ${substructures.length} substructures that collide:${lines.map((line) => `\n  ${line}`).join('')}`
      : `Bit ${bit} is ${lines[0] ?? 'set by no substructure of these molecules'}.`;
  return explanation({ bit, substructures }, words);
}

/**
 * The substructures that set each of some bits of a Morgan fingerprint, in these molecules.
 * @example console.log((await explainBits(await readMolecules('library.smi'), [1380])).join('\n'));
 */
export async function explainBits(
  molecules: StructuredMolecules,
  bits: ArrayLike<number>,
  options?: RunOptions,
): Promise<Explanation<BitExplanation>[]> {
  const run = parseOptions('explainBits', options, runSchema);
  const source = toSource(molecules);
  const recipe = requireRecipeOfBits(molecules.fingerprints);
  if (typeof bits !== 'object' || typeof bits?.length !== 'number') throw expected('an array of numbers', 'bits', bits);
  const wanted = Array.from(bits);
  for (const bit of wanted) {
    if (!Number.isInteger(bit) || bit < 0 || bit >= recipe.bits)
      throw expected(`a number from 0 to ${recipe.bits - 1}`, 'a bit', bit);
  }
  const { ofBits } = await findSubstructures(source, recipe, { wantedBits: Uint32Array.from(wanted) }, run);
  return wanted.map((bit) => toBitExplanation(bit, ofBits.get(bit)));
}
