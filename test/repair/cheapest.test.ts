import fc from "fast-check";
import { expect, test } from "vitest";
import { ORDERS, type Order } from "../../src/core/index.js";
import { cheapest } from "../../src/repair/cheapest.js";
import { type Assignment, brokenPair, costOf, covers, type Pair } from "../../src/repair/orders.js";

const SITES = 4;
const PAIRS: Pair[] = [
  [0, 1],
  [2, 3],
];
const perSite = <T>(each: fc.Arbitrary<T>) => fc.array(each, { minLength: SITES, maxLength: SITES });

test("the cheapest assignment is the cheapest of all that escape the failing ones", () => {
  const domains = perSite(fc.subarray([...ORDERS], { minLength: 1 }));
  const failings = fc.array(perSite(fc.constantFrom(...ORDERS)), { maxLength: 8 });
  fc.assert(
    fc.property(domains, failings, fc.subarray(PAIRS), (domains, failing, pairs) => {
      const all = domains.reduce<Order[][]>(
        (made, domain) => made.flatMap((rest) => domain.map((order) => [...rest, order])),
        [[]],
      );
      const escapes = (orders: Assignment) =>
        !brokenPair(pairs, orders) && !failing.some((each) => covers(each, orders));
      const found = cheapest(
        domains,
        failing,
        (_, order) => costOf([order]),
        () => {},
        pairs,
      );
      expect(found ? costOf(found) : Number.POSITIVE_INFINITY).toBe(Math.min(...all.filter(escapes).map(costOf)));
      expect(!found || escapes(found)).toBe(true);
    }),
    { numRuns: 300 },
  );
});
