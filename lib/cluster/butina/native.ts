// The native functions of Butina clustering.
import type { FingerprintArg } from '../../core/fingerprint-args.js';
import type { ButinaFit } from './model.js';

/** @internal */
declare module '../../core/addon.js' {
  interface NativeFunctions {
    butinaFit(args: { index: Handle; threshold: number; reorder: boolean; mostEdges: number }): ButinaFit;
    gatherButina(args: {
      sorted: Handle;
      reorder: boolean;
      results: { archive: Handle }[];
      maxMemory: number;
    }): ButinaFit;
    butinaPredict(args: { index: Handle; queries: FingerprintArg; threshold: number }): { labels: Int32Array };
  }
}
