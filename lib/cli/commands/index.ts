// The `index` command. It streams, so its memory does not grow with the library.
import type { FingerprintKind } from '../../core/fingerprint-args.js';
import { runSchema } from '../../core/jobs.js';
import { maxMemory, parseOptions } from '../../core/options.js';
import { writeIndex } from '../../index/tanimoto/write-index.js';
import { Reading } from '../../io/molecules/reading.js';
import { readRows } from '../../io/molecules/rows.js';
import { counted } from '../../report/words.js';
import { usageError } from '../failure.js';
import { asPaths, type InputFlags, pick, requireData } from '../input.js';
import { mentionReading, moleculeSettings } from '../molecule-input.js';
import { checkOutputs } from '../output.js';
import type { Session } from '../session.js';
import { identifyTargets } from '../vectors/kind.js';
import { vectorCommands } from '../vectors/lazy.js';

type IndexFlags = InputFlags & { out: string; maxMemory?: number };

export async function run(paths: string[], flags: IndexFlags, session: Session): Promise<void> {
  const { out } = flags;
  if (out === '-') throw usageError('--out needs the name of a file, since an index is opened by mapping it');
  const path = asPaths(paths);
  checkOutputs({ '--out': out }, [path]);
  requireData(path);
  const targets = await identifyTargets(path, flags, session);
  if (targets.areVectors) return vectorCommands().index(targets, flags, session);
  const options = parseOptions('index', { ...pick(flags, ['maxMemory']), ...session.run }, { ...runSchema, maxMemory });
  const reading = new Reading();
  const batches = readRows(targets.source, moleculeSettings(flags, session), reading);
  const kindOf = () => reading.kind as FingerprintKind;
  await writeIndex(out, batches, kindOf, options);

  const [{ rows, skipped }, { bits, type }] = [reading, kindOf()];
  const lost = skipped > 0 ? `, and skipped ${counted(skipped, 'molecule')}` : '';
  mentionReading(reading, session);
  session.summarize(`Indexed ${counted(rows, 'fingerprint')} of ${bits} bits in ${out}${lost}`, {
    rows,
    bits,
    type,
    skipped,
  });
}
