// Turns the description of a command into one that commander runs.
import type { Command, Option } from 'commander';
import { commonFlags } from './flags.js';
import type { Session } from './session.js';

/** A command's work. `args` are its positional arguments, and `flags` its flags by their camel-case names. */
export type Work = (args: string[], flags: never, session: Session) => Promise<void>;

export interface CommandSpec {
  name: string;
  summary: string;
  /** What `--help` says besides the summary. */
  details?: string;
  /** From `<name>`, `[name]` or `<names...>` to its description. */
  args: Record<string, string>;
  /** From a heading of the help to its flags, or to a function if they are slow to make. */
  flags: Record<string, readonly Option[] | (() => readonly Option[])>;
  /** Shown between the flags and the examples. */
  appendix?: () => string;
  examples: readonly string[];
  /** Requires the module that does the work. */
  load(): { run: Work };
}

/** In `search library.fps --queries *.smi`, the shell's second file would silently join the targets. */
function requireTogether(files: readonly string[], words: readonly string[]): void {
  if (words.some((_, at) => files.every((file, i) => words[at + i] === file))) return;
  const { usageError } = require('./failure.js') as typeof import('./failure.js');
  throw usageError(
    `Too many arguments: ${files.at(-1)} stands apart from ${files[0]}. Name the files of one input side by side, and repeat a flag for each of its values`,
  );
}

export function declareCommand(program: Command, spec: CommandSpec, args: readonly string[]): void {
  const { name, summary, details, examples } = spec;
  const description = `${summary[0].toUpperCase()}${summary.slice(1)}.${details ? ` ${details}` : ''}`;
  const command = program.command(name).summary(summary).description(description);
  for (const [argument, about] of Object.entries(spec.args)) command.argument(argument, about);
  // The list of commands shows no flags, and adding them all would slow every start.
  if (!args.includes(name)) return;
  for (const [heading, flags] of Object.entries({ ...spec.flags, 'General:': commonFlags })) {
    for (const option of typeof flags === 'function' ? flags() : flags) command.addOption(option.helpGroup(heading));
  }
  command.optionsGroup('General:').helpOption('-h, --help', 'show this help');
  command.addHelpText('after', () => {
    const lines = examples.map((example) => `  coppice ${name} ${example}`);
    return `${spec.appendix?.() ?? ''}\nExample${lines.length > 1 ? 's' : ''}:\n${lines.join('\n')}`;
  });
  command.action(() => {
    const { execute } = require('./execute.js') as typeof import('./execute.js');
    const flags = command.opts();
    const names = command.options.map((option) => option.attributeName());
    return execute(flags, names, (session) => {
      const isInput = /^.(files|targets)\.\.\./.test(Object.keys(spec.args).at(-1) ?? '');
      if (isInput) requireTogether(command.processedArgs.at(-1), args);
      return spec.load().run(command.args, flags as never, session);
    });
  });
}
