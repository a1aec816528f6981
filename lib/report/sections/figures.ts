// The tables of settings and figures, and the few figures at the top of the page.
import { Fingerprints } from '../../core/fingerprints.js';
import { type Facts, listFacts, metricOf, preparationFacts } from '../facts.js';
import { agreement, cohesion, listFigures } from '../quality.js';
import { rowCount } from '../sample.js';
import type { Subject } from '../subject.js';
import { count, counted, type Fact, percent } from '../words.js';
import { factSection } from './section.js';

const SILHOUETTE_ROWS = 5000;

export async function figureSections(subject: Subject, facts: Facts) {
  const { data, labels, classes, census, noun, random, run } = subject;
  const { figures, sampled } = await cohesion(
    data,
    labels,
    { metric: metricOf(facts), sample: SILHOUETTE_ROWS, random },
    run,
  );
  const agreed = classes && agreement(classes, labels);

  const { preparation } = subject.model;
  const columns = preparation ? preparationFacts(preparation) : [];
  const shape =
    data instanceof Fingerprints
      ? { bits: data.bits, fingerprint: data.type }
      : { standardize: preparation?.standardize || undefined, columns: preparation?.columns.length ?? data.cols };
  const settings = listFacts({ method: facts.name, ...subject.settings, ...facts.settings, ...shape });
  const ofSample =
    labels.length < census.rows ? `Measured on a random sample of ${counted(rowCount(data), noun)}.` : '';
  const caveats = [
    ofSample,
    figures.silhouette === undefined && 'A silhouette needs two clusters, and one with more than a single row.',
    sampled && `The silhouette is of a random sample of ${count(sampled)}.`,
    census.noise > 0 && 'Noise is left out.',
  ];
  const quality = [...listFigures(figures), ...listFacts(facts.figures)];
  const sections = {
    settings: factSection('settings', 'Settings', settings),
    columns: columns.length > 0 && factSection('columns', 'Columns', columns),
    quality: factSection('quality', 'Quality', quality, caveats.filter(Boolean).join(' ')),
    agreement: agreed && factSection('agreement', 'Agreement with the known classes', listFigures(agreed), ofSample),
  };

  const headline = [
    { name: `${noun}s`, value: count(census.rows) },
    { name: census.ranked.length === 1 ? 'cluster' : 'clusters', value: count(census.ranked.length) },
    { name: 'noise', value: census.noise > 0 ? percent(census.noise / census.rows) : undefined },
    { name: 'silhouette', value: figures.silhouette?.toFixed(2) },
    { name: 'adjusted Rand', value: agreed?.adjustedRandIndex?.toFixed(2) },
  ].filter((fact): fact is Fact => fact.value !== undefined);
  return { headline, ...sections };
}
