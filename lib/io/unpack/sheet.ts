// Writes a worksheet as tab-separated text, a line for each row. A formula gives the value that was saved with it.
// A date is a number that only its style marks, and is written as ISO text, lest it become a feature.
import type { Pipe } from './conversion.js';
import { parseXml, type XmlListener } from './xml.js';

/** The rows that settle the width of the table. Shorter ones are padded to it. */
const MEASURED_ROWS = 200;
const [MOST_ROWS, MOST_COLUMNS] = [1 << 20, 1 << 14];
const DAY_MS = 86_400_000;

function parse(pipe: Pipe, listener: XmlListener): void {
  const feed = parseXml(listener);
  for (let chunk = pipe.read(); chunk; chunk = pipe.read()) feed(chunk);
  feed(undefined);
}

/** ECMA-376 reserves these numbers for formats of dates and times. */
const isBuiltInDate = (id: number) =>
  (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58);

/** For each style of cells, whether it shows a date or a time. */
function readDateStyles(pipe: Pipe): boolean[] {
  const codes = new Map<string, string>();
  const styles: boolean[] = [];
  let section = '';
  parse(pipe, {
    open(name, { numFmtId, formatCode }) {
      if (/^(numFmts|cellXfs|cellStyleXfs|dxfs)$/.test(name)) section = name;
      if (section === 'numFmts' && name === 'numFmt') codes.set(numFmtId, formatCode);
      if (section !== 'cellXfs' || name !== 'xf') return;
      const code = codes.get(numFmtId)?.replace(/"[^"]*"|[\\_*].|\[[^\]]{3,}\]|General/gi, '');
      styles.push(code === undefined ? isBuiltInDate(Number(numFmtId)) : /[ymdhs]/i.test(code));
    },
  });
  return styles;
}

/** Gathers the text of a cell or a shared string, which may come in runs, and with a phonetic guide to leave out. */
class CellText implements XmlListener {
  private value = '';
  private inside = false;
  private phonetic = false;

  open(name: string): void {
    this.phonetic ||= name === 'rPh';
    this.inside = (name === 't' || name === 'v') && !this.phonetic;
  }

  text(text: string): void {
    if (this.inside) this.value += text;
  }

  close(name: string): void {
    this.phonetic &&= name !== 'rPh';
    this.inside = false;
  }

  take(): string {
    const { value } = this;
    this.value = '';
    return value;
  }
}

function asField(text: string): string {
  const plain = text.replace(/_x(?!0000)([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  return /["\t\r\n]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
}

function readSharedStrings(pipe: Pipe): string[] {
  const strings: string[] = [];
  const text = new CellText();
  parse(pipe, {
    open: (name) => text.open(name),
    text: (piece) => text.text(piece),
    close: (name) => (name === 'si' ? strings.push(asField(text.take())) : text.close(name)),
  });
  return strings;
}

function dateText(serial: number, from1904: boolean): string {
  // Excel counts a 29 February 1900, which never was.
  const days = from1904 ? serial - 24_107 : serial - (serial < 60 ? 25_568 : 25_569);
  const text = new Date(Math.round(days * DAY_MS)).toJSON() ?? '#VALUE!';
  return serial >= 0 && serial < 1 ? text.slice(11, 19) : text.replace(/(T00:00:00)?\.000Z$|Z$/, '');
}

/** The position of the column in a reference such as `AB12`. */
function columnOf(reference: string): number {
  let column = 0;
  for (let i = 0; reference.charCodeAt(i) >= 65; i++) column = 26 * column + (reference.charCodeAt(i) & 31);
  return column - 1;
}

class LineWriter {
  private lines = 0;
  private width = 0;
  private measured = 0;
  private held: [line: number, fields: string[]][] = [];

  constructor(private readonly pipe: Pipe) {}

  add(line: number, fields: string[]): void {
    if (++this.measured <= MEASURED_ROWS) this.width = Math.max(this.width, fields.length);
    if (this.held.push([line, fields]) >= MEASURED_ROWS) this.flush();
  }

  flush(): void {
    let text = '';
    for (const [line, fields] of this.held.splice(0)) {
      fields.length = Math.max(fields.length, this.width);
      text += `${'\n'.repeat(Math.max(0, line - this.lines - 1))}${fields.join('\t')}\n`;
      this.lines = Math.max(line, this.lines + 1);
    }
    this.pipe.write(Buffer.from(text));
  }
}

export function sheetToText(pipe: Pipe, from1904: boolean): void {
  const dateStyles = readDateStyles(pipe);
  const strings = readSharedStrings(pipe);
  const [writer, text] = [new LineWriter(pipe), new CellText()];
  let [row, column] = [0, -1];
  let fields: string[] = [];
  let cell: Record<string, string | undefined> = {};

  const fieldOf = (value: string): string => {
    const { t: type = 'n', s: style = 0 } = cell;
    if (type === 'n') return dateStyles[Number(style)] ? dateText(Number(value), from1904) : value;
    if (type === 'b') return value === '0' ? 'false' : 'true';
    const field = type === 's' ? strings[Number(value)] : asField(value);
    if (field === undefined) throw new Error(`row ${row} names a shared string that is not there`);
    return field;
  };
  parse(pipe, {
    open(name, attributes) {
      if (name === 'row') [row, column, fields] = [attributes.r ? Number(attributes.r) : row + 1, -1, []];
      else if (name === 'c') [cell, column] = [attributes, attributes.r ? columnOf(attributes.r) : column + 1];
      else text.open(name);
      if (!(row <= MOST_ROWS && column < MOST_COLUMNS)) throw new Error('a cell lies outside the largest sheet');
    },
    text: (piece) => text.text(piece),
    close(name) {
      if (name === 'c') {
        const value = text.take();
        if (value !== '') fields[column] = fieldOf(value);
      } else if (name === 'row' && fields.length > 0) writer.add(row, fields);
      else text.close(name);
    },
  });
  writer.flush();
}
