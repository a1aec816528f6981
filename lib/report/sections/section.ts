import { type Content, type Markup, markup } from '../markup.js';
import { type Fact, shorten } from '../words.js';

export function section(id: string, title: string, about: Content, body: Content, tools?: Markup): Markup {
  return markup`<section id="${id}"><header><div><h2>${title}</h2>${about && markup`<p class="muted">${about}</p>`}</div>
    ${tools}</header>${body}</section>`;
}

const ZOOM = markup`<button id="zoom-in" title="Zoom in, or use Ctrl and the wheel. Drag to pan.">+</button>
  <button id="zoom-out" title="Zoom out">−</button>`;

export function plotSection(id: string, title: string, about: Content, plot: Markup, below?: Content): Markup {
  const save = markup`<div class="tools">${id === 'map' && ZOOM}<button data-save="${id}">Save SVG</button></div>`;
  return section(id, title, about, markup`<div class="plot scroll">${plot}</div>${below}`, save);
}

export const swatch = (color: string): Markup => markup`<span class="swatch" style="background:${color}"></span>`;

export function factSection(id: string, title: string, facts: readonly Fact[], about?: string): Markup {
  const lines = facts.map(
    ({ name, value, hint }) =>
      markup`<tr><th>${name}${hint && markup`<small>${hint}</small>`}</th><td${value.length > 40 && markup` class="long"`}>${shorten(value, 1000)}</td></tr>`,
  );
  return section(id, title, about, markup`<table class="facts">${lines}</table>`);
}
