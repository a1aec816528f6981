import { butina } from 'coppice';
import { fingerprintFamilies } from '../support/data.mjs';

export default [
  {
    name: 'butina',
    input: (rows) => fingerprintFamilies({ rows, bits: 256 }),
    fit: (fps, options) => butina(fps, { threshold: 0.6, ...options }),
    slowRows: 60_000,
    predictsLabels: true,
  },
];
