// Squared distances from one row to all centres, in WebAssembly. For a small model, passing arrays to the addon costs
// more than the arithmetic, and JavaScript has no SIMD. The function is short enough to be assembled here.

/** @internal Centres come in groups of this many, each stored column by column. */
export const GROUP = 8;
/** @internal The doubles in the kernel's memory. Pages that are never touched cost nothing. */
export const HEAP_LENGTH = 2 ** 21;

/** @internal */
export interface Kernel {
  heap: Float64Array;
  /**
   * Takes byte offsets into the heap: the row ends at `groups`, and the groups end at `out`. Writes each centre's
   * squared distance from there on, and returns the least.
   */
  measure(groups: number, out: number): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: { memory: { buffer: ArrayBuffer }; measure: Kernel['measure'] } };
};

type Code = number | Code[];
const bytesOf = (code: Code): number[] => (Array.isArray(code) ? code.flatMap(bytesOf) : [code]);
/** Two bytes of LEB128, which hold every count and constant used here. */
const short = (value: number) => [0x80 | (value & 0x7f), value >> 7];
const sized = (...code: Code[]) => [short(bytesOf(code).length), code];
const name = (text: string) => sized([...Buffer.from(text)]);

const [I32, F64, V128] = [0x7f, 0x7c, 0x7b];
const get = (local: number) => [0x20, local];
const set = (local: number, value: Code) => [value, 0x21, local];
const integer = (value: number) => [0x41, short(value)];
const advance = (local: number, bytes: number) => set(local, [get(local), integer(bytes), 0x6a]);
/** do { body } while (local < end) */
const repeat = (body: Code, local: number, end: number) => [
  0x03,
  0x40,
  body,
  get(local),
  get(end),
  0x49,
  0x0d,
  0,
  0x0b,
];
const simd = (opcode: number, ...operands: Code[]) => [operands, 0xfd, opcode < 0x80 ? opcode : short(opcode)];

// Operations on pairs of doubles.
const both = (value: number) => simd(0x14, 0x44, [...new Uint8Array(Float64Array.of(value).buffer)]);
const load = (address: number, offset: number) => [simd(0x00, get(address)), 3, offset];
const loadBoth = (address: number) => [simd(0x0a, get(address)), 3, 0];
const store = (address: number, offset: number, value: Code) => [simd(0x0b, get(address), value), 3, offset];
const lane = (pair: Code, index: number) => [simd(0x21, pair), index];
const add = (a: Code, b: Code) => simd(0xf0, a, b);
const subtract = (a: Code, b: Code) => simd(0xf1, a, b);
const multiply = (a: Code, b: Code) => simd(0xf2, a, b);
const lesser = (a: Code, b: Code) => simd(0xf6, a, b);
const lesserLane = (pair: Code) => [lane(pair, 0), lane(pair, 1), 0xa4];

function measure(): Code {
  const [groups, out, from, to, column, value, difference, least, ...sums] = Array(8 + GROUP / 2).keys();
  const addColumn = [
    set(value, loadBoth(column)),
    sums.map((sum, i) => [
      set(difference, subtract(get(value), load(from, 16 * i))),
      set(sum, add(get(sum), multiply(get(difference), get(difference)))),
    ]),
    advance(from, 8 * GROUP),
    advance(column, 8),
  ];
  const measureGroup = [
    sums.map((sum) => set(sum, both(0))),
    set(column, integer(0)),
    repeat(addColumn, column, groups),
    sums.map((sum, i) => [store(to, 16 * i, get(sum)), set(least, lesser(get(least), get(sum)))]),
    advance(to, 8 * GROUP),
  ];
  const locals = [2, [3, I32], [3 + sums.length, V128]];
  const start = [set(from, get(groups)), set(to, get(out)), set(least, both(Infinity))];
  return [locals, start, repeat(measureGroup, from, out), lesserLane(get(least)), 0x0b];
}

function assemble(): Uint8Array {
  const header = [...Buffer.from('\0asm'), 1, 0, 0, 0];
  const types = [1, sized(1, 0x60, 2, I32, I32, 1, F64)];
  const functions = [3, sized(1, 0)];
  const memories = [5, sized(1, 0, short((8 * HEAP_LENGTH) / 65536))];
  const exported = [7, sized(2, [name('measure'), 0, 0], [name('memory'), 2, 0])];
  const bodies = [10, sized(1, sized(measure()))];
  return Uint8Array.from(bytesOf([header, types, functions, memories, exported, bodies]));
}

/** @internal Null where there is no WebAssembly, as under `--jitless`, or no address space for its memory. */
export function createKernel(): Kernel | null {
  try {
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(assemble()));
    return { heap: new Float64Array(exports.memory.buffer), measure: exports.measure };
  } catch {
    return null;
  }
}
