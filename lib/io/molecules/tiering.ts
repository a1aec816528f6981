// Node.js 20 hands a WebAssembly function to its optimising compiler so early that, for a few molecules, compiling
// takes longer than RDKit itself. The remedy is a flag of the whole process, which a library must not set for its host.

let isAllowed = false;

/** For a program that owns its process. */
export function allowTieringFlag(): void {
  isAllowed = true;
}

/** The V8 flag that a worker should set before it loads RDKit, if any. Later versions of Node.js wait long enough. */
export function tieringFlag(): string | undefined {
  return isAllowed && process.versions.node.startsWith('20.') ? '--wasm-tiering-budget=20000000' : undefined;
}
