// A tree in other languages. Numbers are written with every digit, and names are escaped for each language. SQL and
// JavaScript list the leaves' rules flat, since parsers limit how deep an expression may nest.

import { CoppiceError } from '../core/errors.js';
import { counted } from '../core/model.js';
import { isYesNo } from '../core/preparation/columns.js';
import type { TreeCondition, TreeJSON } from '../core/views.js';
import type { Tree } from './nodes.js';

/** How SQL quotes a name: `"name"` in the standard (SQLite, PostgreSQL, DuckDB), `` `name` `` or `[name]`. */
export type SqlDialect = 'standard' | 'mysql' | 'sqlserver';

/** @internal */
export function toJSON(tree: Tree, clusterCount: number): TreeJSON {
  const { cluster, size } = tree.nodes;
  const nodes = Array.from(tree.nodes.left, (left, i): TreeJSON['nodes'][number] => {
    if (!left) return { cluster: cluster[i], size: size[i] };
    const { operator, ...test } = tree.conditionInto(left);
    const gapGoesLeft = tree.holdsForGap({ ...test, operator });
    const gaps = gapGoesLeft !== undefined && ({ missing: gapGoesLeft ? 'left' : 'right' } as const);
    return { ...test, ...gaps, left, right: left + 1, size: size[i] };
  });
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
  const lines = Array.from(tree.nodes.left, (left, node) => {
    if (!left) return `  ${node} [${label(leafWords(tree, node))}, style=rounded];\n`;
    // "Is it basic?" reads better than "is it not?".
    const [yes, no] = tree.conditionInto(left).category === undefined ? [left, left + 1] : [left + 1, left];
    return (
      `  ${node} [${label(tree.words(tree.conditionInto(yes)))}];\n` +
      `  ${node} -> ${yes} [label="yes"];\n  ${node} -> ${no} [label="no"];\n`
    );
  });
  return `digraph tree {\n  node [shape=box];\n${lines.join('')}}\n`;
}

/** A name that two columns share picks out neither. */
function isShared(tree: Tree, column: number): boolean {
  const { columns = [] } = tree.inputs;
  return columns.indexOf(tree.name(column)) !== columns.lastIndexOf(tree.name(column));
}

const QUOTES = { standard: '""', mysql: '``', sqlserver: '[]' };

function sqlString(text: string, dialect: SqlDialect): string {
  if (text.includes('\0')) {
    throw new CoppiceError('INVALID_INPUT', `SQL has no way to write the category ${JSON.stringify(text)}`);
  }
  const escaped = (dialect === 'mysql' ? text.replaceAll('\\', '\\\\') : text).replaceAll("'", "''");
  return `${dialect === 'sqlserver' ? 'N' : ''}'${escaped}'`;
}

function sqlTest(tree: Tree, condition: TreeCondition, dialect: SqlDialect): string {
  const { column, category, operator, threshold } = condition;
  const [open, close] = QUOTES[dialect];
  const name = `${open}${condition.name.replaceAll(close, close + close)}${close}`;
  let test = `${name} ${operator} ${threshold}`;
  if (category !== undefined) test = `${name} ${operator === '>' ? '=' : '<>'} ${sqlString(category, dialect)}`;
  if (isYesNo(tree.feature(column).column)) {
    // A database may hold them as booleans, as bits or as text.
    const text = `LOWER(CAST(${name} AS ${dialect === 'mysql' ? 'CHAR' : 'VARCHAR'}))`;
    test = `${text} ${operator === '>' ? 'IN' : 'NOT IN'} ('${category}', '${Number(category === 'true')}')`;
  }
  return tree.holdsForGap(condition) ? `(${test} OR ${name} IS NULL)` : test;
}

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
  const test = (condition: TreeCondition) => sqlTest(tree, condition, dialect);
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

/** The lines that read, into `x0`, `x1` and so on, and check each of the table's columns that the tree tests. */
function readColumns(tree: Tree): string[] {
  const { preparation } = tree.inputs;
  const fills = preparation?.missing === 'mean';
  const used = [...new Map(tree.usedColumns().map((j) => [tree.feature(j).place, j])).values()];
  const hasCategories = used.some((j) => tree.feature(j).category !== undefined);
  const lines = ['const listed = Array.isArray(row) || ArrayBuffer.isView(row);'];
  if (fills || hasCategories) {
    lines.push(
      "const or = (cell, gap) => (cell === null || cell === undefined || cell === '' || Number.isNaN(cell) ? gap : cell);",
    );
  }
  if (hasCategories)
    lines.push('const text = (cell) => cell?.toString().replace(/^(true|false)$/i, (word) => word.toLowerCase());');
  const [numbers, categories]: string[][] = [[], []];
  for (const j of used) {
    const { place, column } = tree.feature(j);
    let value = `listed ? row[${place}] : ${isShared(tree, j) ? 'NaN' : `row[${literal(tree.name(j))}]`}`;
    if (column.categories) value = `text(or(${value}, ${fills ? literal(column.commonest as string) : 'null'}))`;
    else if (fills) value = `or(${value}, ${column.mean})`;
    if (isYesNo(column)) value += "?.replace(/^1$/, 'true').replace(/^0$/, 'false')";
    lines.push(`const x${place} = ${value};`);
    (column.categories ? categories : numbers).push(`x${place}`);
  }
  const refuse = (what: string) => `throw new TypeError('Expected ${what} in each column that the tree tests');`;
  lines.push(`if (!([${numbers.join(', ')}].every(Number.isFinite))) ${refuse('a finite number')}`);
  if (hasCategories && !fills) lines.push(`if ([${categories.join(', ')}].includes(undefined)) ${refuse('a value')}`);
  return lines;
}

function readBits(tree: Tree): string[] {
  const { width } = tree.inputs;
  return [
    ...tree.usedColumns().map((j) => `const x${j} = (row[${j >> 3}] >> ${j & 7}) & 1;`),
    `if (!(row.length === ${Math.ceil(width / 8)})) throw new TypeError('Expected a fingerprint of ${width} bits');`,
  ];
}

/** @internal */
export function toJavaScript(tree: Tree): string {
  const lines = tree.inputs.binary ? readBits(tree) : readColumns(tree);
  const test = ({ column, category, operator, threshold }: TreeCondition) => {
    const bound =
      category === undefined ? `${operator} ${threshold}` : `${operator === '>' ? '===' : '!=='} ${literal(category)}`;
    return `x${tree.feature(column).place} ${bound}`;
  };
  for (const { conditions, cluster } of tree.rules()) {
    lines.push(`${conditions.length > 0 ? `if (${conditions.map(test).join(' && ')}) ` : ''}return ${cluster};`);
  }
  return `function predict(row) {\n${lines.map((line) => `  ${line}\n`).join('')}}`;
}
