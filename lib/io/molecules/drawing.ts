// Draws a molecule. This also runs in a report's page, so the function may use nothing outside itself.

interface Owned {
  delete(): void;
}

/** The part of RDKit that draws. */
export interface Drawer {
  get_mol(input: string): DrawnMolecule | null;
  get_qmol(smarts: string): Owned | null;
}

interface DrawnMolecule extends Owned {
  get_svg_with_highlights(details: string): string;
  get_substruct_matches(pattern: Owned): string;
}

/** Whatever matches one of the SMARTS patterns is underlaid with the colour. */
export interface Highlight {
  color: string;
  patterns: readonly string[];
}

/**
 * An SVG element of lines and atom symbols. RDKit's own text is not passed on: only numbers, colours and the letters of
 * labels are, since a CXSMILES label could hold anything. It is also a tenth of the size.
 */
export function drawMolecule(rdkit: Drawer, molecule: DrawnMolecule, highlights: readonly Highlight[] = []): string {
  const details = {
    ...{ width: 240, height: 160, padding: 0.04, fixedBondLength: 22, minFontSize: 9 },
    ...{ noFreetype: true, clearBackground: false, returnDrawCoords: true },
  };
  const { svg, drawCoords }: { svg: string; drawCoords: number[][] } = JSON.parse(
    molecule.get_svg_with_highlights(JSON.stringify(details)),
  );

  const place = (atom: number) => drawCoords[atom].map((value) => value.toFixed(1)).join(' ');
  const bonds = new Map<number, string>();
  for (const [, bond, from, to] of svg.matchAll(/<path class='bond-(\d+) atom-(\d+) atom-(\d+)'/g)) {
    // The hydrogens that RDKit adds to show a centre's shape have no place in the list.
    if (drawCoords[Number(from)] && drawCoords[Number(to)])
      bonds.set(Number(bond), `M${place(Number(from))}L${place(Number(to))}`);
  }
  const strokesOf = (smarts: string): string[] => {
    const pattern = rdkit.get_qmol(smarts);
    const matches = pattern && JSON.parse(molecule.get_substruct_matches(pattern));
    pattern?.delete();
    return (Array.isArray(matches) ? matches : []).flatMap((match: { atoms: number[]; bonds: number[] }) =>
      match.bonds.length > 0 ? match.bonds.map((bond) => bonds.get(bond) ?? '') : `M${place(match.atoms[0])}h0`,
    );
  };
  // The first highlight lies on top.
  const underlays = highlights.toReversed().map(({ color, patterns }) => {
    const d = [...new Set(patterns.flatMap(strokesOf))].join('');
    return d && `<path class="highlight" stroke="${color}" stroke-width="9" d="${d}"/>`;
  });

  const darker: Record<string, string> = { '#CCCC00': '#a08a00', '#33CCCC': '#14929c', '#00CC00': '#12912e' };
  const color = (style: string, name: string) => {
    const found = new RegExp(`${name}:(#[0-9A-F]{6})`).exec(style)?.[1] ?? 'none';
    return darker[found] ?? found;
  };
  const paths = new Map<string, string>();
  for (const [, d, style] of svg.matchAll(/<path [^>]*?d='([-\d\s.,A-Z]+)' style='([^']*)'/g)) {
    const dashes = style.includes('dasharray') ? ' stroke-dasharray="2 3"' : '';
    const paint = `stroke="${color(style, 'stroke')}" fill="${color(style, 'fill')}"${dashes}`;
    paths.set(paint, (paths.get(paint) ?? '') + d.replace(/\s*([A-Z])\s*/g, '$1'));
  }
  const letters = svg.matchAll(/<text x='([-\d.]+)' y='([-\d.]+)'[^>]*font-size:(\d+)px([^>]*)>([\w+*-]+)</g);
  return [
    '<svg viewBox="0 0 240 160" stroke-width="1.2" stroke-linecap="round" font-family="Arial, sans-serif">',
    ...underlays,
    ...Array.from(paths, ([paint, d]) => `<path ${paint} d="${d}"/>`),
    ...Array.from(
      letters,
      ([, x, y, size, style, text]) =>
        `<text x="${x}" y="${y}" font-size="${size}" fill="${color(style, 'fill')}">${text}</text>`,
    ),
    '</svg>',
  ].join('');
}
