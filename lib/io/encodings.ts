// Tells the encodings that need no option apart. Here a "run" is bytes beyond ASCII, held as a string of their codes.
import { isUtf8 } from 'node:buffer';

const RUNS = /[\x80-\xff]+/g;
const LINES_WITH_RUNS = /^[^\n\x80-\xff]*[\x80-\xff].*/gm;
/** The characters from 0x80 to 0x9f in Windows-1252, which is what Latin-1 means in practice. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** The encoding that the first bytes show, by a byte-order mark or by the zeros of UTF-16. */
export function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff)/.test(start)) return 'utf-32';
  if (/^(fffe|(?!00)..00(?!00)..00)/.test(start)) return 'utf-16le';
  if (/^(feff|00(?!00)..00(?!00)..)/.test(start)) return 'utf-16be';
  return undefined;
}

const isUtf8Run = (run: string) => run.length > 1 && isUtf8(Buffer.from(run, 'latin1'));

/**
 * Rewrites as UTF-8 what is Latin-1, and tells where the first such line starts. Joined files mix encodings, so each
 * line is judged alone, by the majority of its runs.
 */
export function repairUtf8(bytes: Buffer): { repaired: Buffer; firstAt: number } {
  const known = new Map<string, string>();
  const recode = (run: string) => {
    if (!known.has(run)) {
      const text = run.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]);
      known.set(run, Buffer.from(text).toString('latin1'));
    }
    return known.get(run) as string;
  };
  let firstAt = Infinity;
  const text = bytes.toString('latin1').replace(LINES_WITH_RUNS, (line: string, at: number) => {
    const runs = line.match(RUNS) ?? [];
    const valid = runs.filter(isUtf8Run).length;
    if (valid < runs.length) firstAt = Math.min(firstAt, at);
    return line.replace(RUNS, (run) => (2 * valid > runs.length && isUtf8Run(run) ? run : recode(run)));
  });
  return { repaired: Buffer.from(text, 'latin1'), firstAt };
}
