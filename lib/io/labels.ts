// Labels are compared as exact text, so "Red" and "red " would silently be two classes. This points such cases out.
import type { Input } from './input.js';
import { quote } from './options.js';

/** More distinct labels than this are no classes, and are not looked at. */
const MOST_CLASSES = 10_000;

const folded = (label: string) => label.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim().replace(/\.$/, '');

/** Returns a function to call with each label. It warns once of an empty one, and once of two that nearly match. */
export function watchLabels(input: Input): (label: string) => void {
  const seen = new Set<string>();
  const spellings = new Map<string, string>();
  let warned = false;
  return (label) => {
    if (seen.size >= MOST_CLASSES || seen.has(label)) return;
    seen.add(label);
    if (label === '') return input.warn('SUSPECT_DATA', 'Some labels are empty. They count as one more class.');
    const other = spellings.get(folded(label));
    spellings.set(folded(label), label);
    // Single letters are codes, in which case often matters.
    if (other === undefined || warned || label.length === 1) return;
    warned = true;
    input.warn(
      'SUSPECT_DATA',
      `The labels ${quote(other)} and ${quote(label)} nearly match, yet count as two classes.`,
    );
  };
}
