// What the addon exports, and synchronous calls into it.
import { loadBinary } from './binary.js';
import { CoppiceError, type ErrorCode } from './errors.js';

/** Native state, freed by `addon.dispose` or by the garbage collector. */
export type Handle = { readonly __brand: 'Handle' };
export type NumberArray = Uint8Array | Uint16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

/** The arguments of a native function: numbers, strings, booleans, typed arrays, handles, objects, lists of objects. */
export type Args = object;

/**
 * @internal The native functions, each as a method from its arguments to its result. A folder declares its own in its
 * native.ts, which merges them into this interface. There `Handle` and `NumberArray` need no import.
 */
// biome-ignore lint/suspicious/noEmptyInterface: filled by declaration merging
export interface NativeFunctions {}

/** @internal */
export type NativeName = keyof NativeFunctions;
/** @internal */
export type NativeArgs<Name extends NativeName> = Parameters<NativeFunctions[Name]>[0];
/** @internal */
export type NativeResult<Name extends NativeName> = ReturnType<NativeFunctions[Name]>;

/** Gets a job's outcome, and its progress when it ended. */
type OnEnd = (error: unknown, result: unknown, phase: string, done: number, total: number) => void;

export interface Addon {
  call(name: string, args: Args, threads: number): unknown;
  /** Queues a job, of which `atOnce` may run at a time in its lane, and returns its id. */
  start(name: string, args: Args, threads: number, isQuery: boolean, atOnce: number, onEnd: OnEnd): number;
  cancel(id: number): void;
  progress(id: number): { phase: string; done: number; total: number } | undefined;
  stage(array: NumberArray): Handle;
  fill(staged: Handle, array: NumberArray, bytes: number): boolean;
  /** Tells V8 the object's present size, and returns it. */
  account(handle: Handle): number;
  dispose(handle: Handle): void;
}

export const addon = loadBinary() as Addon;

/** Turns what the addon threw into a `CoppiceError`. */
export function fromNative(error: unknown): unknown {
  const code = (error as { coppiceCode?: ErrorCode } | undefined)?.coppiceCode;
  return code ? new CoppiceError(code, (error as Error).message) : error;
}

/** @internal Runs a native function on this thread, for work that takes microseconds. Arrays are borrowed, not copied. */
export function callSync<Name extends NativeName>(name: Name, args: NativeArgs<Name>, threads = 1): NativeResult<Name> {
  try {
    return addon.call(name, args, threads) as NativeResult<Name>;
  } catch (error) {
    throw fromNative(error);
  }
}

if (process.env.COPPICE_SIMD) callSync('simdSelect', { name: process.env.COPPICE_SIMD });
