import type { Dendrogram } from './dendrogram.js';

// Readers turn a bare underscore into a space, so it needs quotes too.
const quoted = (name: string) => (/^[^\s()[\]':;,_]+$/.test(name) ? name : `'${name.replaceAll("'", "''")}'`);

/** @internal A branch is as long as its ends differ in height. */
export function newick(tree: Dendrogram, names: readonly string[] | undefined): string {
  const parts: string[] = [];
  const pending: (number | string)[] = [';', tree.root];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    if (typeof next === 'string') {
      parts.push(next);
    } else if (next < tree.leafCount) {
      parts.push(names ? quoted(names[next]) : String(next));
    } else {
      const [left, right, height] = [tree.left(next), tree.right(next), tree.height(next)];
      pending.push(`:${height - tree.height(right)})`, right, `:${height - tree.height(left)},`, left, '(');
    }
  }
  return parts.join('');
}
