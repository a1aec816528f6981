// What the name of a column says about it.

/** How surely a name marks a column of ids: 3 for `id` itself, down to 1 for a row index, and 0 for not at all. */
export function idRank(name: string): number {
  if (/^(_?id|_id\.\$oid|identifier|uuid)$/i.test(name)) return 3;
  if (/[\s_.-]id$|^id[\s_.-]|^(cid|molregno|idnumber|rowid)$/i.test(name) || /[a-z](Id|ID)$/.test(name)) return 2;
  return /^(index|idx|row[._ ]?names?|unnamed: 0(\.\d+)?|__index_level_\d+__|\.\.\.1)$/i.test(name) ? 1 : 0;
}

/** Whether a column of text with this name names its rows. */
export const isNameColumn = (name: string) => /^((mol(ecule)?|compound|sample)[\s_.-]?)?(name|title)$/i.test(name);

/** The names of the features that a column gives: its own, or one for each place if it holds vectors. */
export const featureNames = (name: string, length: number | undefined): string[] =>
  length ? Array.from({ length }, (_, k) => `${name}[${k}]`) : [name];

/** Whether these are the names that a file without a header gets. */
export const areUnnamed = (names: readonly string[]): boolean => names.every((name) => /^x\d+$/.test(name));

/** A column's name as words show it: bare if it is plain, and otherwise quoted. */
export function shown(name: string): string {
  return /^[\p{L}_][\p{L}\p{N}_.]*$/u.test(name) ? name : JSON.stringify(name);
}
