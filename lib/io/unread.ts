// Formats that are known but not read. They are refused by name, since a parser of text would misread or misname them.
import { CoppiceError } from '../core/errors.js';
import type { Input } from './input.js';

const UNPACK = 'Unpack it first.';
const EXPORT = 'Export the table as CSV or Parquet.';

/** Each pattern is matched against the first bytes, as Latin-1, with a zero byte spelled as a no-break space. */
const UNREAD: [start: RegExp, what: string, advice: string][] = [
  [/^\xfd7zXZ/, 'compressed with xz', UNPACK],
  [/^[^ -~]"M[^ -~\t\r\n]/, 'compressed with LZ4', UNPACK],
  [/^7z\xbc\xaf/, 'a 7-Zip archive', UNPACK],
  [/^Rar![^ -~]{2}/, 'a RAR archive', UNPACK],
  [/^.{99}\xa0.{157}ustar/s, 'a tar archive', `${UNPACK} A folder can be read as one input.`],
  [
    /^\xd0\xcf.\xe0\xa1\xb1/s,
    'an .xls workbook, or an encrypted one',
    'Save it as .xlsx without a password, or as CSV.',
  ],
  [/^\x89HDF/, 'an HDF5 file', EXPORT],
  [/^SQLite format 3/, 'an SQLite database', EXPORT],
  [/^.{8}DUCK.\xa0/s, 'a DuckDB database', EXPORT],
  [/^\x80[^ -~](\x95|[\]}(c])/, 'a Python pickle', EXPORT],
  [/^(RD[AX][23]\n|X\n\xa0\xa0\xa0)/, 'an R data file', EXPORT],
  [/^MATLAB \d\.\d MAT/, 'a MATLAB file', EXPORT],
  [/^<stata_dta>/, 'a Stata file', EXPORT],
  [/^\$FL[23]@/, 'an SPSS file', EXPORT],
  [/^(\xa0{12}\xc2\xea\x81|HEADER RECORD\*{7})/, 'a SAS file', EXPORT],
  [/^ORC[^ -~\t]{2}/, 'an ORC file', EXPORT],
  [/^Obj[^ -~\t\r\n]/, 'an Avro file', EXPORT],
  [/^FEA1\xa0/, 'a Feather file of version 1', 'Write it again as version 2.'],
  [/^PARE[^ -~\t\r\n]/, 'an encrypted Parquet file', 'Write it again without encryption.'],
  [/^.{4}\xa0{4}\{"/s, 'a safetensors file', 'Save the array as .npy.'],
  [/^%%MatrixMarket/, 'a Matrix Market file', EXPORT],
  [/^(%[^\n]*\n|\s)*@relation\s/i, 'an ARFF file', EXPORT],
  [/^[+-]?[\d.]+( qid:\d+)?( \d+:[\d.eE+-]+){2}(?<! \d\d:\d\d \d\d:\d\d)/, 'in the sparse format of LIBSVM', EXPORT],
  [/^VjCD0100/, 'a ChemDraw file', 'Save it as SDF.'],
  [/^FPB1\r\n/, 'an FPB file', 'Convert it to FPS.'],
  [/^%PDF-/, 'a PDF file', EXPORT],
  [/^(\x89PNG|\xff\xd8\xff|GIF8[79]a)/, 'an image', EXPORT],
  [
    /^(\xef\xbb\xbf)?\s*<(!doctype html|html|table)[\s>]/i,
    'an HTML page',
    `If it was downloaded, the download may have failed. ${EXPORT}`,
  ],
  [/^(\xef\xbb\xbf)?\s*<\?xml/, 'an XML file', EXPORT],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer', 'Run "git lfs pull" to get the file itself.'],
];

export function refuseUnread({ head, name }: Input): void {
  const start = head.toString('latin1', 0, 512).replaceAll('\0', '\xa0');
  const [, what, advice] = UNREAD.find(([pattern]) => pattern.test(start)) ?? [];
  if (what) throw new CoppiceError('UNSUPPORTED', `${name} is ${what}, which is not read. ${advice}`);
}
