// Vitest ends its workers by a signal, before V8 would write their counts.
import { takeCoverage } from 'node:v8';
import { afterAll } from 'vitest';

afterAll(() => takeCoverage());
