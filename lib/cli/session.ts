// One run of a command: its signal, its progress, and everything that it says on standard error.
import { type Progress, type Run, type RunOptions, runSchema } from '../core/jobs.js';
import { parseOptions } from '../core/options.js';
import { type Failure, inFlags } from './failure.js';
import type { ProgressBar } from './progress.js';

/** The flags that every command has. */
export interface CommonFlags {
  json?: boolean;
  quiet?: boolean;
  threads?: number;
}

/** A command that ends sooner than this shows no bar, and never loads one. */
const PROGRESS_DELAY_MS = 200;

/** Text from a file must not be able to send commands to the terminal. */
export const printable = (text: string): string => text.replace(/(?![\t\n])\p{Cc}/gu, '\ufffd');

export class Session {
  #controller = new AbortController();
  #isSilent = false;
  readonly #cleanups = new Set<() => void>();
  readonly #started = performance.now();
  readonly #mentioned = { lines: [] as string[], data: {} };
  #bar: ProgressBar | undefined;
  readonly #flags: CommonFlags;
  readonly #options: readonly string[];

  /** `options` names all of the command's flags, for messages. */
  constructor(flags: CommonFlags, options: readonly string[]) {
    this.#flags = flags;
    this.#options = options;
  }

  /** The words after `coppice`. */
  get typed(): readonly string[] {
    return process.argv.slice(2);
  }

  get json(): boolean {
    return this.#flags.json === true;
  }

  /** Aborted by Ctrl-C. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** What to pass to a long call. */
  get run(): RunOptions {
    const onProgress = this.#showsProgress ? (progress: Progress) => this.progress(progress) : undefined;
    return { signal: this.signal, threads: this.#flags.threads, onProgress };
  }

  /** The same with its defaults, for the library's inner functions. */
  get job(): Run {
    return parseOptions('coppice', this.run, runSchema);
  }

  /** The same for one of many calls, whose caller shows the progress of them all. */
  get runSilently(): RunOptions {
    return { signal: this.signal, threads: this.#flags.threads };
  }

  /** For another look at an input, whose first reading does the talking. It ends when this one is aborted. */
  get silent(): Session {
    const silent = new Session({ ...this.#flags, quiet: true }, this.#options);
    silent.#controller = this.#controller;
    silent.#isSilent = true;
    return silent;
  }

  get #showsProgress(): boolean {
    return !this.#flags.quiet && process.stderr.isTTY === true;
  }

  progress(progress: Progress): void {
    if (performance.now() - this.#started < PROGRESS_DELAY_MS || !this.#showsProgress || this.signal.aborted) return;
    this.#bar ??= new (require('./progress.js') as typeof import('./progress.js')).ProgressBar();
    this.#bar.update(progress);
  }

  clearProgress(): void {
    this.#bar?.clear();
  }

  /** What the summary will end with, so far. */
  get mentioned(): { lines: string[]; data: Record<string, unknown> } {
    return this.#mentioned;
  }

  /** Keeps some lines, and their data, for the end of the summary. */
  mention(lines: readonly string[], data: object): void {
    this.#mentioned.lines.push(...lines);
    Object.assign(this.#mentioned.data, data);
  }

  /** What the command found, in words, or with `--json` as data. */
  summarize(words: string, summary: object): void {
    const { lines, data } = this.#mentioned;
    if (!this.#flags.quiet) this.#say([words, ...lines].join('\n'), { summary: { ...summary, ...data } });
  }

  /** Shown even with `--quiet`: it tells of lost rows, or of a result that is not what was asked for. */
  warn(message: string): void {
    if (this.#isSilent) return;
    const warning = inFlags(message, this.#options);
    this.#say(`warning: ${warning}`, { warning });
  }

  fail({ code, message: raw, exitCode }: Failure): void {
    const message = inFlags(raw, this.#options);
    this.#say(`error: ${message}`, { error: { code, message } });
    process.exitCode = exitCode;
  }

  #say(words: string, data: object): void {
    this.clearProgress();
    process.stderr.write(`${this.json ? JSON.stringify(data) : printable(words)}\n`);
  }

  /** Registers what must be undone however the command ends. It must not wait for anything. */
  onEnd(cleanup: () => void): void {
    this.#cleanups.add(cleanup);
  }

  abort(): void {
    this.#controller.abort();
  }

  end(): void {
    this.clearProgress();
    for (const cleanup of this.#cleanups) cleanup();
    this.#cleanups.clear();
  }
}
