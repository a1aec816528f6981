import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { random } from '../support/data.mjs';
import { projectPath } from '../support/files.js';
import { describeEachSimd } from '../support/machine.js';
import { dot, total, transport } from './reference.mjs';

const peers = JSON.parse(readFileSync(projectPath('test/fixtures/gemini-peers.json'), 'utf8'));

// Prices that no arc undercuts bound every plan's cost from below, so a plan that costs as much is optimal.
function expectOptimal(costs, supplies, demands) {
  const { cost, sourcePrices, sinkPrices } = transport(costs, supplies, demands);
  const slack = Math.min(...costs.map((row, i) => Math.min(...row.map((c, j) => c - sourcePrices[i] - sinkPrices[j]))));
  expect(slack).toBeGreaterThan(-1e-11);
  expect(dot(supplies, sourcePrices) + dot(demands, sinkPrices)).toBeCloseTo(cost, 9);
  return cost;
}

function cheapestAssignment(costs, taken = []) {
  const row = costs[taken.length];
  if (!row) return 0;
  return Math.min(...row.map((c, j) => (taken.includes(j) ? Infinity : c + cheapestAssignment(costs, [...taken, j]))));
}

describeEachSimd('optimal transport', () => {
  it("gives POT's costs", () => {
    for (const { costs, supplies, demands, cost } of peers.transport) {
      expect(transport(costs, supplies, demands).cost).toBe(cost);
    }
  });

  it('finds the cheapest assignment, where every pivot may be degenerate', () => {
    const square = (n) => fc.array(fc.array(fc.nat(5), { minLength: n, maxLength: n }), { minLength: n, maxLength: n });
    const property = fc.property(fc.integer({ min: 1, max: 6 }).chain(square), (costs) => {
      const ones = costs.map(() => 1);
      expect(expectOptimal(costs, ones, ones)).toBe(cheapestAssignment(costs));
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('proves itself optimal with ties, empty nodes and masses of every size', () => {
    const rng = random(5);
    const kinds = [() => rng(), () => rng.below(3), () => Math.exp(-80 * rng()), () => 1];
    for (let run = 0; run < 96; run++) {
      const masses = () => {
        const drawn = [1, ...Array.from({ length: rng.below(run < 16 ? 200 : 30) }, kinds[run % 4])];
        return drawn.map((mass) => mass / total(drawn));
      };
      const [supplies, demands] = [masses(), masses()];
      const costs = supplies.map(() => demands.map(kinds[(run >> 2) % 4]));
      expectOptimal(costs, supplies, demands);
    }
  });

  it('moves mass along a line as the distribution functions say', () => {
    const rng = random(2);
    const supplies = Array.from({ length: 150 }, () => rng.below(9));
    const demands = supplies.toReversed();
    const costs = supplies.map((_, i) => demands.map((_, j) => Math.abs(i - j)));
    const gaps = supplies.map((_, i) => Math.abs(total(supplies.slice(0, i)) - total(demands.slice(0, i))));
    expect(expectOptimal(costs, supplies, demands)).toBe(total(gaps));
  });
});
