// Records as SMILES, FPS or SDF. A record that has the format already is written as it is, and the results follow it.
import { CoppiceError } from '../../core/errors.js';
import { isMolblock } from '../../io/molecules/looks.js';
import { timeLimit } from '../../io/molecules/options.js';
import { RDKitQueue } from '../../io/molecules/pool.js';
import { Fault } from '../../io/molecules/rdkit-tasks.js';
import { quote } from '../../io/options.js';
import type { InputRecord, RecordLayout } from '../../io/originals/record.js';
import type { Carried, OutputFormat } from '../output-plan.js';
import type { Session } from '../session.js';
import {
  type CarriedColumns,
  carriedColumns,
  type Dialect,
  displacedName,
  displacement,
  idColumnOf,
  type Shape,
} from './dialect.js';

const oneLine = (text: string) => text.replace(/[\t\r\n]+/g, ' ');

/** Gives each record a structure of the kind that the format holds. RDKit converts those that have the other. */
export async function converted(
  records: InputRecord[],
  format: OutputFormat,
  flags: { timeLimit?: number },
  session: Session,
): Promise<InputRecord[]> {
  const isOther = ({ layout, structure = '' }: InputRecord) =>
    layout.format !== format && isMolblock(structure) !== (format === 'sdf');
  const others = format === 'fps' ? [] : records.filter(isOther);
  if (others.length === 0) return records;
  const limits = { ...session.job, timeLimit: timeLimit(flags.timeLimit, '--time-limit') };
  const queue = new RDKitQueue({ make: format === 'sdf' ? 'molblock' : 'smiles' }, limits);
  const answers = await queue.ask(others.map(({ structure }) => structure as string));
  let next = 0;
  return records.map((record) => {
    if (record !== others[next]) return record;
    const structure = answers[next++];
    if (!(structure instanceof Fault)) return { layout: record.layout, cells: record.cells, structure };
    const molecule = quote((record.structure as string).split('\n', 1)[0]);
    const advice = "Write the input's own format, or CSV.";
    throw new CoppiceError(structure.code, `Cannot convert ${molecule}, which ${structure.words}. ${advice}`);
  });
}

/** Whether a column is one that the format has a place of its own for. */
function isPlaced({ originals }: Carried): (column: number) => boolean {
  return (column) =>
    originals.layouts.some((layout) => [layout.structure, layout.id].includes(originals.placesIn(layout)[column]));
}

/** SMILES or FPS: the structure, the id, the input's other columns, and then the results. */
export function lines(shape: Shape, format: 'smi' | 'fps'): Dialect {
  const { columns } = shape;
  const carried = shape.carried as Carried;
  const { layouts } = carried.originals;
  const [first] = layouts as (RecordLayout | undefined)[];
  const signature = ({ format, names, delimiter }: RecordLayout) => JSON.stringify([format, names, delimiter]);
  const isOwn = first?.format === format && layouts.every((layout) => signature(layout) === signature(first));
  const delimiter = (isOwn && first.delimiter) || '\t';
  const cell = (text: string) => (delimiter === ' ' ? text.replace(/\s+/g, '_') || '-' : oneLine(text));
  const idColumn = idColumnOf(columns);
  const text = (column: number, value: string) => (column === idColumn ? '' : delimiter + cell(value));
  let theirs: CarriedColumns;

  return {
    header() {
      const ours = columns.filter((_, i) => i !== idColumn);
      const { names, idColumn: ids } = carried.originals;
      const isShown = isPlaced(carried);
      theirs = carriedColumns(shape, (column) => isShown(column) || names[column] === ids);
      if (format === 'fps') return first?.preamble ?? '';
      if (!(isOwn ? first.hasHeader : theirs.kept.length > 0)) return '';
      const before = isOwn
        ? first.names.map((name) => (ours.includes(name) ? displacedName(name, [...ours, ...names]) : name))
        : ['smiles', 'id', ...theirs.names];
      return `${[...before, ...ours].map(cell).join(delimiter)}\n`;
    },
    text,
    literal: (column, value) => text(column, String(value ?? '')),
    record(fields, given, id) {
      const own = given as InputRecord;
      if (!isOwn)
        return `${[own.structure ?? own.cells[0], id, ...theirs.cellsOf(own)].map(cell).join('\t')}${fields}\n`;
      if (fields === '') return `${own.text}\n`;
      // A short line is filled up, so that a result is never taken for its name or another of its columns.
      let line = (own.text as string).trimEnd();
      for (let j = own.cells.length; j < first.names.length; j++) line += delimiter + cell(j === first.id ? id : '');
      return `${line}${fields}\n`;
    },
  };
}

/** A blank line would end the value, and `$$$$` the record. */
function dataField(name: string, value: string): string {
  const safe = value.replace(/\s*[\r\n]\s*/g, '\n').replace(/^\$\$\$\$/gm, ' $&');
  return value === '' ? '' : `> <${oneLine(name).replace(/[<>]/g, '_')}>\n${safe}\n\n`;
}

/** SDF: the molblock, the input's fields, and then a field for each result. */
export function sdf(shape: Shape): Dialect {
  const { columns, warn } = shape;
  const carried = shape.carried as Carried;
  const idColumn = idColumnOf(columns);
  const ours = columns.filter((_, i) => i !== idColumn);
  const clash = new RegExp(`^(>[^<\\n]*<)(${ours.join('|')})>`, 'gm');
  const renamed = new Map<string, string>();
  const rename = (_: string, before: string, name: string) => {
    if (!renamed.has(name)) {
      renamed.set(name, displacedName(name, [...ours, ...carried.originals.names]));
      warn(displacement(name, renamed.get(name) as string));
    }
    return `${before}${renamed.get(name)}>`;
  };
  const text = (column: number, value: string) => (column === idColumn ? '' : dataField(columns[column], value));
  let theirs: CarriedColumns | undefined;

  return {
    header: () => '',
    text,
    literal: (column, value) => text(column, String(value ?? '')),
    record(fields, given, id) {
      const own = given as InputRecord;
      if (own.layout.format === 'sdf') {
        const whole = own.text as string;
        if (ours.length === 0) return `${whole}$$$$\n`;
        const ended = whole === own.structure || /\n[ \t]*\n$/.test(whole.slice(-200)) ? whole : `${whole}\n`;
        return `${ended.replace(clash, rename)}${fields}$$$$\n`;
      }
      theirs ??= carriedColumns(
        shape,
        (j) => carried.originals.placesIn(own.layout)[j] === own.layout.structure && isMolblockColumn(own),
      );
      const { names, kept } = theirs;
      const more = theirs.cellsOf(own).map((cell, k) => dataField(names[k] || `x${kept[k]}`, cell));
      const molblock = (own.structure as string)
        .trimEnd()
        .replace(/^.*/, () => oneLine(id).replace(/^\$\$\$\$/, ' $&'));
      return `${molblock}\n${more.join('')}${fields}$$$$\n`;
    },
  };
}

/** A column of SMILES is kept as a field, since the molblock is only made from it. */
const isMolblockColumn = ({ cells, layout }: InputRecord) => isMolblock(cells[layout.structure as number]);
