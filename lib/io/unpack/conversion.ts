// What the two sides of a conversion agree on.
import type { ErrorCode } from '../../core/errors.js';

/** A sheet is made from three streams: the styles, the shared strings and the sheet itself. The others take one. */
export type Conversion = { kind: 'bzip2' | 'Zstandard' | 'JSON' } | { kind: 'sheet'; from1904: boolean };

/** The worker's view of its streams. Both calls block until the other side is ready. */
export interface Pipe {
  /** The next bytes, or nothing at the end of a stream, after which the next stream begins. */
  read(): Uint8Array | undefined;
  write(bytes: Uint8Array): void;
}

/** The worker wants input, has output, has failed or has finished. */
export type Report =
  | { step: 'read' }
  | { step: 'write'; bytes: Uint8Array; taken: number }
  | { step: 'fail'; code: ErrorCode; message: string }
  | { step: 'end' };
