// The methods of `cluster`. A method takes the flags that it lists and no others, and most are options of the same name.
import type * as coppice from '../index.js';
import { usageError } from './failure.js';
import type { InputKind } from './input.js';
import type { MethodFlag } from './method-flags.js';

type Library = typeof coppice;
type TreeSettings = coppice.ExplainableTreeOptions & { algorithm?: coppice.TreeMethod; kernel?: string };

export interface Method {
  summary: string;
  /** Each entry is a flag that must be given, or a list of which exactly one must be. */
  needs: readonly (MethodFlag | readonly MethodFlag[])[];
  takes: readonly MethodFlag[];
  /** Values for flags that the library requires. The summary says when one was used. */
  defaults?: Partial<Record<MethodFlag, number>>;
  /** The flag that decides how many clusters there are, if it is a distance. */
  reach?: MethodFlag;
  /** Set if it clusters only one kind of input. */
  only?: InputKind;
  /** Whether `--max-leaves` streams the file through a CF-tree, which is then the data. */
  streams?: true;
  /** The library checks both arguments, so they pass through untyped. `options` holds the flags and the run's options. */
  fit(library: Library, data: never, options: never): Promise<coppice.ClusterModel>;
}

const KERNEL = ['kernel', 'gamma', 'degree', 'coef0'] as const;

export const METHODS: Record<string, Method> = {
  classix: {
    summary: 'groups within a radius, merged into clusters of any shape',
    reach: 'radius',
    needs: [],
    takes: [
      'radius',
      'minPts',
      'mergeScale',
      'metric',
      'merging',
      'mergeTinyGroups',
      'outliers',
      'sorting',
      'scaling',
      'maxMemory',
    ],
    fit: (library, data, options) => library.classix(data, options),
  },
  butina: {
    summary: 'spheres around centroids, as in RDKit',
    only: 'molecules',
    defaults: { threshold: 0.65 },
    needs: [],
    takes: ['threshold', 'reorder', 'maxMemory'],
    fit: (library, data, options) => library.butina(data, options),
  },
  dbscan: {
    summary: 'dense regions, and noise',
    reach: 'eps',
    defaults: { eps: 0.5 },
    needs: [],
    takes: ['eps', 'minPts', 'metric'],
    fit: (library, data, options) => library.dbscan(data, options),
  },
  kmeans: {
    summary: 'exact k-means',
    only: 'table',
    streams: true,
    needs: ['k'],
    takes: ['algorithm', 'init', 'restarts', 'tolerance', 'maxIterations', 'seed', 'maxMemory', 'maxLeaves'],
    fit: (library, data, options) => library.kmeans(data, options),
  },
  hierarchical: {
    summary: 'merges the closest clusters, then cuts the dendrogram',
    streams: true,
    needs: [['k', 'height']],
    takes: ['linkage', 'metric', 'algorithm', 'maxMemory', 'maxLeaves'],
    async fit(library, data, { k, height, ...options }: coppice.HierarchicalOptions & coppice.CutOptions) {
      return (await library.hierarchical(data, options)).cut({ k, height } as coppice.CutOptions);
    },
  },
  gmm: {
    summary: 'a mixture of Gaussians',
    only: 'table',
    streams: true,
    needs: ['k'],
    takes: [
      'covariance',
      'eStep',
      'regularization',
      'restarts',
      'tolerance',
      'maxIterations',
      'seed',
      'maxMemory',
      'maxLeaves',
    ],
    fit: (library, data, options) => library.gaussianMixture(data, options),
  },
  kauri: {
    summary: 'a tree of rules that maximises kernel k-means',
    needs: ['k'],
    takes: [
      'maxLeaves',
      'maxDepth',
      'minSamplesLeaf',
      'minSamplesSplit',
      'maxFeatures',
      ...KERNEL,
      'seed',
      'maxMemory',
    ],
    fit: (library, data, { k, ...options }: { k: number }) => library.kauri(data, { maxClusters: k, ...options }),
  },
  tree: {
    summary: 'a tree of rules that follows k-means centres',
    only: 'table',
    needs: ['k'],
    takes: ['algorithm', 'objective', 'maxLeaves', 'lambda', 'maxPrice', 'maxWaes', 'kernel', 'seed', 'maxMemory'],
    async fit(library, data, { algorithm, kernel = 'linear', ...options }: TreeSettings) {
      if (kernel !== 'linear')
        throw usageError(
          `--method tree follows k-means, whose kernel is linear. For --kernel ${kernel}, use --method kauri`,
        );
      // Only ExKMC grows past k leaves.
      const method = algorithm ?? (options.maxLeaves === undefined ? undefined : 'exkmc');
      return library.explainableTree(data, { ...options, method });
    },
  },
  gemini: {
    summary: 'Sparse GEMINI: clusters, and chooses the columns that matter',
    needs: ['k'],
    takes: [
      ...(['objective', 'mode', 'model', 'hiddenLayers', 'minFeatures', 'regime', 'groups', 'lambda'] as const),
      ...([...KERNEL, 'metric', 'batchSize', 'learningRate', 'maxEpochs', 'tolerance', 'seed', 'maxMemory'] as const),
    ],
    fit: (library, data, options) => library.sparseGemini(data, options),
  },
  separated: {
    summary: 'clusters far apart, none of them small',
    needs: ['k', 'minSize'],
    takes: ['objective', 'fast', 'metric'],
    fit(library, data, options: coppice.SeparatedOptions) {
      const objective = options.objective?.replace(/-(\w)/, (_, letter) => letter.toUpperCase());
      return library.separated(data, { ...options, objective: objective as typeof options.objective });
    },
  },
};
