// The `index` command.
import { TanimotoIndex } from '../../index/tanimoto/index.js';
import { counted } from '../../report/words.js';
import { usageError } from '../failure.js';
import { type InputFlags, readMolecules } from '../input.js';
import { checkOutputs } from '../output.js';
import type { Session } from '../session.js';

export async function run([path]: string[], flags: InputFlags & { out: string }, session: Session): Promise<void> {
  const { out } = flags;
  if (out === '-') throw usageError('--out needs the name of a file, since an index is opened by mapping it');
  checkOutputs({ '--out': out }, [path]);
  const { fingerprints, skipped } = await readMolecules(path, flags, session);
  const index = await TanimotoIndex.build(fingerprints, session.run);
  await index.save(out, session.run);
  const { length: rows, bits, type } = fingerprints;
  const lost = skipped > 0 ? `, and skipped ${counted(skipped, 'molecule')}` : '';
  session.summarize(`Indexed ${counted(rows, 'fingerprint')} of ${bits} bits in ${out}${lost}`, {
    rows,
    bits,
    type,
    skipped,
  });
}
