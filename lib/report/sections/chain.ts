import { type Markup, markup } from '../markup.js';
import type { Subject } from '../subject.js';
import { section } from './section.js';

/** The form that the page's script brings to life. */
export function chainSection({ noun }: Subject): Markup {
  const about = `Click two ${noun}s, or type their ids, to see the chain of groups that joins them. Each link shows its distance.`;
  const form = markup`<form><label>From <input id="from" autocomplete="off"></label>
    <label>to <input id="to" autocomplete="off"></label><button>Show the chain</button></form>
    <p id="verdict" role="status"></p><div id="steps"></div>`;
  return section('chain', 'Why are they together?', about, form);
}
