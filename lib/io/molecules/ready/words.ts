// Reads fingerprints that are each one word: at the start of a line, in a column, or in a field of an SD file.
import type { Input } from '../../input.js';
import { flag, quote } from '../../options.js';
import type { MoleculeSettings } from '../options.js';
import type { Reading, Rows } from '../reading.js';
import { FORMAT_IN_WORDS, Packer } from './packer.js';
import { DIGITS_IN_WORDS, type Spelling, valuesOfWord } from './spelling.js';

/** Some consecutive records. */
export interface Words {
  words: string[];
  ids: string[];
  labels?: string[];
  lines: ArrayLike<number>;
}

export async function* readWords(
  batches: AsyncIterable<Words>,
  { digits, format, width }: Spelling,
  input: Input,
  settings: MoleculeSettings,
  reading: Reading,
): AsyncGenerator<Rows> {
  const packer = new Packer(format, width, settings, input);
  const spelled = DIGITS_IN_WORDS[digits];
  reading.expectReadyMade(
    packer.kind,
    input,
    format === 'unpacked' ? spelled : `${spelled} of ${FORMAT_IN_WORDS[format]}`,
  );
  for await (const { words, ids, labels, lines } of batches) {
    const data = new Uint8Array(words.length * packer.rowBytes);
    const blank = new Set<number>();
    for (const [i, word] of words.entries()) {
      if (word === '') {
        const fault = `The fingerprint${ids[i] && ` of ${quote(ids[i])}`} is empty.`;
        if (settings.strict) throw input.error(`${fault} Without ${flag('strict')} it is skipped.`, lines[i]);
        input.warn('SKIPPED_MOLECULE', `Skipped. ${fault}`, lines[i]);
        blank.add(i);
        continue;
      }
      const values = valuesOfWord(word, digits);
      if (values?.length !== width || packer.pack(values, 0, data, i - blank.size) >= 0)
        throw input.error(`Expected ${spelled} of ${packer.kind.bits} bits but found ${quote(word)}.`, lines[i]);
    }
    const kept = reading.admit({ ids, labels, lines }, blank, input);
    yield { ...kept, data: data.subarray(0, kept.ids.length * packer.rowBytes) };
    input.report();
    await input.pacer.pause();
  }
}
