export type { ColorBy } from './coloring.js';
export { createReport, type Report, type ReportPlots } from './report.js';
export type { MapKind, ReportOptions } from './subject.js';
