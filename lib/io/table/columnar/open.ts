// Reads a table, or its cells as text, from Arrow or Parquet, by way of a worker thread.
import { join } from 'node:path';
import { type CellReader, SAMPLE_ROWS, toRows } from '../../delimited.js';
import type { Input } from '../../input.js';
import { type Column, flag, quote, type ReadSettings } from '../../options.js';
import { Thread } from '../../threads.js';
import { readRest } from '../access.js';
import { commonLength } from '../cells.js';
import { isNumeric, rankAsId, spellsNumbers } from '../columns.js';
import { binaryFormat } from '../format.js';
import type { TableSettings } from '../options.js';
import type { Piece, TableOpener } from '../piece.js';
import type { Field } from './file.js';
import type { Answer, Steps, Wanted } from './worker.js';

class ColumnarReader {
  fields: Field[] = [];
  private readonly thread = new Thread(join(__dirname, 'worker.js'));

  private constructor(
    private readonly input: Input,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** Opens the file for `use`, whose result has to close it. */
  static async open<T>(input: Input, settings: ReadSettings, use: (reader: ColumnarReader) => Promise<T>): Promise<T> {
    input.countsRows = true;
    const source = input.file ? input.name : await readRest(input);
    const reader = new ColumnarReader(input, settings.signal);
    try {
      const format =
        binaryFormat(input.head) !== 'arrow' ? 'parquet' : input.head[0] === 0xff ? 'arrow-stream' : 'arrow-file';
      reader.fields = await reader.ask('open', source, format);
      return await use(reader);
    } catch (error) {
      reader.close();
      throw error;
    }
  }

  async ask<Step extends keyof Steps>(step: Step, ...args: Parameters<Steps[Step]>): Promise<ReturnType<Steps[Step]>> {
    const transfer = args[0] instanceof Uint8Array ? [args[0].buffer as ArrayBuffer] : [];
    const answer = await this.thread.ask<Answer>({ step, args }, this.signal, transfer);
    if ('code' in answer) throw this.input.error(answer.message, undefined, answer.code);
    return answer.value as ReturnType<Steps[Step]>;
  }

  async *pieces(wanted: Wanted): AsyncGenerator<Piece> {
    const { input } = this;
    let count = 0;
    await this.ask('start', wanted);
    for (let piece = await this.ask('next'); piece; piece = await this.ask('next')) {
      count += piece.rows;
      if (input.file && piece.forecast) input.taken = Math.round(((input.total ?? 0) * count) / piece.forecast);
      yield piece;
    }
  }

  readonly close = () => this.thread.stop();
}

/** Adds the first cells, and the length of vectors, to the fields whose choice they bear on. Each costs a decoding. */
async function survey(reader: ColumnarReader, settings: TableSettings): Promise<void> {
  const { fields } = reader;
  const stems = (list: readonly Column[] = []) =>
    new Set(
      list.map((each) =>
        String(each)
          .replace(/\[\d+\]$/, '')
          .toLowerCase(),
      ),
    );
  const [asked, excluded] = [stems(settings.columns ?? settings.preferred), stems(settings.exclude)];
  const isIn = (names: Set<string>, j: number) => names.has(fields[j].name.toLowerCase()) || names.has(String(j));
  const alone = !fields.some((field) => isNumeric(field.kind) && rankAsId(field) === 0);
  const maySpellVectors = (j: number) =>
    fields[j].kind === 'text' && (alone || isIn(asked, j) || /embed|vec/i.test(fields[j].name));
  const sampled = [...fields.keys()].filter(
    (j) => !fields[j].isList && (rankAsId(fields[j]) > 0 || maySpellVectors(j)),
  );
  const cells = sampled.length > 0 ? await reader.ask('sample', sampled, SAMPLE_ROWS) : [];
  for (const [k, j] of sampled.entries())
    Object.assign(fields[j], {
      cells: cells[k],
      length: fields[j].kind === 'text' ? commonLength(cells[k]) : undefined,
    });
  for (const [j, field] of fields.entries()) {
    const unused = settings.columns ? !isIn(asked, j) : isIn(excluded, j) && settings.exclude?.includes(field.name);
    if (field.isList) field.length = unused ? 1 : await reader.ask('listLength', j);
  }
}

export const openColumnar: TableOpener = (input, settings, select) =>
  ColumnarReader.open(input, settings, async (reader) => {
    await survey(reader, settings);
    const selection = select(reader.fields);
    for (const { name, position, coded, asked } of selection.features) {
      const { kind, length, holds = 'text' } = reader.fields[position];
      if (coded || length || isNumeric(kind) || holds === 'no values' || spellsNumbers(reader.fields[position]))
        continue;
      if (asked)
        throw input.error(
          `Column ${quote(name)} in ${flag('columns')} holds no numbers, but ${holds}.`,
          undefined,
          'INVALID_OPTION',
        );
      throw input.error(
        `Column ${quote(name)} holds ${holds}, but numbers in the first part.`,
        undefined,
        'INCOMPATIBLE',
      );
    }
    return { selection, pieces: () => reader.pieces(selection), close: reader.close };
  });

const countFrom = (first: number, length: number) => Array.from({ length }, (_, i) => first + i);

export const openColumnarCells = (input: Input, settings: ReadSettings): Promise<CellReader> =>
  ColumnarReader.open(input, settings, async (reader) => ({
    names: reader.fields.map(({ name }) => name),
    holdsNumbers: (j) => isNumeric(reader.fields[j].kind) && !reader.fields[j].isList,
    async sample(columns = [...reader.fields.keys()]) {
      const cells = await reader.ask('sample', columns, SAMPLE_ROWS);
      return toRows(cells, countFrom(1, cells[0]?.length ?? 0));
    },
    async *rows(columns) {
      let line = 1;
      for await (const { texts, rows } of reader.pieces({ features: [], cols: 0, texts: columns })) {
        yield toRows(texts, countFrom(line, rows));
        line += rows;
      }
    },
    close: reader.close,
  }));
