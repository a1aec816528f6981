// Puts a report together: measures the clustering, chooses the rows to show, draws the plots and writes the page.
import { Fingerprints } from '../core/fingerprints.js';
import type { MatrixLike } from '../core/matrix.js';
import type { ClusterModel } from '../core/model.js';
import { toPath } from '../core/persistence.js';
import { Replacement } from '../core/replacement.js';
import { namesOfBits } from '../io/molecules/chem/bit-names.js';
import { Chains } from './chains.js';
import { bitsSection, highlightsOf } from './chemistry.js';
import { factsOf, inChemistry, metricOf } from './facts.js';
import { project } from './map/projection.js';
import { type Markup, markup } from './markup.js';
import { renderPage } from './page.js';
import { choosePagePoints, type PagePoints } from './page-points.js';
import { mapPlot } from './plots/map.js';
import { sizesPlot } from './plots/sizes.js';
import { profileClusters } from './profiles.js';
import { type TableMetric, takeColumns, takeRows } from './sample.js';
import { chainSection } from './sections/chain.js';
import { clustersSection } from './sections/clusters.js';
import { figureSections } from './sections/figures.js';
import { plotSection } from './sections/section.js';
import { embeddedDrawer } from './structures.js';
import { type ReportOptions, type Subject, toSubject } from './subject.js';
import { drawViews, narrowing } from './views.js';
import { count, counted, shorten } from './words.js';

const FEW_CLUSTERS = 10;

/** Each plot of a report, as the text of an SVG file. */
export interface ReportPlots {
  readonly map: string;
  readonly sizes: string;
  /** For an automatic fit: the curves behind its choice. */
  readonly choice?: string;
  /** For a model with a dendrogram, such as a cut of `hierarchical`. */
  readonly dendrogram?: string;
  /** For `kauri` and `explainableTree`. */
  readonly tree?: string;
  /** For `sparseGemini`. */
  readonly path?: string;
}

/** What `createReport` resolves to. */
export interface Report {
  /** One page that needs no other file and no network. */
  readonly html: string;
  readonly plots: ReportPlots;
  /** Writes the page. An existing file is replaced only by a whole one. */
  save(path: string | URL): Promise<void>;
}

async function save(path: string | URL, html: string): Promise<void> {
  const file = await Replacement.open(toPath(path));
  try {
    await file.write(html);
    await file.commit();
  } finally {
    file.discard();
  }
}

async function drawMap(
  subject: Subject,
  { points, sample, columns }: PagePoints,
  metric: TableMetric | undefined,
  only?: readonly number[],
) {
  const { data, census, noun, coloring } = subject;
  const rows = [...points.keys()];
  const taken = takeRows(data, rows);
  const shown = only?.length && !(taken instanceof Fingerprints) ? takeColumns(taken, only) : taken;
  const { preparation } = subject;
  const unscale = (value: number, j: number) => preparation?.unscaled(value, only?.length ? only[j] : j) ?? value;
  const projection = await project(shown, metric, subject, unscale);
  const note =
    sample.size < census.rows
      ? `A random sample of ${count(sample.size)} of ${counted(census.rows, noun)}.`
      : undefined;
  const map = mapPlot(projection, census, {
    labels: columns.labels,
    isDrawn: (point) => sample.has(rows[point]),
    note,
    values: coloring && { coloring, of: (point) => coloring.at(rows[point]) },
  });
  return {
    ...map,
    about: [
      coloring && `Coloured by ${shorten(coloring.name, 60)}.`,
      note,
      shown !== taken && 'Of the selected columns only.',
      projection.about,
    ]
      .filter(Boolean)
      .join(' '),
  };
}

/**
 * Makes a page about a clustering, and its plots. `data` is what the model was fitted on, prepared or as it was before. For a model of a `CFTree` it
 * is rows, which the model labels.
 * @example
 * const table = await readTable('iris.csv', { label: 'species' });
 * const report = await createReport(await kmeans(table, { k: 3 }), table, { classes: table.labels });
 * await report.save('iris.html');
 */
export async function createReport(
  model: ClusterModel,
  data: MatrixLike | Fingerprints,
  options?: ReportOptions,
): Promise<Report> {
  const subject = await toSubject(model, data, options);
  const { census, views, structures, chemistry, labels, run } = subject;
  const facts = inChemistry(factsOf(model, views), views, namesOfBits(chemistry?.bits ?? []));
  const figures = await figureSections(subject, facts);
  const profiles = await profileClusters(subject, metricOf(facts));
  const chains = views.groups && (await Chains.of(views.groups, subject.data, run));
  const onPage = await choosePagePoints(subject, profiles, chains);
  const { points, columns } = onPage;
  const map = await drawMap(subject, onPage, metricOf(facts), narrowing(views)?.features);
  const sizes = sizesPlot(census);

  const profiled = new Set(profiles.map(({ cluster }) => cluster));
  const marked = chemistry?.clusters.filter(({ cluster }) => profiled.has(cluster)) ?? [];
  const highlights = Object.fromEntries(marked.map((each) => [each.cluster, highlightsOf(each)]));
  const drawings =
    (await structures?.draw([...points.keys()], (row) => highlights[labels[row]])) ?? new Map<number, Markup>();
  const needsDrawer = structures !== undefined && drawings.size < points.size;
  const pointOf = (row: number) => points.get(row) as number;
  // The gallery takes its drawings, and the rest wait out of sight for the map and the chains.
  const takeDrawing = (row: number): Markup | undefined => {
    const drawing = drawings.get(row);
    drawings.delete(row);
    return drawing && markup`<div data-drawing="${pointOf(row)}">${drawing}</div>`;
  };
  const pictures = drawViews(subject, facts);
  const hasRoomBesideMap = census.ranked.length <= FEW_CLUSTERS;
  const sections = [
    markup`<div class="overview">${plotSection('map', 'Map', map.about, map.plot)}
      <div class="side">${plotSection('sizes', 'Cluster sizes', 'Click one to find it on the map.', sizes)}
      ${hasRoomBesideMap && figures.quality}</div></div>`,
    chains && chainSection(subject),
    pictures.map(({ name, title, about, plot, below }) => plotSection(name, title, about, plot, below)),
    structures && chemistry && (await bitsSection(chemistry, structures)),
    markup`<div class="pair">${figures.settings}${!hasRoomBesideMap && figures.quality}${figures.agreement}${figures.columns}</div>`,
    clustersSection(profiles, subject, { pointOf, drawingOf: takeDrawing }),
    markup`<div hidden>${[...drawings.keys()].map(takeDrawing)}</div>`,
  ];

  const html = renderPage({
    title: subject.title ?? 'Cluster report',
    subtitle: `${facts.name} clustering of ${counted(census.rows, subject.noun)}`,
    headline: figures.headline,
    warnings: model.warnings,
    sections,
    hasMolecules: structures !== undefined,
    data: {
      points: { ...columns, x: map.x, y: map.y },
      rows: census.rows,
      dotSize: map.dotSize,
      highlights,
      colors: Object.fromEntries(columns.labels.map((cluster) => [cluster, census.color(cluster)])),
      chains: await chains?.graph(onPage.groups, points, profiles[0]?.representative, run),
    },
    drawer: needsDrawer ? await embeddedDrawer() : undefined,
  });
  const plots = {
    map: map.plot.source,
    sizes: sizes.source,
    ...Object.fromEntries(pictures.map(({ name, plot }) => [name, plot.source])),
  };
  return Object.freeze({ html, plots: Object.freeze(plots), save: (path: string | URL) => save(path, html) });
}
