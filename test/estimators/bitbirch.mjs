import { bitbirch } from 'coppice';
import { fingerprintFamilies } from '../support/data.mjs';

const input = (rows) => fingerprintFamilies({ rows, bits: 256 });

export default [
  {
    name: 'bitbirch',
    input,
    fit: (fps, options) => bitbirch(fps, { threshold: 0.6, ...options }),
    slowRows: 600_000,
  },
  {
    name: 'bitbirch-joined',
    input,
    fit: (fps, options) => bitbirch(fps, { threshold: 0.6, refine: 2, maxClusters: 4, ...options }),
    slowRows: 400_000,
  },
];
