// The page around the sections: its head, its scripts, and a policy under which it can load nothing from anywhere.
import { createHash } from 'node:crypto';
import { drawMolecule } from '../io/molecules/drawing.js';
import { startChains } from './browser/chain.js';
import type { Browser, PageData } from './browser/dom.js';
import { startMap } from './browser/map.js';
import { createView } from './browser/view.js';
import { startZoom } from './browser/zoom.js';
import { type Content, Markup, markup, scriptJson } from './markup.js';
import type { EmbeddedDrawer } from './structures.js';
import { STYLE } from './style.js';
import type { Fact } from './words.js';

const PARTS = { createView, startChains, startMap, startZoom, drawMolecule };

/** Runs in the page. */
function start(browser: Browser, parts: typeof PARTS): void {
  const data: PageData = JSON.parse(browser.document.querySelector('#data')?.textContent ?? '');
  const view = parts.createView(browser, data, parts.drawMolecule);
  const pick = data.chains && parts.startChains(browser, data, data.chains, view);
  parts.startMap(browser, data, view, parts.startZoom(view), pick);
}

const SCRIPT = `'use strict';(${start})(window, {${Object.entries(PARTS).map(([name, part]) => `${name}: ${part}`)}});`;

export interface Page {
  title: string;
  subtitle: string;
  headline: readonly Fact[];
  warnings: readonly string[];
  sections: Content;
  hasMolecules: boolean;
  /** A page without it has no script. */
  data?: PageData;
  drawer?: EmbeddedDrawer | undefined;
}

export function renderPage({
  title,
  subtitle,
  headline,
  warnings,
  sections,
  hasMolecules,
  data,
  drawer,
}: Page): string {
  // A parser reads CRLF as LF, and the hashes must be of what it reads.
  const scripts = [...(drawer ? [drawer.script] : []), ...(data ? [SCRIPT] : [])].map((script) =>
    script.replaceAll('\r\n', '\n'),
  );
  const allowed = scripts.map((script) => `'sha256-${createHash('sha256').update(script).digest('base64')}'`);
  // RDKit compiles its bindings from strings.
  if (drawer) allowed.push("'unsafe-eval'");
  const policy = `default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src ${allowed.join(' ') || "'none'"}`;
  const credit = hasMolecules && ' Molecules are drawn by RDKit (BSD 3-Clause licence).';
  return markup`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <link rel="icon" href="data:,"><title>${title}</title><style>${STYLE}</style></head>
    <body><main><header><div><h1>${title}</h1><p class="muted">${subtitle}</p></div>
    <dl class="headline">${headline.map(({ name, value }) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
    </header>
    ${warnings.map((warning) => markup`<p class="warning">${warning}</p>`)}
    ${sections}
    <footer>Made by coppice ${String(require('../../package.json').version)}.${credit}</footer></main>
    <div id="tip" hidden></div>
    ${data && markup`<script type="application/json" id="data">${scriptJson(data)}</script>`}
    ${drawer && markup`<script type="text/plain" id="rdkit">${new Markup(drawer.gzippedWasm)}</script>`}
    ${scripts.map((script) => markup`<script>${new Markup(script)}</script>`)}
    </body></html>
  `.source;
}
