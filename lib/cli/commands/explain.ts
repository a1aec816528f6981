import { CoppiceError } from '../../core/errors.js';
import { viewsOf } from '../../methods.js';
import { count } from '../../report/words.js';
import type { SqlDialect } from '../../tree/exports.js';
import { TreeModel } from '../../tree/model.js';
import { describeModel } from '../describe.js';
import { usageError } from '../failure.js';
import { openOutput, printAnswer } from '../output.js';
import { unguarded } from '../records.js';
import { loadModel, type SavedModel } from '../saved.js';
import type { Session } from '../session.js';

function rowByNumber(text: string, rows: number): number {
  if (/^\d+$/.test(text) && Number(text) < rows) return Number(text);
  throw usageError(`Expected a row number from 0 to ${rows - 1} but received "${text}"`);
}

function rowById(typed: string, ids: readonly string[]): number {
  const id = ids.includes(typed) ? typed : unguarded(typed);
  const [row, last] = [ids.indexOf(id), ids.lastIndexOf(id)];
  if (row < 0) {
    const advice = /^\d+$/.test(id) ? ' To give row numbers, add --rows.' : '';
    throw new CoppiceError(
      'INVALID_INPUT',
      `None of the model's ${count(ids.length)} rows has the id "${id}".${advice}`,
    );
  }
  if (row !== last)
    throw usageError(`Rows ${row} and ${last} both have the id "${id}". Choose one by number, with --rows.`);
  return row;
}

/** The rows that an explanation speaks of, by number, with their ids. */
function idsIn(words: string, ids: readonly string[]): Record<string, string> {
  const lists = words.match(/\brows? \d+(?:(?:, | and )\d+)*(?!\.\d)/gi) ?? [];
  const rows = lists.flatMap((list) => list.match(/\d+/g) ?? []).filter((row) => Number(row) < ids.length);
  return Object.fromEntries(rows.map((row) => [row, ids[Number(row)]]));
}

function explainRows({ model, notes }: SavedModel, typed: string[], byNumber: boolean) {
  if (notes?.streamed) {
    const why =
      'A model that was fitted with --max-leaves keeps no rows to explain. "coppice predict" assigns any row.';
    throw new CoppiceError('UNSUPPORTED', why);
  }
  const ids = notes?.ids;
  const rows = typed.map((text) => (ids && !byNumber ? rowById(text, ids) : rowByNumber(text, model.labels.length)));
  const explanation = rows.length > 1 ? model.explain(rows[0], rows[1]) : model.explain(rows[0]);
  const named = ids && idsIn(`rows ${rows.join(', ')} ${explanation}`, ids);
  const legend = Object.entries(named ?? {}).map(([row, id]) => `\n  row ${row} is ${id}`);
  const bits = new Set(Array.from(String(explanation).matchAll(/\bbit (\d+)/g), ([, bit]) => Number(bit)));
  for (const bit of bits) if (notes?.bitNames?.[bit]) legend.push(`\n  ${notes.bitNames[bit]}`);
  // Rules and GEMINI's effects name values, in the file's units. A distance is over all columns, and has no such unit.
  const { ruleTree, selection } = viewsOf(model);
  const isScaled = model.preparation?.standardize && !ruleTree && !selection;
  const units = isScaled ? '\nDistances are of the standardized columns.' : '';
  return { words: `${explanation}${legend.join('')}${units}`, data: { ...explanation, ids: named } };
}

interface ExplainFlags {
  rows?: boolean;
  as?: 'sql' | 'js' | 'dot' | 'json';
  dialect?: SqlDialect;
}

function exported({ model }: SavedModel, { as, dialect }: ExplainFlags): string {
  if (!(model instanceof TreeModel)) {
    const advice = 'Fit one with --method tree or --method kauri.';
    throw new CoppiceError('UNSUPPORTED', `--as writes a tree of rules, but this is a ${model.kind} model. ${advice}`);
  }
  if (as === 'sql') return model.toSQL({ dialect });
  if (as === 'js') return model.toJavaScript();
  return as === 'dot' ? model.toDot().trimEnd() : JSON.stringify(model);
}

export async function run([path, ...typed]: string[], flags: ExplainFlags, session: Session): Promise<void> {
  if (flags.as && typed.length > 0) throw usageError('--as writes the whole tree, so it takes no rows');
  if (flags.dialect && flags.as !== 'sql') throw usageError('--dialect needs --as sql');
  const saved = await loadModel(path, session);
  if (flags.as) {
    const text = exported(saved, flags);
    const output = await openOutput(undefined, session);
    await output.write(`${session.json && flags.as !== 'json' ? JSON.stringify({ [flags.as]: text }) : text}\n`);
    return output.finish();
  }
  const { words, data } = typed.length > 0 ? explainRows(saved, typed, flags.rows === true) : describeModel(saved);
  await printAnswer(session, words, data);
}
