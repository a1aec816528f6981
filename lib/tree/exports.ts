// A tree in other languages. Numbers are written with every digit, and names are escaped for each language. SQL and
// JavaScript list the leaves' rules flat, since parsers limit how deep an expression may nest.
import { CoppiceError } from '../core/errors.js';
import { counted } from '../core/model.js';
import type { TreeCondition, TreeJSON } from '../core/views.js';
import type { Tree } from './nodes.js';

/** How SQL quotes a name: `"name"` in the standard (SQLite, PostgreSQL, DuckDB), `` `name` `` or `[name]`. */
export type SqlDialect = 'standard' | 'mysql' | 'sqlserver';

/** @internal */
export function toJSON(tree: Tree, clusterCount: number): TreeJSON {
  const { column, threshold, cluster, size } = tree.nodes;
  const nodes = Array.from(tree.nodes.left, (left, i) =>
    left
      ? { column: column[i], name: tree.name(column[i]), threshold: threshold[i], left, right: left + 1, size: size[i] }
      : { cluster: cluster[i], size: size[i] },
  );
  return { input: tree.inputs.binary ? 'fingerprints' : 'matrix', width: tree.inputs.width, clusterCount, nodes };
}

const leafWords = ({ nodes }: Tree, leaf: number) =>
  `cluster ${nodes.cluster[leaf]} (${counted(nodes.size[leaf], 'row')})`;

/** @internal */
export function toText(tree: Tree): string {
  const lines: string[] = [];
  tree.walk((node, depth) => {
    const parts = node > 0 ? [tree.words(tree.conditionInto(node))] : [];
    if (!tree.nodes.left[node]) parts.push(leafWords(tree, node));
    if (parts.length > 0) lines.push(`${'  '.repeat(Math.max(depth - 1, 0))}${parts.join(': ')}\n`);
  });
  return lines.join('');
}

/** @internal */
export function toDot(tree: Tree): string {
  // Graphviz reads backslash escapes and HTML entities in a label, and no more than 16,384 bytes in one string.
  const quoted = ([part]: string[]) => `"${part.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;')}"`;
  const label = (words: string) => `label=${Array.from(words.matchAll(/.{1,3000}/gsu), quoted).join(' + ')}`;
  const lines = Array.from(tree.nodes.left, (left, node) =>
    left
      ? `  ${node} [${label(tree.words(tree.conditionInto(left)))}];\n` +
        `  ${node} -> ${left} [label="yes"];\n  ${node} -> ${left + 1} [label="no"];\n`
      : `  ${node} [${label(leafWords(tree, node))}, style=rounded];\n`,
  );
  return `digraph tree {\n  node [shape=box];\n${lines.join('')}}\n`;
}

/** A name that two columns share picks out neither. */
function isShared(tree: Tree, column: number): boolean {
  const { columns = [] } = tree.inputs;
  return columns.indexOf(tree.name(column)) !== columns.lastIndexOf(tree.name(column));
}

const QUOTES = { standard: '""', mysql: '``', sqlserver: '[]' };

/** @internal */
export function toSQL(tree: Tree, dialect: SqlDialect): string {
  for (const column of tree.usedColumns()) {
    const name = tree.name(column);
    const problem =
      name === '' || name.includes('\0')
        ? 'SQL has no way to write'
        : isShared(tree, column) && 'another column shares';
    if (!problem) continue;
    throw new CoppiceError(
      'INVALID_INPUT',
      `Column ${column} has the name ${JSON.stringify(name)}, which ${problem}. Give toSQL other names in its option columns.`,
    );
  }
  const [open, close] = QUOTES[dialect];
  const test = ({ name, operator, threshold }: TreeCondition) =>
    `${open}${name.replaceAll(close, close + close)}${close} ${operator} ${threshold}`;
  const cases = tree.rules().map(({ conditions, cluster }) => {
    return `  WHEN ${conditions.map(test).join(' AND ') || '1 = 1'} THEN ${cluster}\n`;
  });
  return `CASE\n${cases.join('')}END`;
}

/** A string literal that is also safe inside a script element. */
function literal(text: string): string {
  const escaped = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(/[<\u2028\u2029]/g, escaped);
}

/** @internal */
export function toJavaScript(tree: Tree): string {
  const { binary } = tree.inputs;
  const lines = binary ? [] : ['const listed = Array.isArray(row) || ArrayBuffer.isView(row);'];
  const used = tree.usedColumns();
  for (const j of used) {
    if (binary) lines.push(`const x${j} = (row[${j >> 3}] >> ${j & 7}) & 1;`);
    else
      lines.push(`const x${j} = listed ? row[${j}] : ${isShared(tree, j) ? 'NaN' : `row[${literal(tree.name(j))}]`};`);
  }
  const isValid = binary
    ? `row.length === ${Math.ceil(tree.inputs.width / 8)}`
    : `[${used.map((j) => `x${j}`).join(', ')}].every(Number.isFinite)`;
  const wanted = binary
    ? `a fingerprint of ${tree.inputs.width} bits`
    : 'a finite number in each column that the tree tests';
  lines.push(`if (!(${isValid})) throw new TypeError('Expected ${wanted}');`);
  for (const { conditions, cluster } of tree.rules()) {
    const tests = conditions.map(({ column, operator, threshold }) => `x${column} ${operator} ${threshold}`);
    lines.push(`${tests.length > 0 ? `if (${tests.join(' && ')}) ` : ''}return ${cluster};`);
  }
  return `function predict(row) {\n${lines.map((line) => `  ${line}\n`).join('')}}`;
}
