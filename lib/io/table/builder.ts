// Gathers rows into one matrix, with their ids and labels.
import type { Pacer } from '../../core/pace.js';
import { GrowingArray } from '../growing.js';
import { StringList } from '../strings.js';
import type { Rows, Values } from './piece.js';

const MOST_SHARED_LABELS = 1 << 16;

export interface Gathered {
  data: Values;
  rows: number;
  ids?: string[];
  labels?: string[];
}

export class TableBuilder {
  rows = 0;
  private data: GrowingArray<Values> | undefined;
  private ids: StringList | undefined;
  private labels: StringList | undefined;
  /** Equal labels share one string. */
  private readonly known = new Map<string, string>();

  /** `memory` is for rows that lie in it already, and are gathered again from its start. */
  constructor(
    private readonly cols: number,
    private readonly pacer: Pacer,
    private readonly memory?: Values,
  ) {}

  /** Where the next values will go, if there is room already. */
  get spare(): Values | undefined {
    return this.data?.spare;
  }

  async add({ values, ids, labels }: Rows, start: number, end: number, forecast: number): Promise<void> {
    const { cols, memory } = this;
    this.data ??= new GrowingArray<Values>(values instanceof Float32Array ? Float32Array : Float64Array, memory);
    if (this.data.Type === Float32Array && values instanceof Float64Array)
      this.data = await this.data.widen(this.pacer);
    this.data.push(values.subarray(start * cols, end * cols), forecast * cols);
    this.rows += end - start;
    if (ids) {
      this.ids ??= new StringList(memory && Infinity);
      this.ids.add(ids.slice(start, end), forecast);
    }
    if (labels) {
      this.labels ??= new StringList(memory && Infinity);
      this.labels.add(labels.slice(start, end).map(this.share, this), forecast);
    }
  }

  private share(label: string): string {
    const shared = this.known.get(label);
    if (shared === undefined && this.known.size < MOST_SHARED_LABELS) this.known.set(label, label);
    return shared ?? label;
  }

  async finish(): Promise<Gathered> {
    const [ids, labels] = [this.ids?.finish(), this.labels?.finish()];
    const data = (await this.data?.finish(this.pacer)) ?? new Float64Array(0);
    return { data, rows: this.rows, ...(ids && { ids }), ...(labels && { labels }) };
  }
}
