// Writes the API reference to build-reference/, from the doc comments in the built declarations.
// TypeDoc needs the compiler API of TypeScript 6, which cannot be installed beside our 7. So npm runs the pair from
// its cache, on the .d.ts files, which either version reads.
import { npm } from './shell.mjs';

npm(['exec', '--yes', '--package=typedoc@0.28.20', '--package=typescript@6.0.3', '--', 'typedoc']);
