// Models and figures as lines of text.

import type { Preparation } from '../core/preparation/preparation.js';
import { viewsOf } from '../methods.js';
import { Census } from '../report/census.js';
import { type Facts, factsOf, inChemistry, listFacts, preparationFacts } from '../report/facts.js';
import { type Figures, listFigures } from '../report/quality.js';
import { count, counted, type Fact } from '../report/words.js';
import { chosenFlags } from './choice.js';
import { inFlags } from './failure.js';
import type { SavedModel } from './saved.js';

const SIZES_SHOWN = 8;
const NAMES_SHOWN = 12;

/** Indented, with the values in one column. */
export function alignFacts(facts: readonly Fact[]): string[] {
  const width = Math.max(0, ...facts.map(({ name }) => name.length));
  return facts.map(({ name, value }) => `  ${`${name}:`.padEnd(width + 2)}${value}`);
}

export const describeFigures = (figures: Figures): string[] => alignFacts(listFigures(figures));

/** "3 clusters (sizes 62, 50, 38), and 4 noise". */
export function describeSizes({ ranked, sizes, noise }: Census): string {
  const largest = ranked.slice(0, SIZES_SHOWN).map((cluster) => sizes[cluster]);
  const listed =
    ranked.length > 1 || (ranked.length > 0 && noise > 0)
      ? ` (sizes ${largest.join(', ')}${ranked.length > SIZES_SHOWN ? ', ...' : ''})`
      : '';
  return `${counted(ranked.length, 'cluster')}${listed}${noise > 0 ? `, and ${count(noise)} noise` : ''}`;
}

export function describeFacts({
  figures,
  findings: { rules, selectedColumns, selectedSubstructures } = {},
}: Facts): string[] {
  return [
    ...alignFacts(listFacts(figures)),
    ...(rules
      ? [
          'Rules:',
          ...rules.map(
            ({ cluster, rows, rule, inChemistry: words = rule }) =>
              `  cluster ${cluster}: ${words} (${counted(rows, 'row')})`,
          ),
        ]
      : []),
    ...(selectedColumns ? [`Selected columns: ${selectedColumns.join(', ')}`] : []),
    ...(selectedSubstructures ?? []).map((name) => `  ${name}`),
  ];
}

/** What was done to a table's columns. There are no lines and no keys for what was not. */
export function describePreparation(preparation: Preparation | undefined): { lines: string[]; data: object } {
  if (!preparation) return { lines: [], data: {} };
  const { columns, leftOut } = preparation;
  const byColumn = (field: 'categories' | 'filled') => {
    const entries = columns.filter((column) => column[field]).map((column) => [column.name, column[field]]);
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  };
  return {
    lines: preparationFacts(preparation).map(({ name, value }) => `${name}: ${inFlags(value, [])}`),
    data: {
      categories: byColumn('categories'),
      filled: byColumn('filled'),
      leftOut: leftOut.length > 0 ? leftOut : undefined,
    },
  };
}

/** The whole of a saved clustering, in words and as data. */
export function describeModel({ model, notes }: SavedModel): { words: string; data: object } {
  const census = Census.of(model.labels, model.clusterCount);
  const facts = inChemistry(factsOf(model), viewsOf(model), notes?.bitNames);
  const { bits, type, streamed } = notes ?? {};
  const { names: columns, standardize } = model.preparation ?? {};
  const prepared = describePreparation(model.preparation);
  const settings = {
    ...facts.settings,
    ...notes?.settings,
    ...model.choice?.options,
    standardize: standardize || undefined,
  };
  const rows = streamed ? `a CF-tree's ${counted(census.rows, 'leaf', 'leaves')}` : counted(census.rows, 'row');
  const lines = [
    `${facts.name}: ${rows} in ${describeSizes(census)}`,
    ...describeFacts({
      ...facts,
      figures: { ...settings, bits, type, columns: columns && listNames(columns), ...facts.figures },
    }),
    ...prepared.lines,
    ...(model.choice ? [`Chose ${chosenFlags(model.choice).join(' ')}. ${model.choice.reason}`] : []),
    ...model.warnings.map((warning) => `Warning: ${warning}`),
  ];
  const counts = { [streamed ? 'leaves' : 'rows']: census.rows, clusters: model.clusterCount, noise: census.noise };
  const about = { kind: model.kind, method: notes?.method, ...counts, sizes: Array.from(model.sizes), settings };
  const data = {
    ...about,
    bits,
    type,
    columns,
    ...prepared.data,
    ...facts.figures,
    ...facts.findings,
    warnings: model.warnings,
    choice: model.choice,
  };
  return { words: lines.join('\n'), data };
}

/** The first few, and how many there are. */
export function listNames(names: readonly string[]): string {
  return names.length > NAMES_SHOWN
    ? `${names.slice(0, NAMES_SHOWN).join(', ')}, ... (${count(names.length)} in all)`
    : names.join(', ');
}
