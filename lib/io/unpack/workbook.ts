// Opens one sheet of an .xlsx workbook as tab-separated text, so that it is judged by the same rules as any table.
import { posix } from 'node:path';
import { CoppiceError } from '../../core/errors.js';
import { suggest } from '../../core/options.js';
import { type ByteStream, fromIterable } from '../bytes.js';
import type { Input } from '../input.js';
import { flag, listed, quote } from '../options.js';
import { convert } from './convert.js';
import { localName, parseXml } from './xml.js';
import type { Member } from './zip.js';

const SLICE_BYTES = 8 << 10;

type Tag = Record<string, string | undefined> & { tag: string };

const damaged = (input: Input, why: string) =>
  input.error(`The workbook is damaged: ${why}`, undefined, 'CORRUPT_FILE');

/** The tags of a small member, with their attributes. */
async function tagsOf(member: Member | undefined, input: Input): Promise<Tag[]> {
  const tags: Tag[] = [];
  const feed = parseXml({
    open: (tag, attributes) =>
      tags.push({
        ...Object.fromEntries(Object.entries(attributes).map(([name, value]) => [localName(name), value])),
        tag,
      }),
  });
  input.requireRoom(member?.size ?? 0);
  const stream = member?.open();
  try {
    for (let chunk = await stream?.read(); chunk; chunk = await stream?.read()) {
      for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
        feed(chunk.subarray(at, at + SLICE_BYTES));
        await input.pacer.pause();
      }
    }
    return tags;
  } catch (error) {
    throw error instanceof CoppiceError ? error : damaged(input, (error as Error).message);
  } finally {
    await stream?.close();
  }
}

function chooseSheet(sheets: Tag[], wanted: string | number | undefined, input: Input): Tag | undefined {
  const names = sheets.map(({ name }) => name ?? '');
  if (wanted === undefined) {
    const shown = sheets.filter(({ state = 'visible' }) => state === 'visible');
    const [first = '', ...others] = shown.map(({ name }) => name ?? '');
    if (others.length > 0)
      input.warn(
        'SKIPPED_FILE',
        `Only the sheet ${quote(first)} is read. For ${listed(others)}, give ${flag('sheet')}.`,
      );
    return shown[0] ?? sheets[0];
  }
  const named =
    typeof wanted === 'string' ? names.findIndex((name) => name.toLowerCase() === wanted.toLowerCase()) : -1;
  const sheet = sheets[named < 0 && /^\d+$/.test(String(wanted)) ? Number(wanted) : named];
  if (sheet) return sheet;
  throw input.error(
    `No sheet ${quote(String(wanted))} for ${flag('sheet')}.${suggest(String(wanted), names)}`,
    undefined,
    'INVALID_OPTION',
  );
}

export async function openSheet(
  members: Member[],
  wanted: string | number | undefined,
  input: Input,
): Promise<ByteStream> {
  const find = (path: string) => members.find(({ name }) => name.toLowerCase() === path.toLowerCase());
  const book = await tagsOf(find('xl/workbook.xml'), input);
  const links = await tagsOf(find('xl/_rels/workbook.xml.rels'), input);
  const follow = (link: Tag | undefined) =>
    link?.Target ? find(posix.resolve('/xl', link.Target).slice(1)) : undefined;
  const linkOf = (sheet: Tag | undefined) => links.find(({ Id }) => Id !== undefined && Id === sheet?.id);
  const sheets = book.filter((each) => each.tag === 'sheet' && !linkOf(each)?.Type?.endsWith('/chartsheet'));
  const sheet = follow(linkOf(chooseSheet(sheets, wanted, input)));
  if (!sheet) throw damaged(input, 'a sheet is missing.');

  const shared = ['/styles', '/sharedStrings'].map((type) => follow(links.find(({ Type }) => Type?.endsWith(type))));
  const parts = [...shared, sheet];
  const size = parts.reduce((sum, part) => sum + (part?.size ?? 0), 0);
  input.requireRoom(size);
  const from1904 = book.some(({ date1904 }) => date1904 === '1' || date1904 === 'true');
  const streams = parts.map((part) => part?.open() ?? fromIterable([]));
  return convert({ kind: 'sheet', from1904 }, streams, input.name, (taken) => {
    input.taken = Math.round(((input.total ?? 0) * taken) / size);
  });
}
