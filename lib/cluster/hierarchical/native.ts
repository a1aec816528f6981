// The native functions of hierarchical clustering.
import type { Matrix } from '../../core/matrix.js';
import type { InputArgs } from './input.js';
import type { Plan } from './linkages.js';

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    hierarchicalFit(args: InputArgs & Plan & { maxMemory: number }): { merges: Float64Array };
    hierarchicalCorrelation(args: { merges: Float64Array } & (InputArgs | { otherMerges: Float64Array })): {
      correlation: number;
    };
    hierarchicalPredict(args: { X: Matrix; means: Matrix<Float64Array>; labels: Int32Array }): { labels: Int32Array };
  }
}
