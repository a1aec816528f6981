// The native functions of the threshold trees.

import type { FingerprintArg } from '../core/fingerprint-args.js';
import type { KernelArg } from '../core/kernel-options.js';
import type { Matrix } from '../core/matrix.js';
import type { ExplainableFit } from './explainable-model.js';
import type { TreeMethod, TreeObjective } from './explainable-options.js';
import type { KauriFit } from './kauri-model.js';
import type { Nodes } from './nodes.js';

/** @internal */
declare module '../core/addon.js' {
  interface NativeFunctions {
    kauriFit(args: {
      X: Matrix | FingerprintArg;
      kernel: KernelArg;
      maxClusters: number;
      maxLeaves: number;
      maxDepth: number;
      minSamplesLeaf: number;
      minSamplesSplit: number;
      maxFeatures: number;
      seed: number;
      maxMemory: number;
    }): KauriFit;
    explainableTreeFit(args: {
      X: Matrix;
      k: number;
      objective: TreeObjective;
      method?: TreeMethod;
      base?: string;
      centers?: Matrix<Float64Array>;
      settleMedians: boolean;
      maxLeaves: number;
      lambda: number;
      seed: number;
      maxMemory: number;
    }): ExplainableFit & { distinctCenters?: number };
    treePredict(args: { X: Matrix | FingerprintArg; nodes: Nodes }): { labels: Int32Array };
  }
}
