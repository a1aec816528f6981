// A job works on its own copy of each input, so changing or detaching one cannot harm it. Small arrays are copied
// when the job starts. Large ones are copied here, a slice per turn of the event loop, so as not to stall it.

import { type Args, addon, type Handle, type NumberArray } from './addon.js';
import { nextTurn } from './pace.js';

const LEAST_STAGED_BYTES = 8 << 20;
const SLICE_BYTES = 2 << 20;

function isContainer(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);
}

export function needsStaging(value: unknown): boolean {
  if (ArrayBuffer.isView(value)) return value.byteLength >= LEAST_STAGED_BYTES;
  return isContainer(value) && Object.values(value).some(needsStaging);
}

/** Calls `start` with `args`, their large arrays replaced by native copies. */
export async function withStaged(args: Args, signal: AbortSignal | undefined, start: (args: Args) => void) {
  const copies = new Map<NumberArray, Handle>();
  const replace = (value: unknown): unknown => {
    if (ArrayBuffer.isView(value)) {
      const array = value as NumberArray;
      if (!copies.has(array)) copies.set(array, addon.stage(array));
      const copy = copies.get(array) as Handle;
      if (!needsStaging(array)) addon.fill(copy, array, LEAST_STAGED_BYTES);
      return copy;
    }
    if (Array.isArray(value)) return value.map(replace);
    // A handle has no keys, and passes as it is.
    if (!isContainer(value) || Object.keys(value).length === 0) return value;
    return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, replace(field)]));
  };
  try {
    const staged = replace(args) as Args;
    for (const [array, copy] of [...copies].filter(([each]) => needsStaging(each))) {
      while (!addon.fill(copy, array, SLICE_BYTES)) await nextTurn(signal);
    }
    start(staged);
  } finally {
    for (const copy of copies.values()) addon.dispose(copy);
  }
}
