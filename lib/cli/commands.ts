// Every command, with its flags and its help. The work of each is in commands/.
import type { Command } from 'commander';
import { type CommandSpec, declareCommand } from './declare.js';
import { distributionFlags, meetingFlags, milliseconds } from './distributed/flags.js';
import {
  bytes,
  decimal,
  fileFlags,
  flag,
  guardFlag,
  labelFlag,
  moleculeFlags,
  outFlag,
  recordFlags,
  repeated,
  standardizeFlag,
  tableFlags,
  vectorFlags,
  wholeFrom,
} from './flags.js';

const SEVERAL = 'several files, a folder or a zip are one input; - is standard input';
const MOLECULES = `FPS, SMILES, SDF, or a table of structures or fingerprints; ${SEVERAL}`;
const DATA = `molecules (FPS, SMILES, SDF) or a table (CSV, JSON, .xlsx, .npy, Arrow, Parquet); ${SEVERAL}`;

const memoryFlag = (what: string) =>
  flag('--max-memory <size>', `the most for ${what}, such as 4G (default: half of the memory)`, bytes);

const modelFlags = () => [
  flag('--save <model>', 'save the model, for predict, explain, evaluate and info'),
  flag('--report <page.html>', 'write a page of figures and pictures that works offline'),
  flag('--plots <folder>', "write each of that page's plots as an SVG file"),
  flag('--substructures <file>', 'write the substructures that are common in each cluster and rare outside it'),
  flag('--map <kind>', "the page's map (default: auto)", ['auto', 'pca', 'neighbors']),
];

const unscaledFlag = () =>
  flag('--no-standardize', 'with no --method, do not scale even if one column carries nearly all the variance');

const fingerprint: CommandSpec = {
  name: 'fingerprint',
  summary: 'turn molecules into an FPS file',
  details: 'Every command reads molecules itself, so this is needed only to hand fingerprints to another tool.',
  args: { '<files...>': MOLECULES },
  flags: { 'Output:': [outFlag('the FPS')], 'Molecules:': moleculeFlags(), 'Reading:': fileFlags() },
  examples: ['library.smi.gz --out library.fps.gz', 'catalog.sdf --type maccs --id-column CATALOG_NO > catalog.fps'],
  load: () => require('./commands/fingerprint.js'),
};

const index: CommandSpec = {
  name: 'index',
  summary: 'build a search index and save it',
  details:
    'A saved index opens at once, and processes share one copy of it. One of molecules may be larger than memory.',
  args: { '<files...>': DATA },
  flags: {
    'Output:': [flag('-o, --out <file>', 'where to save the index').makeOptionMandatory(), memoryFlag('the build')],
    'Molecules:': moleculeFlags(),
    'Vectors:': [flag('--metric <name>', 'the distance: euclidean (default), manhattan or cosine'), ...vectorFlags()],
    'Reading:': fileFlags(),
  },
  examples: [
    'library.fps.gz --out library.coppice',
    'catalog/*.smi.gz --max-memory 1G --out catalog.coppice',
    'embeddings.parquet --metric cosine --out embeddings.coppice',
  ],
  load: () => require('./commands/index.js'),
};

const search: CommandSpec = {
  name: 'search',
  summary: 'find similar molecules or the nearest vectors, exactly',
  details: "Writes query_id,target_id,score, each query's hits best first. For vectors the third column is distance.",
  args: { '<targets...>': `a saved index, or ${DATA}` },
  flags: {
    'Queries (give one):': [
      flag(
        '--query <smiles>',
        'one molecule, or numbers between commas, perhaps with a name after a space; may be repeated',
        repeated,
      ),
      flag('--queries <file>', 'a file or folder of molecules or fingerprints; may be repeated', repeated),
      flag('--self', 'each target against the others'),
    ],
    'Hits (give --threshold or --radius, --k, or both):': [
      flag('-t, --threshold <score>', 'the least score, from 0 to 1, inclusive', decimal),
      flag('--radius <distance>', 'for vectors, the greatest distance, inclusive', decimal),
      flag('-k, --k <n>', 'at most this many hits for each query', wholeFrom(1)),
      flag(
        '--metric <name>',
        'tanimoto (default), dice or tversky; for vectors euclidean (default), manhattan or cosine',
      ),
      flag('--alpha <weight>', "Tversky's weight on bits that only the query has", decimal),
      flag('--beta <weight>', "Tversky's weight on bits that only the target has", decimal),
      memoryFlag('the hits that are held at once'),
    ],
    'Output:': [
      outFlag('the hits'),
      ...recordFlags("the targets'"),
      flag('--report <page.html>', 'draw the hits, with what each shares with its query highlighted'),
      flag(
        '--library <file>',
        'the file that a saved index or FPS file was made from, for its structures and columns',
        repeated,
      ),
      guardFlag(),
    ],
    'Molecules (queries follow the type of the targets):': moleculeFlags(),
    'Vectors:': vectorFlags(),
    'Reading (of the targets, or of the queries if the targets are an index or .fps):': [
      ...fileFlags(),
      flag('--query-id-column <column>', "the queries' column or SDF field of ids"),
      flag('--query-smiles-column <column>', "the queries' column of SMILES"),
    ],
    'Many machines:': distributionFlags(),
  },
  examples: [
    'library.coppice --query "CC(=O)Oc1ccccc1C(=O)O aspirin" --k 10',
    'library.fps.gz --queries hits.sdf --threshold 0.7 --out neighbours.csv',
    'catalog.coppice --library catalog.sdf --queries hits.smi --k 5 --out analogues.sdf',
    'library.fps.gz --self --threshold 0.9',
    'embeddings.coppice --queries questions.npy --k 10',
    'library.coppice --self --threshold 0.7 --redis redis://HOST:6379 --folder /shared/coppice',
    'library.coppice --self --threshold 0.7 --shard 3/8 --out 3.part',
  ],
  load: () => require('./commands/search.js'),
};

/** The methods declare their flags in the library, which the other commands need not wait for. */
const declared = () => require('./method-flags.js') as typeof import('./method-flags.js');

const cluster: CommandSpec = {
  name: 'cluster',
  summary: 'cluster molecules or the rows of a table',
  details:
    'Writes id,cluster in the order of the input. Clusters count from 0, and -1 is noise. With no --method it chooses one, and its settings. With no --k it chooses k.',
  args: { '<files...>': DATA },
  flags: {
    'Method:': () => declared().methodFlags(),
    'Output:': [outFlag('the labels'), ...recordFlags(), ...modelFlags(), guardFlag()],
    'Triage:': [
      flag(
        '--details',
        "add the cluster's size, whether the row is its representative, and the similarity or distance to that",
      ),
      flag('--representatives', 'write one row for each cluster'),
      flag(
        '--best <column>',
        'the representative has the highest value here; without --details it implies --representatives',
      ).conflicts('least'),
      flag('--least <column>', 'the same with the lowest value'),
      flag(
        '--color-by <column>',
        "colour the report's map and sort its clusters by these numbers (default: --best or --least)",
      ),
      flag('--lowest-first', 'sort those from the lowest value, as for an IC50'),
    ],
    'Molecules:': moleculeFlags(),
    'Tables:': [standardizeFlag(), unscaledFlag(), ...tableFlags()],
    'Reading:': [labelFlag(), ...fileFlags()],
    'Many machines (bitbirch, butina and dbscan on molecules, or with a CF-tree):': distributionFlags(),
  },
  appendix: () => declared().methodsHelp(),
  examples: [
    'measurements.csv --report measurements.html',
    'library.smi --method classix --radius auto --report library.html',
    'library.fps.gz --method butina --threshold 0.65 --out clusters.csv',
    'catalogue.smi.gz --method bitbirch --threshold 0.3 --out clusters.csv',
    'hits.sdf --method butina --best pIC50 --out leads.sdf --report hits.html',
    'hits.csv --method butina --with-columns all --details --out clustered.csv',
    'iris.csv --method kmeans --k 3 --label species --save iris.coppice',
    'huge.csv.gz --method gmm --k 20 --max-leaves 10000 --out clusters.csv',
    'library.fps.gz --method dbscan --eps 0.25 --redis redis://HOST:6379 --folder /shared/coppice',
    'library.fps.gz --method butina --threshold 0.65 --shard 3/8 --out 3.part',
  ],
  load: () => require('./commands/cluster.js'),
};

const suggest: CommandSpec = {
  name: 'suggest',
  summary: 'show how the clusters change with the settings, and suggest some',
  details: 'For molecules it also shows how similar each is to its nearest neighbour.',
  args: { '<files...>': DATA },
  flags: {
    'Sweep:': [
      flag('--metric <name>', "a table's distance (default: euclidean)", ['euclidean', 'cosine']),
      flag('--seed <n>', 'chooses the sample (default: 0)', wholeFrom(0)),
    ],
    'Output:': [flag('--report <page.html>', 'write a page that plots the tables, and works offline')],
    'Molecules:': moleculeFlags(),
    'Tables:': [standardizeFlag(), unscaledFlag(), ...tableFlags()],
    'Reading:': [flag('--label <column>', 'known classes, which are left out of the features'), ...fileFlags()],
  },
  examples: ['library.smi --report sweep.html', 'measurements.csv --standardize'],
  load: () => require('./commands/suggest.js'),
};

const pick: CommandSpec = {
  name: 'pick',
  summary: 'choose diverse molecules or rows, exactly',
  details:
    "Writes id,nearest_similarity,nearest_id in the order of picking: each pick's nearest among the library and the earlier picks. For a table the second column is nearest_distance.",
  args: { '<files...>': DATA },
  flags: {
    'Picks (give --count, --threshold or both):': [
      flag('-n, --count <n>', 'the most to pick', wholeFrom(1)),
      flag(
        '-t, --threshold <value>',
        'no pick is as similar as this to another, or to the library; for a table, as near',
        decimal,
      ),
      flag(
        '--method <name>',
        'maxmin (default) takes the farthest each time; leader takes, in order, each that --threshold allows',
        ['maxmin', 'leader'],
      ),
      flag('--against <library>', 'what you have already, as a file or a saved index; may be repeated', repeated),
    ],
    'Output:': [
      outFlag('the picks'),
      ...recordFlags(),
      flag('--report <page.html>', 'draw the picks, with what each shares with its nearest highlighted'),
      guardFlag(),
    ],
    'Molecules (the library follows the type of the input):': moleculeFlags(),
    'Tables:': [
      flag('--metric <name>', 'the distance (default: euclidean)', ['euclidean', 'manhattan', 'cosine']),
      standardizeFlag(),
      ...tableFlags(),
    ],
    'Reading (of the input):': [
      ...fileFlags(),
      flag('--against-id-column <column>', "the library's column or SDF field of ids"),
      flag('--against-smiles-column <column>', "the library's column of SMILES"),
    ],
  },
  examples: [
    'vendor.sdf --count 1000 --against stock.smi --out order.sdf --report order.html',
    'library.smi --method leader --threshold 0.35',
    'experiments.csv --count 20 --standardize --with-columns all',
  ],
  load: () => require('./commands/pick.js'),
};

const split: CommandSpec = {
  name: 'split',
  summary: 'split molecules into training and test sets that are unlike each other',
  details:
    'Writes id,part in the order of the input. A part is train, validation or test, or fold0, fold1 and so on, or dropped.',
  args: { '<files...>': MOLECULES },
  flags: {
    'Parts:': [
      flag(
        '-t, --threshold <similarity>',
        'no two molecules of different parts are as similar as this',
        decimal,
      ).makeOptionMandatory(),
      flag(
        '--fractions <a,b[,c]>',
        'of train and test, or of train, validation and test (default: 0.8,0.1,0.1)',
        (text) => text.split(',').map((each) => decimal(each.trim())),
      ).conflicts('folds'),
      flag('--folds <k>', 'make this many equal parts, for cross-validation', wholeFrom(2)),
      flag('--drop', 'if a connected group is too large for its part, leave out a few molecules that bridge it'),
      memoryFlag('the neighbours that --drop holds'),
    ],
    'Output:': [
      outFlag('the parts'),
      flag(
        '--out-dir <folder>',
        "write a file for each part instead, with the input's own records in its own format",
      ).conflicts('out'),
      ...recordFlags(),
      guardFlag(),
    ],
    'Molecules:': moleculeFlags(),
    'Reading:': fileFlags(),
  },
  examples: [
    'actives.csv --threshold 0.6 --fractions 0.8,0.1,0.1 --out-dir sets',
    'actives.sdf --threshold 0.4 --fractions 0.8,0.2 --drop --out parts.csv',
    'actives.csv --threshold 0.6 --folds 5 --with-columns all',
  ],
  load: () => require('./commands/split.js'),
};

const predict: CommandSpec = {
  name: 'predict',
  summary: 'assign new rows to the clusters of a saved model',
  details: 'Writes id,cluster. Columns are matched by name, and prepared or fingerprinted as they were for the fit.',
  args: { '<model>': 'a file from "cluster --save"', '<files...>': DATA },
  flags: {
    'Output:': [outFlag('the labels'), ...recordFlags(), guardFlag()],
    'Molecules:': moleculeFlags(),
    'Tables:': tableFlags(),
    'Reading:': fileFlags(),
  },
  examples: ['iris.coppice new-flowers.csv'],
  load: () => require('./commands/predict.js'),
};

const explain: CommandSpec = {
  name: 'explain',
  summary: 'say why a row is in its cluster, or why two are together or apart',
  details: 'With no row, it describes the whole clustering.',
  args: { '<model>': 'a file from "cluster --save"', '[id]': 'the id of a row', '[other]': 'the id of a second row' },
  flags: {
    'Rows:': [flag('--rows', 'take row numbers, counted from 0, in place of ids')],
    'A tree of rules (kauri or tree):': [
      flag('--as <language>', "write the whole tree, in the file's own units", ['sql', 'js', 'dot', 'json']),
      flag('--dialect <name>', 'how SQL is quoted (default: standard)', ['standard', 'mysql', 'sqlserver']),
    ],
  },
  examples: ['library.coppice aspirin ibuprofen', 'iris.coppice 17', 'rules.coppice --as sql'],
  load: () => require('./commands/explain.js'),
};

const evaluate: CommandSpec = {
  name: 'evaluate',
  summary: 'measure a clustering against its data, known classes or another clustering',
  args: { '<clusters>': 'an id,cluster file, or a saved model', '[files...]': `what was clustered: ${DATA}` },
  flags: {
    'Measures:': [
      labelFlag(),
      flag('--against <clusters>', 'another id,cluster file or saved model to compare with').conflicts('label'),
      flag('--metric <name>', "a table's distance for the silhouette: euclidean (default), manhattan or cosine"),
      flag('--sample <n>', 'the most rows for the silhouette (default: 10000)', wholeFrom(3)),
    ],
    'Molecules:': moleculeFlags(),
    'Tables:': [standardizeFlag(), ...tableFlags()],
    'Reading:': fileFlags(),
  },
  examples: ['clusters.csv iris.csv --label species', 'butina.csv --against classix.csv'],
  load: () => require('./commands/evaluate.js'),
};

const substructures: CommandSpec = {
  name: 'substructures',
  summary: 'say which substructures mark out each cluster, or set a bit',
  details: 'Writes a row for each substructure, with its SMILES, an example molecule, and a SMARTS that finds it.',
  args: { '<files...>': 'molecules with their structures; - is standard input' },
  flags: {
    'Subject (give one):': [
      flag('--clusters <clusters>', 'an id,cluster file or a saved model, of these molecules'),
      flag('--bit <n,...>', 'bits of the Morgan fingerprint', (text) => text.split(',').map(wholeFrom(0))),
    ],
    'Output:': [
      flag('--count <n>', 'the most for each cluster (default: 3)', wholeFrom(1)),
      outFlag('the substructures'),
      guardFlag(),
    ],
    'Molecules:': moleculeFlags(),
    'Reading:': fileFlags(),
  },
  examples: ['library.smi --clusters clusters.csv', 'library.smi --bit 80,1380'],
  load: () => require('./commands/substructures.js'),
};

const info: CommandSpec = {
  name: 'info',
  summary: 'describe an index, a model, a data file, or this installation',
  args: { '[files...]': `a saved index or model, or ${DATA}` },
  flags: { 'Molecules:': moleculeFlags(), 'Tables:': tableFlags(), 'Reading:': fileFlags() },
  examples: ['library.coppice', 'measurements.csv --json'],
  load: () => require('./commands/info.js'),
};

const worker: CommandSpec = {
  name: 'worker',
  summary: 'do the tasks of "search --redis" and "cluster --redis"',
  details:
    'It runs until it is stopped, and touches no file outside its folder. It needs the packages bullmq and ioredis.',
  args: {},
  flags: {
    'Connection:': [
      flag('--redis <url>', 'a redis:// or rediss:// URL').makeOptionMandatory(),
      ...meetingFlags(),
      flag(
        '--lease <seconds>',
        'how long after it dies its task goes to another (default: 10)',
        milliseconds(0.1, 86_400),
      ),
    ],
  },
  examples: ['--redis redis://HOST:6379 --folder /shared/coppice'],
  load: () => require('./commands/worker.js'),
};

const merge: CommandSpec = {
  name: 'merge',
  summary: 'join the parts of "search --shard" or "cluster --shard"',
  details: 'Writes what the command would have written without --shard.',
  args: { '<parts...>': 'the part of every shard, in any order' },
  flags: {
    'Output:': [outFlag('the hits or labels'), guardFlag(), memoryFlag('the hits or neighbours')],
    'For the parts of cluster:': [
      ...modelFlags(),
      flag('--input <file>', 'the input, if it is read again (default: where the shards read it)', repeated),
    ],
  },
  examples: ['*.part --out hits.csv', 'parts/* --out clusters.csv --save library.coppice'],
  load: () => require('./commands/merge.js'),
};

export function declareCommands(program: Command, args: readonly string[]): void {
  for (const spec of [
    fingerprint,
    index,
    search,
    cluster,
    suggest,
    pick,
    split,
    predict,
    explain,
    substructures,
    evaluate,
    info,
    worker,
    merge,
  ])
    declareCommand(program, spec, args);
}
