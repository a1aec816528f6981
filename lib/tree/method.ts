import type { MatrixLike } from '../core/matrix.js';
import { declareMethod } from '../core/method.js';
import { described, optional, text } from '../core/options.js';
import type { ModelViews } from '../core/views.js';
import { explainableTree } from './explainable.js';
import { restoreExplainableTree } from './explainable-model.js';
import { type ExplainableTreeOptions, schema as explainableSchema, refuse } from './explainable-options.js';
import { kauri } from './kauri.js';
import { restoreKauri } from './kauri-model.js';
import { schema as kauriSchema } from './kauri-options.js';
import type { TreeModel } from './model.js';

function views(model: TreeModel): ModelViews {
  return { ruleTree: { tree: model.toJSON(), rules: model.rules().flatMap((cluster) => cluster.rules) } };
}

declareMethod({
  name: 'kauri',
  summary: 'a tree of rules that maximises kernel k-means',
  inputs: ['table', 'molecules'],
  options: kauriSchema,
  needs: [['k']],
  fit: kauri,
  kinds: { kauri: restoreKauri },
  namesColumns: true,
  views,
});

declareMethod({
  name: 'tree',
  summary: 'a tree of rules that follows k-means centres',
  inputs: ['table'],
  options: {
    ...explainableSchema,
    // So that a command for kauri also runs with this method.
    kernel: described('only linear, as in k-means', optional(text)),
  },
  needs: [['k']],
  async fit(X: MatrixLike, { kernel = 'linear', ...options }: ExplainableTreeOptions & { kernel?: string }) {
    if (kernel !== 'linear') {
      throw refuse(`--method tree follows k-means, whose kernel is linear. For --kernel ${kernel}, use --method kauri`);
    }
    // Only ExKMC grows past k leaves.
    const { algorithm = options.maxLeaves === undefined ? undefined : 'exkmc' } = options;
    return explainableTree(X, { ...options, algorithm });
  },
  kinds: { explainableTree: restoreExplainableTree },
  views,
});
