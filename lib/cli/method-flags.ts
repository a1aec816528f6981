// The flags of the clustering methods, and the check that they suit the method that was chosen.
import type { Option } from 'commander';
import { flagOf, usageError } from './failure.js';
import { bytes, commaList, decimal, flag, wholeFrom } from './flags.js';
import { METHODS, type Method } from './methods.js';

const count = wholeFrom(1);
const layers = (text: string) => commaList(text).map(count);
const groups = (text: string, earlier: string[][] = []) => [...earlier, commaList(text)];

const FLAGS = {
  k: ['-k, --k <n>', 'the number of clusters', count],
  radius: ['--radius <distance>', "a group's radius; for molecules, 1 - similarity (default: 0.5)", decimal],
  minPts: ['--min-pts <n>', 'the fewest rows of a cluster (classix) or around a core point (dbscan)', wholeFrom(0)],
  mergeScale: ['--merge-scale <factor>', 'groups merge within this many radii (default: 1.5)', decimal],
  merging: ['--merging <name>', 'distance (default) or density'],
  mergeTinyGroups: ['--no-merge-tiny-groups', 'groups under --min-pts join nothing'],
  outliers: ['--outliers <what>', 'clusters under --min-pts: reassign (default) or noise'],
  sorting: ['--sorting <name>', 'pca (default), norm-mean or norm-orthant'],
  scaling: ['--no-scaling', "take --radius in the data's own units"],
  threshold: ['--threshold <similarity>', 'the least Tanimoto similarity to a centroid (default: 0.65)', decimal],
  reorder: ['--reorder', 'rank the free molecules again after each cluster'],
  eps: ['--eps <distance>', 'the radius of a neighbourhood; for molecules, 1 - similarity (default: 0.5)', decimal],
  metric: ['--metric <name>', 'euclidean (default), manhattan or cosine; tanimoto for molecules'],
  algorithm: [
    '--algorithm <name>',
    'kmeans: auto (default), lloyd, elkan, hamerly, exponion, shallot, cover or hybrid. hierarchical: auto (default), ' +
      'anderberg or chain. tree: shallow (default), greedy, bisection, imm, exkmc (default with --max-leaves), random or dynamic',
  ],
  init: ['--init <name>', 'k-means++ (default) or random; with --max-leaves also tree or trunk'],
  restarts: ['--restarts <n>', 'starts to try, of which the best is kept', count],
  tolerance: ['--tolerance <x>', 'stop once an iteration changes less than this', decimal],
  maxIterations: ['--max-iterations <n>', 'stop after this many iterations', count],
  linkage: [
    '--linkage <name>',
    'ward (default for tables), average (for molecules), single, complete, weighted, centroid or median; ' +
      'with --max-leaves also D0 to D4 or radius',
  ],
  height: ['--height <h>', 'cut the dendrogram at this height', decimal],
  covariance: ['--covariance <name>', 'full (default), diagonal or spherical'],
  eStep: ['--e-step <name>', 'with --max-leaves, take a leaf as a point (default) or a gaussian'],
  regularization: ['--regularization <x>', 'what is added to each variance', decimal],
  maxLeaves: [
    '--max-leaves <n>',
    'kmeans, hierarchical, gmm: stream the file through a CF-tree of this size. kauri, tree: the most rules',
    count,
  ],
  maxDepth: ['--max-depth <n>', 'the most conditions in a rule', count],
  minSamplesLeaf: ['--min-samples-leaf <n>', 'the fewest rows under a rule', count],
  minSamplesSplit: ['--min-samples-split <n>', 'the fewest rows that may be split', count],
  maxFeatures: ['--max-features <n>', 'the columns, drawn at random, to try for each split', count],
  kernel: [
    '--kernel <name>',
    'linear (default), rbf, laplacian, polynomial, chi2 or additiveChi2; tanimoto for molecules',
  ],
  gamma: ['--gamma <x>', "the kernel's scale", decimal],
  degree: ['--degree <n>', "the polynomial kernel's power", count],
  coef0: ['--coef0 <x>', "the polynomial kernel's constant", decimal],
  objective: [
    '--objective <name>',
    'tree: kmeans (default), kmedians, kcenters or spacing. gemini: mmd (default), wasserstein or kl. ' +
      'separated: minSpacing (default) or mstCost',
  ],
  lambda: ['--lambda <x>', 'tree: the price of depth. gemini: the first weight of the penalty', decimal],
  maxPrice: ['--max-price <ratio>', 'search for a lambda that keeps the cost within this ratio', decimal],
  maxWaes: ['--max-waes <x>', 'search for a lambda that keeps the mean rule this short', decimal],
  mode: ['--mode <name>', 'ova (one against all) or ovo (one against one)'],
  model: ['--model <name>', 'linear (default) or mlp'],
  hiddenLayers: ['--hidden-layers <n,n,...>', "the sizes of the MLP's hidden layers", layers],
  minFeatures: ['--min-features <n>', 'stop the path at this many columns', count],
  regime: ['--regime <name>', 'static (default) or dynamic'],
  groups: ['--groups <a,b,...>', 'columns that stay or go together; may be repeated', groups],
  batchSize: ['--batch-size <n>', 'the rows of a mini-batch', count],
  learningRate: ['--learning-rate <x>', 'the size of a gradient step', decimal],
  maxEpochs: ['--max-epochs <n>', 'the most epochs for each step of the path', count],
  minSize: ['--min-size <n>', 'the fewest rows of a cluster', count],
  fast: ['--fast', 'with mstCost, try fewer coarse clusterings'],
  seed: ['--seed <n>', 'fixes whatever is drawn at random (default: 0)', wholeFrom(0)],
  maxMemory: ['--max-memory <size>', 'such as 4G (default: half of the memory)', bytes],
} satisfies Record<string, Parameters<typeof flag>>;

export type MethodFlag = keyof typeof FLAGS;
export type MethodSettings = Partial<Record<MethodFlag, unknown>>;

export const methodFlags = (): Option[] => Object.values(FLAGS).map((spec: Parameters<typeof flag>) => flag(...spec));

const isNegative = (name: MethodFlag) => FLAGS[name][0].startsWith('--no-');
const typed = (name: MethodFlag) => (isNegative(name) ? FLAGS[name][0] : flagOf(name));
const flagsOf = ({ needs, takes }: Method) => [...needs.flat(), ...takes];
const choice = (need: Method['needs'][number]) => [need].flat().map(typed).join(' or ');

export function methodsHelp(): string {
  const indent = ' '.repeat(16);
  const lines = Object.entries(METHODS).map(([name, { summary, only, needs, takes }]) => {
    const flags = [...needs.map(choice), `[${takes.map(typed).join(' ')}]`].join(' ');
    const wrapped = flags.replace(/(.{1,63})(?: |$)/g, `\n${indent}$1`);
    return `  ${name.padEnd(14)}${summary}${only ? ` (${only === 'table' ? 'tables' : only})` : ''}${wrapped}`;
  });
  return `\nMethods, and the flags that each needs [and takes]:\n${lines.join('\n')}\n`;
}

/** The flags that were given for a method, and its defaults. Those of another method, and missing ones, are refused. */
export function methodSettings(name: string, flags: MethodSettings): MethodSettings {
  const method = METHODS[name];
  // Commander sets a --no-x flag to true when it is absent.
  const given = (Object.keys(FLAGS) as MethodFlag[]).filter((key) => flags[key] !== (isNegative(key) || undefined));
  const stray = given.find((key) => !flagsOf(method).includes(key));
  if (stray) {
    const users = Object.keys(METHODS).filter((other) => flagsOf(METHODS[other]).includes(stray));
    const own = flagsOf(method).map(typed).join(', ');
    throw usageError(`${typed(stray)} is for ${users.join(', ')}, and does not apply to ${name}, which takes ${own}`);
  }
  for (const need of method.needs) {
    const { length } = [need].flat().filter((key) => given.includes(key));
    if (length !== 1) throw usageError(`--method ${name} needs ${choice(need)}${length > 1 ? ', but not both' : ''}`);
  }
  return { ...method.defaults, ...Object.fromEntries(given.map((key) => [key, flags[key]])) };
}
