// What the user is told when a command fails, and with which exit code.
import { CoppiceError } from '../core/errors.js';

export const EXIT_FAILURE = 1;
export const EXIT_USAGE = 2;

export interface Failure {
  code: string;
  message: string;
  exitCode: number;
}

/** A command line that cannot be right, whatever the files hold. */
export const usageError = (message: string): CoppiceError => new CoppiceError('INVALID_OPTION', message);

/** An error in something that was typed, such as a query that does not parse. It keeps its code, and is wrong usage. */
export class BadArgument extends CoppiceError {
  constructor(cause: CoppiceError) {
    super(cause.code, cause.message, { cause });
  }
}

/** `minPts` as `--min-pts`. */
export const flagOf = (option: string): string => `--${option.replace(/[A-Z]/g, (c) => `-${c.toLowerCase()}`)}`;

/** The library's messages name its options, but here the user typed flags. Quoted text is left as it is. */
export function inFlags(message: string, options: readonly string[]): string {
  const names =
    /"(?:[^"\\]|\\.)*"|(?<=\bfor )\w+(?= but\b)|(?<=\b(?:[Rr]aise|[Ll]ower|give|or set) )\w+|(?<![-\w'/.])[a-z]+[A-Z]\w*(?![-\w'/]|\.\w)/g;
  return message
    .replace(/\b\w+(?:: (?:'[^']*'|\w+))? \((--[^)]+)\)/g, '$1')
    .replace('(CFTree)', '(--max-leaves)')
    .replace(/needs a CFTree/, 'needs --max-leaves')
    .replace(names, (name) => (options.includes(name) ? flagOf(name) : name));
}

export function describeFailure(error: unknown): Failure {
  if (error instanceof CoppiceError) {
    const isUsage = error instanceof BadArgument || error.code === 'INVALID_OPTION' || error.code === 'UNKNOWN_OPTION';
    return { code: error.code, message: error.message, exitCode: isUsage ? EXIT_USAGE : EXIT_FAILURE };
  }
  const { syscall, message, stack } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall) return { code: 'IO_ERROR', message, exitCode: EXIT_FAILURE };
  // Nothing that a user does should lead here, so the stack is what a bug report needs.
  return { code: 'INTERNAL', message: `This is a fault in coppice.\n${stack ?? error}`, exitCode: EXIT_FAILURE };
}
