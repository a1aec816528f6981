// The native functions of separated clustering.
import type { InputArgs } from '../hierarchical/input.js';
import type { Links } from './model.js';

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    separatedFit(
      args: InputArgs & { k: number; minSize: number; objective: 'minSpacing' | 'mstCost' | 'mstCostFast' },
    ): Links & { labels: Int32Array; merges: Float64Array };
    separatedLinks(args: InputArgs & { labels: Int32Array }): Links;
  }
}
