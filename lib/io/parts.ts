// Several files as one input: a list, a folder or a zip archive. Each is opened in its turn.
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isUint8Array } from 'node:util/types';
import { CoppiceError } from '../core/errors.js';
import { fileError } from '../core/replacement.js';
import { pathOf, type Source, type Sources } from './bytes.js';
import { Input } from './input.js';
import { listed, processWarnings, type ReadOptions } from './options.js';
import type { Member } from './unpack/zip.js';

/** Spark, Hadoop, macOS and Excel leave such files beside the data. */
const isHidden = (name: string) => /^([._]|~\$)/.test(name);
const isAboutData = (name: string) =>
  /(^|[\\/])(readme|licen[cs]e|notice|changelog|manifest|citation)(\.\w+)?$|\.(md|pdf|html?|docx?|png|jpe?g|md5|sha\d*|crc|names)$/i.test(
    name,
  );
const isZip = ({ head }: Input) => /^504b(0304|0506)/.test(head.toString('hex', 0, 4));

/** Zip archives that are documents of their own, by a member that marks them. */
const DOCUMENTS: [member: RegExp, what: string][] = [
  [/^xl\/workbook\.bin$/, 'an .xlsb workbook, which is not read. Save it as .xlsx.'],
  [/^META-INF\/manifest\.xml$/, 'an OpenDocument file, which is not read. Save it as .xlsx.'],
  [/^Index\/Document\.iwa$/, 'a Numbers file, which is not read. Export it as .xlsx.'],
  [/^(word|ppt)\/\w+\.xml$/, 'a Word or PowerPoint file, which is not read.'],
  [/\/data\.pkl$/, 'a PyTorch file, which is not read. Save the array as .npy.'],
];

/** The data files among `names`, with part-2 before part-10 in any locale. */
function dataFiles(names: string[], container: string, options: ReadOptions): string[] {
  const key = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(20, '0'));
  const sorted = names
    .map((name) => [key(name), name])
    .sort(([a], [b]) => Number(a > b) - Number(a < b))
    .map(([, name]) => name);
  const [about, files] = [sorted.filter(isAboutData), sorted.filter((name) => !isAboutData(name))];
  if (files.length === 0)
    throw new CoppiceError('IO_ERROR', `Cannot read ${container}: there are no files of data in it.`);
  if (about.length > 0)
    options.onWarning?.({ code: 'SKIPPED_FILE', message: `${container}: Skipped, as no data: ${listed(about)}.` });
  const keys = new Set(files.flatMap((name) => name.match(/[^\\/=]+(?==[^\\/]*[\\/])/g) ?? []));
  if (keys.size > 0)
    options.onWarning?.({
      code: 'IGNORED_COLUMN',
      message: `${container}: Left out, as only the names of folders hold them: ${listed([...keys])}.`,
    });
  return files;
}

async function filesIn(folder: string, inside = ''): Promise<string[]> {
  const entries = await readdir(join(folder, inside), { withFileTypes: true }).catch((cause) => {
    throw fileError('read', join(folder, inside), cause);
  });
  // A lake's log says which of its files are still part of the table.
  if (entries.some(({ name }) => name === '_delta_log' || name === '.hoodie')) {
    throw new CoppiceError(
      'UNSUPPORTED',
      `${folder} is a Delta Lake or Hudi table, which is not read. Export it as plain Parquet.`,
    );
  }
  const files: string[][] = [];
  for (const entry of entries.filter(({ name }) => !isHidden(name))) {
    const path = join(inside, entry.name);
    files.push(entry.isDirectory() ? await filesIn(folder, path) : [path]);
  }
  return files.flat();
}

/** The sources with each folder replaced by its files, and their sizes where known. */
async function expand(sources: Sources, options: ReadOptions): Promise<{ source: Source; size?: number }[]> {
  const list: readonly Source[] = Array.isArray(sources) ? sources : [sources];
  if (list.length === 0) throw new CoppiceError('INVALID_INPUT', 'The list of sources is empty');
  const statOf = (path: string | undefined) =>
    path === undefined ? undefined : stat(path).catch((cause) => Promise.reject(fileError('read', path, cause)));
  const found: { source: Source; size?: number }[] = [];
  for (const source of list) {
    const path = pathOf(source);
    const stats = await statOf(path);
    if (path === undefined || !stats?.isDirectory()) {
      found.push({ source, size: isUint8Array(source) ? source.length : stats?.isFile() ? stats.size : undefined });
      continue;
    }
    for (const name of dataFiles(await filesIn(path), path, options))
      found.push({ source: join(path, name), size: (await statOf(join(path, name)))?.size });
  }
  return found;
}

/** Options under which a part's progress counts from `before`, toward `total`, and covers `size` if that is given. */
function within(options: ReadOptions, before: number, size: number | undefined, total: number): ReadOptions {
  const { onProgress } = options;
  if (!onProgress) return options;
  return {
    ...options,
    onProgress(own) {
      const done = size === undefined || own.total === 0 ? own.done : Math.round((size * own.done) / own.total);
      onProgress({ phase: own.phase, done: before + done, total });
    },
  };
}

async function* lend(
  opening: Promise<Input>,
  parts: (input: Input) => AsyncIterable<Input> | Input[],
): AsyncGenerator<Input> {
  const input = await opening;
  try {
    yield* parts(input);
  } finally {
    await input.close();
  }
}

async function* membersOf(archive: Input, members: Member[], options: ReadOptions): AsyncGenerator<Input> {
  const byName = new Map(
    members.filter(({ name }) => !name.split('/').some(isHidden)).map((member) => [member.name, member]),
  );
  const chosen = dataFiles([...byName.keys()], archive.name, options).map((name) => byName.get(name) as Member);
  if (chosen.length > 1 && archive.extension === 'npz') {
    throw archive.error(
      `An .npz file of several arrays is not read: it has ${listed([...byName.keys()])}. Save one as .npy.`,
      undefined,
      'UNSUPPORTED',
    );
  }
  const stated = chosen.reduce((sum, { size }) => sum + size, 0);
  const total = archive.total ?? archive.taken;
  let before = 0;
  for (const member of chosen) {
    const share = (bytes: number) => Math.round((total * bytes) / Math.max(1, stated));
    const own = within(options, share(before), share(before + member.size) - share(before), total);
    const opening = Input.member(`${archive.name}/${member.name}`, member.open(), own, stated);
    yield* lend(opening, (input) => partsOf(input, own, true));
    before += member.size;
  }
}

/** An input itself, the files in it if it is a zip archive, or the text of a sheet if it is a workbook. */
export async function* partsOf(input: Input, options: ReadOptions, nested = false): AsyncGenerator<Input> {
  if (!isZip(input)) return yield input;
  const members = await (require('./unpack/zip.js') as typeof import('./unpack/zip.js')).listMembers(input);
  const has = (pattern: RegExp) => members.some(({ name }) => pattern.test(name));
  if (has(/^xl\/workbook\.xml$/i)) {
    const { openSheet } = require('./unpack/workbook.js') as typeof import('./unpack/workbook.js');
    return yield* lend(Input.converted(input, await openSheet(members, options.sheet, input)), (text) => [text]);
  }
  const what =
    DOCUMENTS.find(([member]) => has(member))?.[1] ?? (nested && 'an archive inside an archive. Unpack it first.');
  if (what) throw new CoppiceError('UNSUPPORTED', `${input.name} is ${what}`);
  yield* membersOf(input, members, options);
}

/** Opens each file of the sources in turn, and closes it when the next is asked for, or the loop is left. */
export async function* openParts(sources: Sources, given: ReadOptions): AsyncGenerator<Input> {
  const options = { ...given, onWarning: given.onWarning ?? processWarnings() };
  const files = await expand(sources, options);
  const total = files.reduce((sum, { size = Number.NaN }) => sum + size, 0) || 0;
  let before = 0;
  for (const { source, size } of files) {
    const own = files.length === 1 ? options : within(options, before, undefined, total);
    const opening = Input.open(source, own);
    yield* lend(opening, (input) => partsOf(input, own));
    before += size ?? (await opening).taken;
  }
}
