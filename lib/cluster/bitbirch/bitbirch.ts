import { type BatchFit, type FingerprintSource, isRereadable } from '../../core/batch-fit.js';
import { CoppiceError } from '../../core/errors.js';
import { type Run, runSchema, splitRun } from '../../core/jobs.js';
import { type Parsed, parseOptions, type SchemaOf } from '../../core/options.js';
import { Growth, requireRows } from './growth.js';
import { BitBirchModel } from './model.js';
import { type BitBirchOptions, bitbirchSchema } from './options.js';

const schema = { ...runSchema, ...bitbirchSchema } satisfies SchemaOf<BitBirchOptions>;

/** @internal */
export function requireRereadable(source: FingerprintSource, refine: number): void {
  if (refine === 0 || isRereadable(source)) return;
  const advice = 'Give a function that opens it, such as () => readFingerprintBatches(path)';
  throw new CoppiceError('INVALID_INPUT', `refine reads the rows twice, but a stream can be read only once. ${advice}`);
}

/** @internal */
export function bitbirchFromBatches(options: Parsed<typeof bitbirchSchema>): BatchFit<BitBirchModel> {
  const { threshold, refine, maxClusters, maxMemory } = options;
  const modelOf = async (source: FingerprintSource, run: Run, start: (growth: Growth) => Promise<void>) => {
    const grown = await Growth.of(options, run, async (growth) => {
      await start(growth);
      await growth.refine(refine, source);
    });
    return new BitBirchModel(requireRows(grown), { threshold, refine, maxClusters });
  };
  return {
    rereads: refine > 0,
    shardOptions: { threshold },
    fit: (source, run) => modelOf(source, run, (growth) => growth.add(source)),
    merge: (summaries, source, run) => modelOf(source, run, (growth) => growth.merge(summaries)),
    async summarize(source, run) {
      const grown = await Growth.of({ threshold, maxMemory }, run, (growth) => growth.add(source));
      if (!grown) return { meta: {} };
      const model = new BitBirchModel(grown, { threshold, refine: 0 });
      return { ...model.snapshot(), release: () => model.dispose() };
    },
  };
}

/**
 * BitBIRCH: clusters fingerprints in one pass, without holding them. Every cluster's iSIM is at least the threshold.
 * The result depends on the order of the rows, and not on how they are cut into batches.
 * @example const { labels, representatives } = await bitbirch(readFingerprintBatches('library.smi'), { threshold: 0.3 });
 */
export async function bitbirch(fps: FingerprintSource, options: BitBirchOptions): Promise<BitBirchModel> {
  const [settings, run] = splitRun(parseOptions('bitbirch', options, schema));
  requireRereadable(fps, settings.refine);
  return bitbirchFromBatches(settings).fit(fps, run);
}
