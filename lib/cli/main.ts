// The program. Only the flags are loaded at start: each command's work, and the library, are loaded when it runs.
import { Command, CommanderError } from 'commander';
import { declareCommands } from './commands.js';
import { describeFailure, EXIT_USAGE } from './failure.js';

const EXAMPLE = `
Example:
  coppice fingerprint library.smi --out library.fps
  coppice search library.fps --query "CC(=O)Oc1ccccc1C(=O)O" --k 10
  coppice cluster library.smi --report library.html

Data goes to standard output, and all else to standard error. The exit code is
0 for success, 1 for a failure and 2 for wrong usage.`;

export async function main(args: readonly string[]): Promise<void> {
  // A failed write is handled where it is made, and a closed pipe is no error.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

  const errorText = (code: string, message: string) =>
    args.includes('--json') ? `${JSON.stringify({ error: { code, message } })}\n` : `error: ${message}\n`;
  const outputError = (text: string, write: (text: string) => void) =>
    write(errorText('INVALID_OPTION', text.replace(/^error: /, '').trim()));
  const program = new Command('coppice')
    .description('Exact similarity search and explainable clustering.')
    .version(require('../../package.json').version)
    .configureOutput({ outputError })
    .exitOverride()
    .addHelpText('after', EXAMPLE);

  try {
    declareCommands(program, args);
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
      return;
    }
    // The flags of `cluster` come from the library, which fails to load if it has no binary.
    const { code, message, exitCode } = describeFailure(error);
    process.stderr.write(errorText(code, message));
    process.exitCode = exitCode;
  }
}
