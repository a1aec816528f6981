import type { Fingerprints } from '../../core/fingerprints.js';
import type { MatrixLike } from '../../core/matrix.js';
import { declareMethod } from '../../core/method.js';
import type { CFTree } from '../../index/cf-tree/index.js';
import { type HierarchicalOptions, hierarchical, schema } from './hierarchical.js';
import { restoreHierarchy } from './hierarchy.js';
import { type CutOptions, cutSchema, restoreCut } from './model.js';

declareMethod({
  name: 'hierarchical',
  summary: 'merges the closest clusters, then cuts the dendrogram',
  inputs: ['table', 'molecules'],
  options: { ...cutSchema(), ...schema },
  needs: [['k', 'height']],
  streams: true,
  async fit(X: MatrixLike | Fingerprints | CFTree, { k, height, ...options }: HierarchicalOptions & CutOptions) {
    return (await hierarchical(X, options)).cut({ k, height } as CutOptions);
  },
  kinds: { hierarchical: restoreCut, hierarchy: restoreHierarchy },
  views: ({ merges }) => ({ merges }),
});
