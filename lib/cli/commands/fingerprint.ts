import type { Fingerprints } from '../../core/fingerprints.js';
import { fpsText } from '../../io/molecules/write.js';
import { counted } from '../../report/words.js';
import { type InputFlags, readMolecules } from '../input.js';
import { checkOutputs, openOutput } from '../output.js';
import { type OutputFlags, RecordWriter } from '../records.js';
import { idsOrNumbers } from '../results.js';
import type { Session } from '../session.js';

/** Each returns whether the reader stayed to the end. */
async function writeFps(fps: Fingerprints, flags: OutputFlags, session: Session): Promise<boolean> {
  const output = await openOutput(flags.out, session);
  for await (const piece of fpsText(fps, session.run)) {
    await output.write(piece);
    if (output.closed) return false;
  }
  await output.finish();
  return true;
}

async function writeJson(fps: Fingerprints, flags: OutputFlags, session: Session): Promise<boolean> {
  const writer = await RecordWriter.open(['id', 'hex'], flags, session);
  const idOf = idsOrNumbers(fps.ids);
  for (let row = 0; row < fps.length && !writer.closed; row++) {
    const hex = Buffer.from(fps.at(row)).toString('hex');
    if (writer.add(writer.text(0, idOf(row)) + writer.text(1, hex))) await writer.flush();
  }
  await writer.finish();
  return !writer.closed;
}

export async function run([path]: string[], flags: InputFlags & OutputFlags, session: Session): Promise<void> {
  checkOutputs({ '--out': flags.out }, [path]);
  const { fingerprints, skipped } = await readMolecules(path, flags, session);
  if (!(await (session.json ? writeJson : writeFps)(fingerprints, flags, session))) return;
  const { length: rows, bits, type } = fingerprints;
  const lost = skipped > 0 ? `, and skipped ${counted(skipped, 'molecule')}` : '';
  session.summarize(`Wrote ${counted(rows, 'fingerprint')} of ${bits} bits${lost}`, { rows, bits, type, skipped });
}
