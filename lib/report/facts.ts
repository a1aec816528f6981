// What a model says of itself, in words, for reports and for the command line.

import type { ClusterModel } from '../core/model.js';
import type { Preparation } from '../core/preparation/preparation.js';
import type { ModelViews } from '../core/views.js';
import { type BitNames, ruleInChemistry } from '../io/molecules/chem/bit-names.js';
import { viewsOf } from '../methods.js';
import type { TableMetric } from './sample.js';
import { count, counted, type Fact, figure } from './words.js';

type Values = Readonly<Record<string, unknown>>;

export interface Facts {
  name: string;
  settings: Values;
  figures: Values;
  findings?: {
    rules?: { cluster: number; rows: number; rule: string; inChemistry?: string }[];
    selectedColumns?: readonly string[];
    /** For molecules whose structures are known: what each selected bit stands for. */
    selectedSubstructures?: readonly string[];
  };
}

export function factsOf(model: ClusterModel, { ruleTree, selection } = viewsOf(model)): Facts {
  const { method: name, settings, figures } = model.summary();
  const findings = (ruleTree || selection) && {
    ...(ruleTree && {
      rules: ruleTree.rules.map((rule) => ({ cluster: rule.cluster, rows: rule.size, rule: String(rule) })),
    }),
    ...(selection && { selectedColumns: selection.names }),
  };
  return { name, settings, figures, findings };
}

/** Adds the substructures behind the bits that the findings speak of. */
export function inChemistry(facts: Facts, { ruleTree, selection }: ModelViews, names: BitNames = {}): Facts {
  if (Object.keys(names).length === 0) return facts;
  const rules =
    ruleTree &&
    facts.findings?.rules?.map((rule, i) => ({ ...rule, inChemistry: ruleInChemistry(ruleTree.rules[i], names) }));
  const selectedSubstructures = selection?.features.map((bit) => names[bit] ?? `bit ${bit}`);
  return {
    ...facts,
    findings: { ...facts.findings, ...(rules && { rules }), ...(selection && { selectedSubstructures }) },
  };
}

const MOST_LISTED = 12;

/** What was done to the table's columns. Each fact is there only if there is something to say. */
export function preparationFacts({ columns, leftOut }: Preparation): Fact[] {
  const listed = (items: string[]) =>
    items.slice(0, MOST_LISTED).join(', ') +
    (items.length > MOST_LISTED ? `, and ${count(items.length - MOST_LISTED)} more` : '');
  const categories = columns.flatMap(({ name, categories }) =>
    categories ? `${name} (${count(categories.length)})` : [],
  );
  const gaps = columns.filter(({ filled }) => filled);
  const total = gaps.reduce((sum, { filled = 0 }) => sum + filled, 0);
  const fills = gaps.map(({ name, filled = 0, mean, commonest }) => {
    const value = mean === undefined ? JSON.stringify(commonest) : figure(mean);
    return `${count(filled)} in ${name}${value === undefined ? '' : ` with ${value}`}`;
  });
  return [
    { name: 'Categories', value: listed(categories) },
    { name: 'Filled in', value: total > 0 ? `${counted(total, 'value')}: ${listed(fills)}` : '' },
    { name: 'Left out', value: listed(leftOut.map(({ column, reason }) => `${column} (${reason})`)) },
  ].filter(({ value }) => value !== '');
}

/** The distance that the clusters were made with, where the model names one that tables can use. */
export function metricOf({ settings: { metric } }: Facts): TableMetric | undefined {
  return metric === 'manhattan' || metric === 'cosine' ? metric : undefined;
}

const NAMES: Record<string, string> = {
  k: 'k',
  minPts: 'minPts',
  eps: 'eps',
  wad: 'Mean depth (WAD)',
  waes: 'Mean rule length (WAES)',
  price: 'Price (cost ratio)',
  logLikelihood: 'Mean log-likelihood',
  mstCost: 'MST cost',
  availableSimd: 'Available SIMD',
};

/** `mergeScale` as "Merge scale". A name that is not one word of camel case stays as it is. */
function inWords(name: string): string {
  if (Object.hasOwn(NAMES, name)) return NAMES[name];
  if (/^(bic|aic|simd)$/.test(name)) return name.toUpperCase();
  if (!/^[a-z][a-zA-Z]*$/.test(name)) return name;
  return name[0].toUpperCase() + name.slice(1).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

function valueInWords(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (typeof value !== 'number') return String(value);
  if (Number.isSafeInteger(value)) return Math.abs(value) < 10_000 ? String(value) : count(value);
  // A setting is shown as it was typed.
  return String(value).length <= 10 ? String(value) : figure(value);
}

export function listFacts(values: Values): Fact[] {
  const known = Object.entries(values).filter(([, value]) => value !== undefined);
  return known.map(([name, value]) => ({ name: inWords(name), value: valueInWords(value) }));
}
