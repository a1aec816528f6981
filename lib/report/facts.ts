// What each kind of model says of itself, for reports and for the command line.
import type { ClusterModel } from '../core/model.js';
import { shown } from '../core/model-input.js';
import type { SavedKinds } from '../core/persistence.js';
import type { TreeCondition, TreeModel } from '../tree/index.js';
import { type Scaling, thresholdInOwnUnits } from './units.js';
import { count, type Fact, figure } from './words.js';

type Values = Record<string, unknown>;

export interface Facts {
  name: string;
  settings: Values;
  figures: Values;
  findings?: { rules?: { cluster: number; rows: number; rule: string }[]; selectedColumns?: readonly string[] };
}

const pick = <Model>(model: Model, ...names: (keyof Model & string)[]): Values =>
  Object.fromEntries(names.map((name) => [name, model[name]]));

const NOT_FOR_FINGERPRINTS = { merging: undefined, sorting: undefined, scaling: undefined };

function rulesOf(model: TreeModel, scaling: Scaling | undefined): Facts['findings'] {
  const rules = model.rules().flatMap((cluster) => cluster.rules);
  const unscaled = ({ name, operator, threshold, column }: TreeCondition) =>
    `${shown(name)} ${operator} ${thresholdInOwnUnits(threshold, column, scaling)}`;
  const words = (rule: (typeof rules)[0]) => (scaling && rule.conditions.map(unscaled).join(' and ')) || String(rule);
  return { rules: rules.map((rule) => ({ cluster: rule.cluster, rows: rule.size, rule: words(rule) })) };
}

const KINDS: { [Kind in keyof SavedKinds]?: (model: SavedKinds[Kind], scaling?: Scaling) => Facts } = {
  classix: (model) => ({
    name: 'CLASSIX',
    settings: { ...model.settings, ...(model.settings.metric === 'tanimoto' && NOT_FOR_FINGERPRINTS) },
    figures: { groups: model.startingPoints.length, ...pick(model, 'distanceComputations') },
  }),
  butina: (model) => ({
    name: 'Butina',
    settings: pick(model, 'threshold', 'reorder'),
    figures: { singletons: model.sizes.filter((size) => size === 1).length },
  }),
  dbscan: (model) => ({
    name: 'DBSCAN',
    settings: { ...model.settings },
    figures: { corePoints: model.core.reduce((sum, isCore) => sum + isCore, 0) },
  }),
  kmeans: (model) => ({
    name: 'k-means',
    settings: { k: model.clusterCount, algorithm: model.algorithm },
    figures: pick(model, 'inertia', 'iterations', 'distanceComputations'),
  }),
  hierarchical: (model) => ({ name: 'Hierarchical', settings: pick(model, 'linkage'), figures: {} }),
  'gaussian-mixture': (model) => ({
    name: 'Gaussian mixture',
    settings: { k: model.clusterCount, covariance: model.covariance },
    figures: pick(model, 'logLikelihood', 'bic', 'aic', 'iterations'),
  }),
  kauri: (model, scaling) => ({
    name: 'Kauri',
    settings: pick(model, 'kernel'),
    figures: pick(model, 'objective', 'cost', 'leafCount', 'wad', 'waes'),
    findings: rulesOf(model, scaling),
  }),
  explainableTree: (model, scaling) => ({
    name: 'Explainable tree',
    settings: { algorithm: model.method, ...pick(model, 'objective', 'lambda') },
    figures: pick(model, 'cost', 'referenceCost', 'price', 'leafCount', 'wad', 'waes'),
    findings: rulesOf(model, scaling),
  }),
  gemini: (model) => ({
    name: model.path.length > 1 ? 'Sparse GEMINI' : 'GEMINI',
    settings: {},
    figures: { score: model.score, pathSteps: model.path.length },
    findings: { selectedColumns: model.selectedColumns ?? model.selectedFeatures.map(String) },
  }),
  separated: (model) => ({
    name: 'Separated',
    settings: { k: model.clusterCount, ...pick(model, 'minSize', 'objective', 'metric') },
    figures: pick(model, 'minSpacing', 'mstCost'),
  }),
};

/** With `scaling`, rules are in the units that the columns had before it. */
export function factsOf(model: ClusterModel, scaling?: Scaling): Facts {
  const describe = KINDS[model.kind as keyof SavedKinds] as
    | ((model: ClusterModel, scaling?: Scaling) => Facts)
    | undefined;
  return describe?.(model, scaling) ?? { name: model.kind, settings: {}, figures: {} };
}

/** The distance that the clusters were made with, where the model names one that tables can use. */
export function metricOf({ settings: { metric } }: Facts): string | undefined {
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
