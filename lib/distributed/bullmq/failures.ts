// A task's error, on its way through Redis as text.
import { hostname } from 'node:os';
import { CoppiceError, type ErrorCode } from '../../core/errors.js';

const PASSED_ON: readonly ErrorCode[] = [
  'INVALID_INPUT',
  'INCOMPATIBLE',
  'IO_ERROR',
  'CORRUPT_FILE',
  'UNSUPPORTED_VERSION',
  'MEMORY_LIMIT',
];

export function toReason(error: unknown): string {
  const { code, message } = error as CoppiceError;
  return `${PASSED_ON.includes(code) ? code : 'INTERNAL'} on ${hostname()}: ${message}`;
}

/** A reason without a code is BullMQ's own: the task's workers kept dying. */
export function fromReason(task: number, reason: string): CoppiceError {
  const [, code, rest = `because its workers keep dying: ${reason}`] = /^([A-Z_]+) (on .*)$/s.exec(reason) ?? [];
  const known = code === undefined ? 'UNAVAILABLE' : (PASSED_ON.find((each) => each === code) ?? 'INTERNAL');
  return new CoppiceError(known, `Task ${task} failed ${rest}`);
}
