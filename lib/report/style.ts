import { Markup } from './markup.js';

export const STYLE = new Markup(`
:root { --ink: #1f2933; --muted: #66727f; --rule: #e3e7eb; --accent: #1c6b55; color-scheme: only light; }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0; background: #f4f6f5; color: var(--ink); font: 14px/1.45 system-ui, Helvetica, Arial, sans-serif; }
main { max-width: 1220px; margin: auto; padding: 24px 20px 40px; display: grid; gap: 14px; grid-template-columns: minmax(0, 1fr); }
h1 { margin: 0; font-size: 24px; letter-spacing: -0.01em; overflow-wrap: anywhere; }
h2 { margin: 0; font-size: 16px; }
h3 { margin: 0; font-size: 14px; }
p { margin: 4px 0 0; }
.muted, footer, dt { color: var(--muted); }
main > header { display: flex; flex-wrap: wrap; gap: 12px 32px; justify-content: space-between; align-items: end; }
.headline { display: flex; flex-wrap: wrap; gap: 8px 28px; margin: 0; }
.headline div { display: flex; flex-direction: column-reverse; }
.headline dd { margin: 0; font-size: 22px; font-weight: 650; line-height: 1.2; color: var(--accent); }
.headline dt { font-size: 12px; }
.warning { margin: 0; padding: 10px 16px; border-radius: 8px; background: #fdf3d7; border: 1px solid #ecd48a; }
section { background: #fff; border: 1px solid var(--rule); border-radius: 10px; padding: 16px 18px; min-width: 0; }
section > header { display: flex; justify-content: space-between; align-items: start; gap: 16px; margin-bottom: 10px; }
section > header p { font-size: 13px; margin: 0; }
.overview { display: grid; gap: 14px; grid-template-columns: minmax(0, 1fr) 378px; }
.pair { display: grid; gap: 14px; grid-template-columns: repeat(auto-fit, minmax(280px, 1fr)); }
button, input { font: inherit; color: inherit; border: 1px solid #c5ced6; border-radius: 6px; background: #fff; padding: 4px 10px; }
button { cursor: pointer; white-space: nowrap; }
button:hover { border-color: var(--accent); color: var(--accent); }
header button { font-size: 12px; padding: 2px 8px; }
.scroll { overflow-x: auto; }
.plot > svg { display: block; }
#map .plot > svg, #sizes .plot > svg, #dendrogram .plot > svg, #path .plot > svg { width: 100%; height: auto; }
#choice .plot > svg, .sweep > svg { width: 100%; height: auto; }
.sweep table { width: auto; }
.sweep th:first-child { text-align: right; }
.sweep .best { font-weight: 650; color: var(--accent); }
#sizes .plot > svg { max-width: 420px; }
#map .plot > svg { cursor: crosshair; user-select: none; }
#map path { vector-effect: non-scaling-stroke; }
.tools { display: flex; gap: 4px; }
.side { display: grid; gap: 14px; grid-template-rows: auto 1fr; }
.side > :only-child { grid-row: span 2; }
#sizes [data-cluster] { cursor: pointer; }
#sizes [data-cluster]:hover > :first-child, #sizes .chosen > :first-child { fill: #e9eef2; }
#tip { position: fixed; z-index: 1; pointer-events: none; background: #fff; border-radius: 8px; box-shadow: 0 3px 14px #1f293340; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 8px; border-top: 1px solid var(--rule); text-align: right; }
th { font-weight: 400; }
thead th { border: 0; color: var(--muted); font-size: 12px; vertical-align: bottom; }
th:first-child, .text { text-align: left; }
tbody tr:first-child > * { border-top: 0; }
.facts th { padding-left: 0; min-width: 10em; }
.facts td { padding-right: 0; font-weight: 600; overflow-wrap: anywhere; }
.facts .long { font-weight: 400; font-size: 12px; }
.facts small { display: block; color: var(--muted); }
#clusters td, #clusters tbody th { white-space: nowrap; }
.swatch { display: inline-block; width: 11px; height: 11px; border-radius: 50%; margin-right: 6px; }
.cluster { border-top: 1px solid var(--rule); padding: 12px 0; content-visibility: auto; contain-intrinsic-size: auto 210px; }
.cluster h3 .muted { font-weight: 400; margin-left: 8px; }
.members { display: grid; gap: 8px; grid-template-columns: repeat(auto-fill, minmax(170px, 1fr)); margin-top: 8px; }
.card { margin: 0; padding: 6px; border: 1px solid var(--rule); border-radius: 8px; text-align: center; font-size: 12px; min-width: 0; }
.card svg { display: block; width: 100%; height: auto; }
.card b, .card span { display: block; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.card span { color: var(--muted); }
.members.plain .card { cursor: auto; box-shadow: none; }
.substructures { display: flex; flex-wrap: wrap; gap: 2px 24px; margin: 4px 0 0; padding: 0; list-style: none; font-size: 12px; }
code { overflow-wrap: anywhere; }
.bits { display: flex; flex-wrap: wrap; gap: 14px 24px; }
.bit p { margin: 0; min-height: 1.45em; font-size: 12px; }
.examples { display: flex; flex-wrap: wrap; gap: 8px; }
.examples .card { width: 210px; }
.undrawn { aspect-ratio: 3 / 2; }
.card.lead { border-color: var(--accent); }
.members .card { cursor: pointer; }
.members .card:hover { box-shadow: 0 1px 6px #1f293330; }
#tip .card { max-width: 240px; }
#tip .undrawn { width: 220px; }
#chain form { display: flex; flex-wrap: wrap; gap: 8px 14px; align-items: center; }
#chain input { width: 170px; margin-left: 4px; }
#verdict { margin-top: 10px; overflow-wrap: anywhere; }
#steps { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 0; margin-top: 10px; }
#steps .card { width: 128px; }
#steps .card:has(.undrawn) { width: 184px; }
.link { width: 54px; text-align: center; font-size: 12px; line-height: 1.6; border-bottom: 2px solid var(--ink); margin-bottom: 19px; }
.link.weak { border-bottom-style: dashed; }
.rules { margin: 10px 0 0; padding: 0; list-style: none; }
.rules li { padding: 5px 0; border-top: 1px solid var(--rule); overflow-wrap: anywhere; }
footer { font-size: 12px; }
footer pre { white-space: pre-wrap; }
@media (max-width: 900px) { .overview { grid-template-columns: minmax(0, 1fr); } }
@media print { body { background: #fff; } button, form { display: none !important; } .cluster { break-inside: avoid; } }
`);
