// What was chosen for the user, as flags, and the command that does the same with nothing left to choose.
import type { Choice } from '../core/choice.js';
import { flagOf } from './failure.js';

/** The short forms of the flags that can be chosen. */
const SHORT: Record<string, string> = { method: '-m', k: '-k' };

const quoted = (word: string) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** With `standardize`, the choice includes the scaling of the columns. */
export function chosenFlags({ method, options }: Pick<Choice, 'method' | 'options'>, standardize = false): string[] {
  const pairs = Object.entries({ ...(method && { method }), ...options });
  return [
    ...pairs.flatMap(([name, value]) => [flagOf(name), String(value)]),
    ...(standardize ? ['--standardize'] : []),
  ];
}

/** The words that were typed, less the flags of these options and their values. */
export function withoutFlags(typed: readonly string[], options: readonly string[]): string[] {
  const names = options.flatMap((name) => [flagOf(name), SHORT[name] ?? []].flat());
  const holdsValue = (word: string) => names.some((name) => word.startsWith(name.length === 2 ? name : `${name}=`));
  return typed.filter((word, i) => !names.includes(word) && !names.includes(typed[i - 1]) && !holdsValue(word));
}

/** A command that can be pasted into a shell. The password of a URL is not repeated. */
export function commandLine([command, ...typed]: readonly string[], flags: readonly string[]): string {
  const end = typed.includes('--') ? typed.indexOf('--') : typed.length;
  const words = ['coppice', command, ...typed.slice(0, end), ...flags, ...typed.slice(end)];
  return words.map((word) => quoted(word.replace(/(:\/\/[^:/@]*:).*@/, '$1PASSWORD@'))).join(' ');
}

/** The lines of a summary, and the same as data. Only `cluster` has a command to repeat. */
export function describeChoice(choice: Choice, typed: readonly string[], standardize: boolean) {
  const flags = chosenFlags(choice, standardize);
  const replaced = [...(choice.method ? ['method'] : []), ...Object.keys(choice.options)];
  const command = typed[0] === 'cluster' ? commandLine(withoutFlags(typed, replaced), flags) : undefined;
  const lines = [`Chose ${flags.join(' ')}. ${choice.reason}`, ...(command ? [`To repeat it: ${command}`] : [])];
  const { call, curves, warnings, ...brief } = choice;
  return { lines, data: { choice: { ...brief, command } } };
}
