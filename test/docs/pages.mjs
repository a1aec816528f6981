// Finds the manual's pages and their examples. CONTRIBUTING.md has the rules, under "Writing the manual".
import { readdirSync, readFileSync } from 'node:fs';

const root = new URL('../../', import.meta.url);

/** Paths from the project's root. */
export const PAGES = [
  'README.md',
  ...readdirSync(new URL('docs', root))
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
];

export const readPage = (page) => readFileSync(new URL(page, root), 'utf8').replaceAll('\r\n', '\n');

export const FENCED = /^```(\w*) ?(.*)\n([\s\S]*?)^```$/gm;
const LANGUAGES = {
  js: 'script',
  javascript: 'script',
  ts: 'script',
  typescript: 'script',
  sh: 'shell',
  bash: 'shell',
};
const RUNS_COPPICE = /(^|\| |\bnpx )coppice /m;
/** An example never installs anything, or reaches another machine. */
const REACHES_OUT = /:\/\/|\b(npm|pip) |\bnpx (?!coppice )/;

/** The examples to run, as `{ line, language, code, output? }`. `output` is what the page says that one prints. */
export function examplesIn(text) {
  const examples = [];
  let previous;
  for (const { 1: name, 2: mark, 3: code, index } of text.matchAll(FENCED)) {
    const line = text.slice(0, index).split('\n').length;
    if (mark === 'output') {
      if (!previous) throw new Error(`The output at line ${line} follows no example that is run`);
      previous.output = code;
      continue;
    }
    const language = LANGUAGES[name];
    const runs = language && mark !== 'skip' && !REACHES_OUT.test(code);
    previous = runs && (language === 'script' || RUNS_COPPICE.test(code)) ? { line, language, code } : undefined;
    if (previous) examples.push(previous);
  }
  return examples;
}

/** The first line of `output` that `printed` lacks, taking them in order. A line `...` stands for any lines. */
export function firstUnprinted(output, printed) {
  const linesOf = (text) => text.split('\n').map((line) => line.trim());
  const actual = linesOf(printed);
  let from = 0;
  return linesOf(output).find((line) => {
    if (line === '' || line === '...') return false;
    from = actual.indexOf(line, from) + 1;
    return from === 0;
  });
}
