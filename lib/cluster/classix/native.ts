// The native functions of CLASSIX.
import type { Handle } from '../../core/addon.js';
import type { SpaceArgs } from '../../core/space.js';
import type { ClassixSettings } from './options.js';
import type { Groups, Merged, Starts } from './state.js';

type Aggregation = Omit<Groups, 'width' | 'type'> & { handle: Handle; links?: Uint32Array };

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    classixAggregate(args: SpaceArgs & ClassixSettings & { maxMemory: number }): Aggregation;
    classixMerge(
      args: ClassixSettings & Starts & Pick<Groups, 'groups' | 'groupSizes' | 'scale'> & { mergeRadius: number },
    ): Merged;
    classixPoints(args: { handle: Handle }): { points: NumberArray };
    classixPredict(args: SpaceArgs & { handle: Handle; groupLabels: Int32Array }): { labels: Int32Array };
    classixSteps(args: { handle: Handle; chain: Uint32Array }): { distances: Float64Array };
    classixGap(args: { handle: Handle; from: Uint32Array; to: Uint32Array }): {
      from: number;
      to: number;
      distance: number;
    };
  }
}
