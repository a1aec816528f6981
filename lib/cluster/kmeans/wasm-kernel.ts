// The search for one row's nearest centre, in WebAssembly. For a small model, passing arrays to the addon costs
// more than the arithmetic, and JavaScript has no SIMD. The function is short enough to be assembled here.

/** @internal Centres come in groups of this many, each stored column by column. */
export const GROUP = 16;
/** @internal The doubles in the kernel's memory. Pages that are never touched cost nothing. */
export const HEAP_LENGTH = 2 ** 21;

/** @internal */
export interface Kernel {
  heap: Float64Array;
  /**
   * The lowest of the nearest centres, or -1 if no distance is finite. The heap holds the row up to the byte `groups`,
   * and then the centres up to `end`.
   */
  nearest(groups: number, end: number): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: { memory: { buffer: ArrayBuffer }; nearest: Kernel['nearest'] } };
};

type Code = number | Code[];
const bytesOf = (code: Code): number[] => (Array.isArray(code) ? code.flatMap(bytesOf) : [code]);
/** Two bytes of LEB128, which hold every count and constant used here. */
const short = (value: number) => [0x80 | (value & 0x7f), (value >> 7) & 0x7f];
const sized = (...code: Code[]) => [short(bytesOf(code).length), code];
const name = (text: string) => sized([...Buffer.from(text)]);

const [I32, V128, END] = [0x7f, 0x7b, 0x0b];
const get = (local: number) => [0x20, local];
const set = (local: number, value: Code) => [value, 0x21, local];
const integer = (value: number) => [0x41, short(value)];
const plus = (a: Code, b: Code) => [a, b, 0x6a];
const shiftLeft = (value: Code, bits: number) => [value, integer(bits), 0x74];
const trailingZeros = (value: Code) => [value, 0x68];
const advance = (local: number, step: number) => set(local, plus(get(local), integer(step)));
const when = (condition: Code, body: Code) => [condition, 0x04, 0x40, body, END];
/** do { body } while (local < end) */
const repeat = (body: Code, local: number, end: number) => [0x03, 0x40, body, get(local), get(end), 0x49, 0x0d, 0, END];
const simd = (opcode: number, ...operands: Code[]) => [operands, 0xfd, opcode < 0x80 ? opcode : short(opcode)];

// Operations on pairs of doubles.
const binary = (opcode: number) => (a: Code, b: Code) => simd(opcode, a, b);
const [equal, less, add, subtract, multiply, lesser] = [0x47, 0x49, 0xf0, 0xf1, 0xf2, 0xf6].map(binary);
const twice = (value: number) => [simd(0x0c), ...new Uint8Array(Float64Array.of(value, value).buffer)];
const load = (address: number, offset: number) => [simd(0x00, get(address)), 3, offset];
const loadTwice = (address: number) => [simd(0x0a, get(address)), 3, 0];
const swapped = (pair: Code) => [simd(0x0d, pair, pair), Array.from({ length: 16 }, (_, byte) => byte ^ 8)];
const maskBits = (mask: Code) => simd(0xc4, mask);

const leastOf = (pairs: Code[], half = pairs.length >> 1): Code =>
  half ? lesser(leastOf(pairs.slice(0, half)), leastOf(pairs.slice(half))) : pairs[0];

function nearest(): Code {
  const [groups, end, at, column, first, best, value, difference, least, ...sums] = Array(9 + GROUP / 2).keys();
  const addColumn = [
    set(value, loadTwice(column)),
    sums.map((sum, i) => [
      set(difference, subtract(get(value), load(at, 16 * i))),
      set(sum, add(get(sum), multiply(get(difference), get(difference)))),
    ]),
    advance(at, 8 * GROUP),
    advance(column, 8),
  ];
  const winners = sums
    .map((sum, i) => shiftLeft(maskBits(equal(get(sum), get(least))), 2 * i))
    .reduce<Code>(plus, integer(0));
  const searchGroup = [
    sums.map((sum) => set(sum, twice(0))),
    set(column, integer(0)),
    repeat(addColumn, column, groups),
    set(value, leastOf(sums.map(get))),
    set(value, lesser(get(value), swapped(get(value)))),
    when(maskBits(less(get(value), get(least))), [
      set(least, get(value)),
      set(best, plus(get(first), trailingZeros(winners))),
    ]),
    advance(first, GROUP),
  ];
  const locals = [2, [4, I32], [3 + sums.length, V128]];
  const start = [set(at, get(groups)), set(best, integer(-1)), set(least, twice(Infinity))];
  return [locals, start, repeat(searchGroup, at, end), get(best), END];
}

function assemble(): Uint8Array {
  const header = [...Buffer.from('\0asm'), 1, 0, 0, 0];
  const types = [1, sized(1, 0x60, 2, I32, I32, 1, I32)];
  const functions = [3, sized(1, 0)];
  const memories = [5, sized(1, 0, short((8 * HEAP_LENGTH) / 65536))];
  const exported = [7, sized(2, [name('nearest'), 0, 0], [name('memory'), 2, 0])];
  const bodies = [10, sized(1, sized(nearest()))];
  return Uint8Array.from(bytesOf([header, types, functions, memories, exported, bodies]));
}

/** @internal Null where there is no WebAssembly, as under `--jitless`, or no address space for its memory. */
export function createKernel(): Kernel | null {
  try {
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(assemble()));
    return { heap: new Float64Array(exports.memory.buffer), nearest: exports.nearest };
  } catch {
    return null;
  }
}
