// The `fingerprint` command. It streams, so memory stays flat, and writing overlaps reading and fingerprinting.
import type { FingerprintKind } from '../../core/fingerprint-args.js';
import { Reading, type Rows } from '../../io/molecules/reading.js';
import { readRows } from '../../io/molecules/rows.js';
import { fpsHeader, fpsLines } from '../../io/molecules/write.js';
import { counted } from '../../report/words.js';
import { asPaths, type InputFlags, requireData } from '../input.js';
import { mentionReading, moleculeSettings } from '../molecule-input.js';
import { checkOutputs, openOutput } from '../output.js';
import { type OutputFlags, RecordWriter } from '../records.js';
import type { Session } from '../session.js';

/** Each returns whether the reader stayed to the end. */
type Writer = (batches: AsyncIterable<Rows>, reading: Reading, flags: Flags, session: Session) => Promise<boolean>;
type Flags = InputFlags & OutputFlags;

/** Node's own pool, on which gzip runs, has four threads, and reading needs one. */
const MOST_PENDING_WRITES = 3;

const writeFps: Writer = async (batches, reading, flags, session) => {
  const output = await openOutput(flags.out, session);
  const pending: Promise<void>[] = [];
  let isBegun = false;
  const begin = async () => {
    if (!isBegun) await output.write(fpsHeader(reading.kind as FingerprintKind));
    isBegun = true;
  };
  for await (const { data, ids } of batches) {
    await begin();
    if (pending.length >= Math.min(flags.threads ?? Infinity, MOST_PENDING_WRITES)) await pending.shift();
    if (output.closed) return false;
    const writing = output.write(fpsLines(data, ids));
    // Its failure is met when its turn comes to be awaited.
    writing.catch(() => {});
    pending.push(writing);
  }
  await begin();
  await Promise.all(pending);
  await output.finish();
  return !output.closed;
};

const writeJson: Writer = async (batches, _, flags, session) => {
  const writer = await RecordWriter.open(['id', 'hex'], flags, session);
  for await (const { data, ids } of batches) {
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
    const rowBytes = data.length / ids.length;
    for (const [row, id] of ids.entries()) {
      const hex = bytes.toString('hex', row * rowBytes, (row + 1) * rowBytes);
      if (writer.add(writer.text(0, id) + writer.text(1, hex))) await writer.flush();
    }
    if (writer.closed) return false;
  }
  await writer.finish();
  return !writer.closed;
};

export async function run(paths: string[], flags: Flags, session: Session): Promise<void> {
  const path = asPaths(paths);
  checkOutputs({ '--out': flags.out }, [path]);
  requireData(path);
  const reading = new Reading();
  const batches = readRows(path, moleculeSettings(flags, session), reading);
  if (!(await (session.json ? writeJson : writeFps)(batches, reading, flags, session))) return;
  const { rows, skipped } = reading;
  const { bits, type } = reading.kind as FingerprintKind;
  const lost = skipped > 0 ? `, and skipped ${counted(skipped, 'molecule')}` : '';
  mentionReading(reading, session);
  session.summarize(`Wrote ${counted(rows, 'fingerprint')} of ${bits} bits${lost}`, { rows, bits, type, skipped });
}
