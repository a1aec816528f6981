// Opens each file of an input for its own records, laid out as the readers of molecules and of tables lay it out.
import type { InputKind } from '../../core/method.js';
import type { Sources } from '../bytes.js';
import { openCells } from '../cells.js';
import type { Input } from '../input.js';
import type { MoleculeSettings } from '../molecules/options.js';
import { identifyFile, openMoleculeCells } from '../molecules/rows.js';
import { chooseSubject, hasNumberedBits, likeFirst, surveyOf } from '../molecules/table.js';
import { openParts } from '../parts.js';
import type { TableSettings } from '../table/options.js';
import { fpsRecords, smilesRecords } from './lines.js';
import type { RecordFile, RecordLayout } from './record.js';
import { sdfRecords } from './sdf.js';
import { tableRecords } from './table.js';

async function openTable(input: Input, settings: TableSettings, first: RecordLayout | undefined) {
  const cells = await openCells(input, settings, settings.format);
  if (!cells) return undefined;
  const own = tableRecords(cells, cells.names);
  // `split` leaves the later pieces of a file without a header.
  const isPiece = !own.layout.hasHeader && cells.names.length === first?.names.length;
  return isPiece ? tableRecords(cells, first.names) : own;
}

async function openMolecules(
  input: Input,
  given: MoleculeSettings,
  first: RecordLayout | undefined,
  fields: readonly string[],
): Promise<RecordFile | undefined> {
  input.mark();
  const file = await identifyFile(input, given);
  const { format, text } = file;
  if (text && format !== 'csv' && format !== 'xlsx') {
    input.unmark();
    if (format === 'fps') return fpsRecords(text);
    return format === 'sdf' ? sdfRecords(text, given, fields) : smilesRecords(text, given);
  }
  const cells = await openMoleculeCells(file, given);
  if (!cells) return undefined;
  const model = first && { names: first.names, columns: { smiles: first.names[first.structure ?? -1] } };
  const [survey, settings] = likeFirst(await surveyOf(cells), given, model);
  const [subject, spelling] = chooseSubject(survey, settings, input) ?? [];
  if (subject !== undefined) {
    input.unmark();
    return tableRecords(cells, survey.names, spelling ? undefined : subject);
  }
  cells.close();
  input.rewind();
  const header = given.header ?? (hasNumberedBits(survey) || undefined);
  return openTable(input, { ...given, format: undefined, header } as unknown as TableSettings, undefined);
}

/** Each file is closed when the next is asked for. `fields` are the columns that SD files are to have. */
export async function* recordFiles(
  sources: Sources,
  kind: InputKind,
  settings: MoleculeSettings | TableSettings,
  fields: readonly string[],
): AsyncGenerator<RecordFile> {
  let first: RecordLayout | undefined;
  for await (const input of openParts(sources, settings)) {
    if (input.head.length === 0) continue;
    const file = await (kind === 'table'
      ? openTable(input, settings as TableSettings, first)
      : openMolecules(input, settings as MoleculeSettings, first, fields));
    if (!file) continue;
    if (input.converted) file.layout.isSheet = true;
    if (file.layout.format === 'cells' && file.layout.hasHeader) first ??= file.layout;
    try {
      yield file;
    } finally {
      file.close?.();
    }
  }
}
