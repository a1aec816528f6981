// Reads a table from Arrow or Parquet, by way of a worker thread.
import { join } from 'node:path';
import type { Input } from '../../input.js';
import { flag, quote } from '../../options.js';
import { Thread } from '../../threads.js';
import { readRest } from '../access.js';
import { type OpenTable, type Piece, selectColumns } from '../columns.js';
import type { TableSettings } from '../options.js';
import type { Field } from './file.js';
import type { Answer, Request } from './worker.js';

export async function openColumnar(
  input: Input,
  kind: 'arrow' | 'parquet',
  settings: TableSettings,
): Promise<OpenTable> {
  const source = input.file ? input.name : await readRest(input);
  const thread = new Thread(join(__dirname, 'worker.js'));
  const ask = async <T>(request: Request, transfer?: ArrayBuffer[]) => {
    const answer = await thread.ask<Answer>(request, settings.signal, transfer);
    if ('code' in answer) throw input.error(answer.message, undefined, answer.code);
    return answer.value as T;
  };
  async function* pieces(): AsyncGenerator<Piece> {
    let count = 0;
    for (let piece = await ask<Piece | undefined>({ step: 'next' }); piece; piece = await ask({ step: 'next' })) {
      count += piece.rows;
      if (input.file && piece.forecast) input.taken = Math.round(((input.total ?? 0) * count) / piece.forecast);
      yield piece;
    }
  }

  try {
    const format = kind === 'parquet' ? kind : input.head[0] === 0xff ? 'arrow-stream' : 'arrow-file';
    const transfer = typeof source === 'string' ? [] : [source.buffer as ArrayBuffer];
    const fields = await ask<Field[]>({ step: 'open', source, format }, transfer);
    const selection = selectColumns(fields, settings, input);
    const chosen = selection.features.map((j) => fields[j]);
    const text = chosen.find((field) => field.kind === 'text');
    if (text)
      throw input.error(
        `Column ${quote(text.name)} in ${flag('columns')} holds no numbers.`,
        undefined,
        'INVALID_OPTION',
      );
    const float32 = chosen.every((field) => field.float32);
    const widths = await ask<number[]>({ step: 'select', selection, float32 });
    const columns = chosen.flatMap(({ name, isList }, i) =>
      isList ? Array.from({ length: widths[i] }, (_, k) => `${name}[${k}]`) : [name],
    );
    return { columns, ignored: selection.ignored, float32, pieces: pieces(), close: () => thread.stop() };
  } catch (error) {
    thread.stop();
    throw error;
  }
}
