// HTML and SVG from templates. Every value is escaped unless it is itself markup, so ids and column names stay text.

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

// XML allows no control characters, lone surrogates or non-characters, even when they are escaped.
const FORBIDDEN = /(?![\t\n\r])[\p{Cc}\p{Cs}\ufffe\uffff]/gu;

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === false || content === undefined) return '';
  if (typeof content === 'object') return content.map(render).join('');
  if (typeof content === 'number') return String(Math.round(content * 100) / 100);
  return content.replace(FORBIDDEN, '\ufffd').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template tag. Bare numbers are taken for coordinates and rounded: format figures with `figure` or `count`. */
export function markup(literals: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(literals.map((literal, i) => literal.replace(/\n\s*/g, '\n') + render(values[i])).join(''));
}

/** JSON that no string in it can break out of a script element. */
export function scriptJson(value: unknown): Markup {
  return new Markup(JSON.stringify(value).replaceAll('<', '\\u003c'));
}
