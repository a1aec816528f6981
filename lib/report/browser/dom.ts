// The little of the DOM that the page's script uses. TypeScript's own DOM library would change the types of the
// globals for the whole package.
import type { Drawer, Highlight } from '../../io/molecules/drawing.js';

export interface PageEvent {
  clientX: number;
  clientY: number;
  deltaY: number;
  buttons: number;
  ctrlKey: boolean;
  preventDefault(): void;
}

export interface PageElement {
  className: string;
  textContent: string;
  innerHTML: string;
  value: string;
  hidden: boolean;
  dataset: Record<string, string>;
  style: Record<string, string>;
  classList: { toggle(name: string, force: boolean): void };
  viewBox: { baseVal: { width: number; height: number } };
  setAttribute(name: string, value: string): void;
  append(...children: (PageElement | string)[]): void;
  replaceChildren(...children: (PageElement | string)[]): void;
  querySelector(selector: string): PageElement | null;
  querySelectorAll(selector: string): Iterable<PageElement>;
  addEventListener(type: string, listener: (event: PageEvent) => void): void;
  getBoundingClientRect(): { left: number; top: number; width: number };
  scrollIntoView(options: object): void;
  click(): void;
}

export interface Browser {
  document: PageElement & {
    createElement(tag: string): PageElement;
    createElementNS(namespace: string, tag: string): PageElement;
  };
  innerWidth: number;
  innerHeight: number;
  XMLSerializer: new () => { serializeToString(element: PageElement): string };
  IntersectionObserver: new (
    listener: (entries: { target: PageElement; isIntersecting: boolean }[]) => void,
  ) => { observe(element: PageElement): void; unobserve(element: PageElement): void };
  WebAssembly: { instantiate(bytes: ArrayBuffer, imports: object): Promise<{ instance: object }> };
  initRDKitModule?(options: object): Promise<Drawer>;
}

/** The rows that the page knows, called points, in columns. */
export interface Points {
  ids: string[];
  labels: number[];
  x: number[];
  y: number[];
  smiles?: string[];
  /** The class that the data gives each. */
  classes?: string[];
  /** The value that colours each, in words. */
  values?: string[];
}

/** CLASSIX's groups, each named by the point that started it. */
export interface ChainGraph {
  /** Each point's group, or -1 if the page has no room for its chains, and its distance to the group's start. */
  starts: number[];
  reach: number[];
  /** Four numbers each: two groups, their distance, and 1 for a link that minPts made. */
  links: number[];
  /** The point from which the chain that is shown at first begins, or -1. */
  example: number;
}

export interface PageData {
  points: Points;
  /** How many rows the data has. */
  rows: number;
  dotSize: number;
  /** By cluster: what to highlight in its molecules. */
  highlights: Record<number, Highlight[]>;
  colors: Record<number, string>;
  chains?: ChainGraph;
}
