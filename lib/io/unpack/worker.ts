// The thread of one conversion. Its libraries pull their input synchronously, so it sleeps on `bell` between requests.
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { CoppiceError } from '../../core/errors.js';
import type { Conversion, Pipe, Report } from './conversion.js';

const CHUNK_BYTES = 256 << 10;
/** Input is handed out in small steps, so that the count of what was taken is close even if it unpacks to a great deal. */
const STEP_BYTES = 512;

const { conversion, bell, requests } = workerData as {
  conversion: Conversion;
  bell: Int32Array;
  requests: MessagePort;
};
const port = parentPort as MessagePort;

function nextRequest(): Uint8Array | undefined {
  for (;;) {
    const rung = Atomics.load(bell, 0);
    const request = receiveMessageOnPort(requests);
    if (request) return request.message.bytes;
    Atomics.wait(bell, 0, rung);
  }
}

function exchange(report: Report, transfer?: ArrayBuffer[]): Uint8Array | undefined {
  port.postMessage(report, transfer);
  return nextRequest();
}

class Streams implements Pipe {
  private input: Uint8Array | undefined;
  private taken = 0;
  private readonly output = new Uint8Array(CHUNK_BYTES);
  private filled = 0;

  constructor(private readonly step: number) {}

  read(): Uint8Array | undefined {
    if (!this.input?.length) this.input = exchange({ step: 'read' });
    const bytes = this.input?.subarray(0, this.step);
    this.input = this.input?.subarray(this.step);
    this.taken += bytes?.length ?? 0;
    return bytes;
  }

  write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      const piece = bytes.subarray(at, at + CHUNK_BYTES - this.filled);
      this.output.set(piece, this.filled);
      this.filled += piece.length;
      at += piece.length;
      if (this.filled === CHUNK_BYTES) this.flush();
    }
  }

  flush(): void {
    const bytes = this.output.slice(0, this.filled);
    this.filled = 0;
    if (bytes.length > 0) exchange({ step: 'write', bytes, taken: this.taken }, [bytes.buffer]);
  }
}

async function run(): Promise<Report> {
  const { kind } = conversion;
  const pipe = new Streams(kind === 'bzip2' || kind === 'Zstandard' ? STEP_BYTES : CHUNK_BYTES);
  nextRequest();
  try {
    if (conversion.kind === 'sheet') (await import('./sheet.js')).sheetToText(pipe, conversion.from1904);
    else if (kind === 'JSON') (await import('./document.js')).documentToLines(pipe);
    else await (await import('./codecs.js'))[kind === 'bzip2' ? 'unpackBzip2' : 'unpackZstandard'](pipe);
    pipe.flush();
    return { step: 'end' };
  } catch (error) {
    if (error instanceof CoppiceError) return { step: 'fail', code: error.code, message: error.message };
    const message = `The ${kind} data is damaged or truncated: ${(error as Error).message}`;
    return { step: 'fail', code: 'CORRUPT_FILE', message };
  }
}

void run().then((report) => exchange(report));
