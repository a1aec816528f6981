// What apache-arrow does not tell of an Arrow schema: its byte order, and the types that it cannot decode. Parquet
// files carry one too, which alone marks a duration. The numbers of the slots are those of the format's Schema.fbs.

export interface SchemaField {
  name: string;
  /** The numbers of its type and of all the types inside it. */
  types: number[];
  /** The name of its extension type, or nothing. */
  extension: string;
}

export const DURATION = 18;
export const UNREAD_TYPES: Record<number, string | undefined> = {
  22: 'run-end encoded',
  25: 'a list view',
  26: 'a large list view',
};
const MOST_DEPTH = 64;

/** A table of a FlatBuffer. */
class FlatTable {
  constructor(
    private readonly bytes: Buffer,
    private readonly at: number,
  ) {}

  private find(slot: number): number | undefined {
    const slots = this.at - this.bytes.readInt32LE(this.at);
    const offset = 4 + 2 * slot < this.bytes.readUInt16LE(slots) ? this.bytes.readUInt16LE(slots + 4 + 2 * slot) : 0;
    return offset ? this.at + offset : undefined;
  }

  private follow(at: number | undefined): number | undefined {
    return at === undefined ? at : at + this.bytes.readUInt32LE(at);
  }

  byte(slot: number): number {
    return this.bytes[this.find(slot) ?? -1] ?? 0;
  }

  text(slot: number): string {
    const at = this.follow(this.find(slot));
    return at === undefined ? '' : this.bytes.toString('utf8', at + 4, at + 4 + this.bytes.readUInt32LE(at));
  }

  table(slot: number): FlatTable {
    return new FlatTable(this.bytes, this.follow(this.find(slot)) ?? -1);
  }

  tables(slot: number): FlatTable[] {
    const at = this.follow(this.find(slot));
    const tables: FlatTable[] = [];
    for (let i = 1; at !== undefined && i <= this.bytes.readUInt32LE(at); i++)
      tables.push(new FlatTable(this.bytes, this.follow(at + 4 * i) as number));
    return tables;
  }
}

function typesOf(field: FlatTable, depth: number): number[] {
  if (depth > MOST_DEPTH) throw new Error('its schema is nested too deeply');
  return [field.byte(2), ...field.tables(5).flatMap((child) => typesOf(child, depth + 1))];
}

/** Reads the schema in a file's footer, or in a stream's first message, given without the length before it. */
export function readSchema(bytes: Buffer, within: 'footer' | 'message'): { bigEndian: boolean; fields: SchemaField[] } {
  const schema = new FlatTable(bytes, bytes.readUInt32LE(0)).table(within === 'footer' ? 1 : 2);
  const fields = schema.tables(1).map((field) => ({
    name: field.text(0),
    types: typesOf(field, 0),
    extension:
      field
        .tables(6)
        .find((pair) => pair.text(0) === 'ARROW:extension:name')
        ?.text(1) ?? '',
  }));
  return { bigEndian: schema.byte(0) === 1, fields };
}
