// The flags of the clustering methods, as their declarations give them, and the check that they suit the method that
// was chosen. This file loads the library, so only the commands that cluster load it.

import type { Option } from 'commander';
import { automatic } from '../auto/method.js';
import type { Method } from '../core/method.js';
import { type About, type Check, described, integer, optional } from '../core/options.js';
import { methods as declared } from '../methods.js';
import { usageError } from './failure.js';
import { flag } from './flags.js';
import { isNegative, optionFlag, typed } from './option-flags.js';

/** A method's flags by the names of their options. */
export type MethodSettings = Record<string, unknown>;

const methods = [automatic, ...declared];

const maxLeaves = described('stream the file through a CF-tree of this size', optional(integer(1)));

interface MethodFlag {
  name: string;
  check: Check<unknown>;
  about: About;
}

function flagsOf({ options, streams, defaults = {} }: Method): MethodFlag[] {
  return Object.entries<Check<unknown>>({ ...options, ...(streams && { maxLeaves }) }).flatMap(([name, check]) => {
    const given: About = name in defaults ? { optional: true, fallback: defaults[name] } : {};
    return check.about?.meaning ? [{ name, check, about: { ...check.about, ...given } }] : [];
  });
}

/** Of each list, exactly one flag must be given. */
function needsOf(method: Method): MethodFlag[][] {
  const flags = flagsOf(method);
  const either = (method.needs ?? []).map((names) => flags.filter(({ name }) => names.includes(name)));
  return [...either, ...flags.filter(({ about }) => !about.optional).map((each) => [each])];
}

/** The flag of a list that is `auto` if none of them is given. */
const chosenOf = (need: MethodFlag[]) => need.find(({ about }) => about.range);

/** For each flag, what each method that takes it says of it. */
function usersByFlag(): Map<string, Map<string, About>> {
  const users = new Map<string, Map<string, About>>();
  for (const method of methods) {
    for (const { name, about } of flagsOf(method))
      users.set(name, (users.get(name) ?? new Map()).set(method.name, about));
  }
  return users;
}

const listed = (flags: MethodFlag[], between: string) =>
  flags.map(({ name, about }) => typed(name, about)).join(between);

/** `--method`, and then the flags of all methods: first those that one needs, and the rest by name. */
export function methodFlags(): Option[] {
  const needed = new Set(methods.flatMap((method) => needsOf(method).flat()).map(({ name }) => name));
  const rank = (name: string) => `${needed.has(name) ? 0 : 1}${name}`;
  const users = [...usersByFlag()].sort(([a], [b]) => (rank(a) < rank(b) ? -1 : 1));
  const names = methods.map(({ name }) => name);
  return [
    flag('-m, --method <name>', 'see below', names).default(automatic.name),
    ...users.map(([name, abouts]) => optionFlag(name, abouts)),
  ];
}

export function methodsHelp(): string {
  const indent = ' '.repeat(16);
  const lines = methods.map((method) => {
    const { name, summary, inputs } = method;
    const needs = needsOf(method).filter((need) => !chosenOf(need));
    const takes = flagsOf(method).filter((each) => !needs.flat().some((need) => need.name === each.name));
    const flags = [...needs.map((need) => listed(need, ' or ')), `[${listed(takes, ' ')}]`].join(' ');
    const wrapped = flags.replace(/(.{1,63})(?: |$)/g, `\n${indent}$1`);
    const only = inputs.length > 1 ? '' : ` (${inputs[0] === 'table' ? 'tables' : 'molecules'})`;
    return `  ${name.padEnd(14)}${summary}${only}${wrapped}`;
  });
  return `\nMethods, and the flags that each needs [and takes]:\n${lines.join('\n')}\n`;
}

/** "butina and dbscan": the methods that pass a test. */
export function methodsThat(test: (method: Method) => unknown): string {
  const names = methods.filter(test).map(({ name }) => name);
  return names.join(', ').replace(/, (?=[^,]*$)/, ' and ');
}

/** The flags that were given for a method, and its defaults. Those of another method, and missing ones, are refused. */
export function methodSettings(method: Method, flags: object): MethodSettings {
  const values = new Map<string, unknown>(Object.entries(flags));
  const given: MethodSettings = {};
  const own = flagsOf(method);
  for (const [name, users] of usersByFlag()) {
    const [about] = users.values();
    // Commander sets a --no-x flag to true when it is absent.
    if (values.get(name) === (isNegative(about) || undefined)) continue;
    if (!users.has(method.name)) {
      const stray = `${typed(name, about)} is for ${[...users.keys()].join(', ')}`;
      if (method === automatic) throw usageError(`${stray}, so it needs --method`);
      throw usageError(`${stray}, and does not apply to ${method.name}, which takes ${listed(own, ', ')}`);
    }
    given[name] = values.get(name);
  }
  for (const need of needsOf(method)) {
    const { length } = need.filter(({ name }) => name in given);
    const chosen = length === 0 ? chosenOf(need) : undefined;
    if (chosen) given[chosen.name] = 'auto';
    if (length === 1 || chosen) continue;
    throw usageError(`--method ${method.name} needs ${listed(need, ' or ')}${length > 1 ? ', but not both' : ''}`);
  }
  const settings: MethodSettings = { ...method.defaults };
  for (const { name, check } of own) if (name in given) settings[name] = check(given[name], name);
  return settings;
}
