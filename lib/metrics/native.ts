// The native functions of the measures of quality.
import type { SpaceArgs } from '../core/space.js';

/** @internal */
declare module '../core/addon.js' {
  interface NativeFunctions {
    silhouettes(args: SpaceArgs & { labels: Uint32Array }): { mean: number; scores: Float64Array };
    dispersionIndex(args: SpaceArgs & { labels: Uint32Array; clusters: number; index: string }): { score: number };
  }
}
