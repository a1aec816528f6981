// Calls a bit by the substructures that set it.
import type { TreeRule } from '../../../core/views.js';
import type { BitExplanation, BitSubstructure } from './substructure.js';

export const MOST_NAMED = 3;
/** A substructure is named for its bit if it has this share of the bit's occurrences. */
const LEAST_SHARE = 0.1;

/** Those that account for the bit, and always the commonest. */
export function leading({ substructures }: BitExplanation): BitSubstructure[] {
  const total = substructures.reduce((sum, { count }) => sum + count, 0);
  return substructures.slice(0, MOST_NAMED).filter(({ count }, i) => i === 0 || count >= LEAST_SHARE * total);
}

/** "cc(c)Cl or *C#N (bit 12, +4 rarer)". */
function bitName(meaning: BitExplanation): string {
  const { bit, substructures } = meaning;
  if (substructures.length === 0) return `bit ${bit}`;
  const named = leading(meaning).map(({ smiles }) => smiles);
  const rest = substructures.length - named.length;
  return `${named.join(' or ')} (bit ${bit}${rest > 0 ? `, +${rest} rarer` : ''})`;
}

/** By bit. */
export type BitNames = Readonly<Record<number, string>>;

export const namesOfBits = (meanings: readonly BitExplanation[]): BitNames =>
  Object.fromEntries(meanings.map((meaning) => [meaning.bit, bitName(meaning)]));

/** A rule on bits, with each bit as its substructures. */
export function ruleInChemistry({ conditions }: TreeRule, names: BitNames): string {
  const words = conditions.map(
    ({ column, operator }) => `${operator === '>' ? 'has' : 'lacks'} ${names[column] ?? `bit ${column}`}`,
  );
  return words.join(' and ') || 'always';
}
