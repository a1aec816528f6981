// Makes a flag, with its help and the reading of its value, from what an option's check says of it.

import type { Option } from 'commander';
import type { CountRange } from '../core/choice.js';
import type { About } from '../core/options.js';
import { flagOf } from './failure.js';
import { bytes, commaList, decimal, flag, wholeFrom } from './flags.js';

type Reader = (text: string, earlier: never) => unknown;

const whole = wholeFrom(0);

const FORMS: Record<NonNullable<About['form']>, { placeholder?: string; read?: Reader }> = {
  switch: {},
  name: { placeholder: 'name', read: (text) => text },
  integer: { placeholder: 'n', read: whole },
  number: { placeholder: 'x', read: decimal },
  bytes: { placeholder: 'size', read: bytes },
  integers: { placeholder: 'n,n,...', read: (text) => commaList(text).map(whole) },
  lists: { placeholder: 'a,b,...', read: (text, earlier: string[][] = []) => [...earlier, commaList(text)] },
};

/** `2..10`, or the same with a hyphen. */
function rangeOf(text: string): CountRange | undefined {
  const [, min, max] = /^(\d+)(?:\.\.|-)(\d+)$/.exec(text) ?? [];
  return min === undefined ? undefined : { min: whole(min), max: whole(max) };
}

/** A switch that is on by default has a flag that turns it off. */
export const isNegative = ({ form, fallback }: About): boolean => form === 'switch' && fallback === true;

/** The flag as it is typed, such as `--min-pts` or `--no-scaling`. */
export function typed(name: string, about: About): string {
  return isNegative(about) ? flagOf(name).replace('--', '--no-') : flagOf(name);
}

function listed(words: readonly string[]): string {
  return words.length > 1 ? `${words.slice(0, -1).join(', ')} or ${words.at(-1)}` : words.join('');
}

function helpOf(about: About): string {
  const { meaning, form, choices = [], fallback, fallbackWords = fallback } = about;
  const isMarked = choices.includes(fallbackWords as string);
  const words = listed(choices.map((choice) => (choice === fallbackWords ? `${choice} (default)` : choice)));
  return [
    isNegative(about) ? `do not ${meaning}` : meaning,
    words && (form === 'name' ? `: ${words}` : `, or ${words}`),
    about.range ? ', or a range such as 2..10 to choose from' : '',
    form === 'lists' ? '; may be repeated' : '',
    fallbackWords === undefined || isMarked || form === 'switch' ? '' : ` (default: ${fallbackWords})`,
  ]
    .join('')
    .replace(/`(\w+)`/g, (_, option) => flagOf(option));
}

/** Where the users of a flag mean different things by it, the help says which means what. */
function sharedHelp(users: ReadonlyMap<string, About>): string {
  const usersByHelp = new Map<string, string[]>();
  for (const [user, about] of users) {
    const help = helpOf(about);
    usersByHelp.set(help, [...(usersByHelp.get(help) ?? []), user]);
  }
  return Array.from(usersByHelp, ([help, names]) =>
    usersByHelp.size > 1 ? `${names.join(', ')}: ${help}` : help,
  ).join('\n');
}

/** The one flag for all `users` of an option's name. They must agree on how it is typed. */
export function optionFlag(name: string, users: ReadonlyMap<string, About>): Option {
  const [first, ...others] = users.values();
  if (!first.form || others.some((other) => other.form !== first.form || isNegative(other) !== isNegative(first))) {
    throw new Error(`The option ${name} needs one form among ${[...users.keys()].join(', ')}`);
  }
  const { placeholder, read } = FORMS[first.form];
  const short = name.length === 1 ? `-${name}, ` : '';
  const value = placeholder ? ` <${first.placeholder ?? placeholder}>` : '';
  const choices = [first, ...others].flatMap((about) => about.choices ?? []);
  // A choice such as mstCost may also be typed as a flag would be, mst-cost.
  const choiceOf = (text: string) => choices.find((choice) => choice === text || flagOf(choice) === `--${text}`);
  const takesRange = [first, ...others].some((about) => about.range);
  const parse: Reader | undefined =
    read && ((text, earlier) => choiceOf(text) ?? (takesRange ? rangeOf(text) : undefined) ?? read(text, earlier));
  return flag(`${short}${typed(name, first)}${value}`, sharedHelp(users), parse);
}
