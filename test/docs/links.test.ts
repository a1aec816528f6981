import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, it } from 'vitest';
import { projectPath } from '../support/files.js';
import { FENCED, PAGES, readPage } from './pages.mjs';

const proseOf = (page) => readPage(page).replace(FENCED, '');

/** The anchors that GitHub makes of a page's headings. */
const anchorsOf = (page) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );

function linksOf(page) {
  return Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g), ([, path, anchor]) => ({
    target: path ? posix.join(posix.dirname(page), path) : page,
    anchor,
  }));
}

it.each([...PAGES, 'CONTRIBUTING.md', 'examples/README.md'])('has no broken link in %s', (page) => {
  const isSound = ({ target, anchor }) =>
    existsSync(projectPath(target)) && (!anchor || anchorsOf(target).includes(anchor));
  expect(linksOf(page).filter((link) => !isSound(link))).toEqual([]);
});

it('lists every page in the README', () => {
  const listed = linksOf('README.md').map(({ target }) => target);
  expect(PAGES.filter((page) => page !== 'README.md' && !listed.includes(page))).toEqual([]);
});
