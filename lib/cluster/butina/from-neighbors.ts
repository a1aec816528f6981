import { runJob } from '../../core/jobs.js';
import type { NeighborFit } from '../../core/neighbor-fit.js';
import type { Parsed } from '../../core/options.js';
import type { butinaSchema } from './butina.js';
import { ButinaModel } from './model.js';

export function butinaFromNeighbors({
  threshold,
  reorder,
  maxMemory,
}: Parsed<typeof butinaSchema>): NeighborFit<ButinaModel> {
  return {
    cutoff: { threshold },
    maxMemory,
    async fit({ fps, sorted, results }, run) {
      const fit = await runJob('gatherButina', { sorted: await sorted(), reorder, maxMemory, results }, run);
      return new ButinaModel(fit, { threshold, reorder, bits: fps.bits, type: fps.type });
    },
  };
}
