// A list of strings that grows to millions without long pauses of the garbage collector.
//
// A young collection takes time for each object that survives it. Ids all survive, so a young generation filled with
// nothing else stops the thread for 20 ms and more. Some garbage beside each id brings the collections sooner, and
// keeps each one short. The list is also sized by a forecast, since a longer copy of it would be young again.

const HEADROOM = 1.1;
/** V8 makes a dictionary of an array that is given a greater length at once. */
const MOST_RESERVED = 30_000_000;
const GARBAGE_SLOTS_PER_STRING = 128;
const GARBAGE_SLOTS = 1 << 13;

export class StringList {
  length = 0;
  private readonly items: string[] = [];
  private owed = 0;
  /** Held, so that the compiler cannot leave the allocation out. */
  garbage: unknown;

  /** A list of up to `few` strings makes no garbage: it meets too few collections to be worth the time. */
  constructor(private readonly few = 0) {}

  /** `forecast` is the likely final length. */
  add(strings: readonly string[], forecast = 0): void {
    const { items } = this;
    if (this.length + strings.length > items.length && forecast > items.length && forecast < MOST_RESERVED) {
      items.length = Math.ceil(Math.max(forecast * HEADROOM, this.length * 1.5));
    }
    for (const string of strings) items[this.length++] = string;
    if (Math.max(this.length, forecast) <= this.few) return;
    for (
      this.owed += strings.length * GARBAGE_SLOTS_PER_STRING;
      this.owed > GARBAGE_SLOTS;
      this.owed -= GARBAGE_SLOTS
    ) {
      this.garbage = new Array(GARBAGE_SLOTS);
    }
  }

  finish(): string[] {
    this.items.length = this.length;
    return this.items;
  }
}
