import { expect, test } from "vitest";
import type { Order } from "../../src/core/index.js";
import { lower, type OrderSites } from "../../src/lower/typescript/index.js";

/** Gives the last site of this role another order. The result must lower too. */
function rewritten(source: string, role: string, order: Order): string {
  const orders = lower("t.ts", { source, orders: true }).orders as OrderSites;
  const at = orders.sites.findLastIndex((site) => site.role === role);
  const text = orders.rewrite(orders.sites.map(({ written }) => written).with(at, order))["t.ts"];
  expect(lower("t.ts", { source: text }).errors).toEqual([]);
  return text;
}

const main = (body: string) => `\nexport function main() {\n${body}\n}\n`;
const load = (order: string) => main(`  new Atomic(0).load(${order});`);

test.each([
  { from: "{ Atomic, SeqCst }", to: "{ Acquire, Atomic }" },
  { from: "{ SeqCst, Atomic }", to: "{ Atomic, Acquire }" },
  { from: "{\n  Atomic, // cells\n  SeqCst,\n}", to: "{\n  Acquire,\n  Atomic, // cells\n}" },
  { from: "{\n  SeqCst, // strong\n  Atomic\n}", to: "{\n  // strong\n  Atomic,\n  Acquire\n}" },
])("the imports follow the orders: $from", ({ from, to }) => {
  const source = (names: string, order: string) => `import ${names} from "wmbmc";${load(order)}`;
  expect(rewritten(source(from, "SeqCst"), "order", "Acquire")).toBe(source(to, "Acquire"));
});

test.each([
  {
    name: "a namespace",
    before: `import * as w from "wmbmc";${main("new w.Atomic(0).load(w.SeqCst);")}`,
    after: `import * as w from "wmbmc";${main("new w.Atomic(0).load(w.Acquire);")}`,
  },
  {
    name: "an alias",
    before: `import { Acquire as acq, Atomic, SeqCst as sc } from "wmbmc";${load("sc")}`,
    after: `import { Acquire as acq, Atomic } from "wmbmc";${load("acq")}`,
  },
  {
    name: "a name that is taken",
    before: `import { Atomic, SeqCst } from "wmbmc"; const Acquire = 1;${load("SeqCst")}`,
    after: `import { Acquire as Acquire_, Atomic } from "wmbmc"; const Acquire = 1;${load("Acquire_")}`,
  },
  {
    name: "a name that a type still needs",
    before: `import { Atomic, SeqCst } from "wmbmc"; type T = typeof SeqCst;${load("SeqCst /* SeqCst */")}`,
    after: `import { Acquire, Atomic, SeqCst } from "wmbmc"; type T = typeof SeqCst;${load("Acquire /* SeqCst */")}`,
  },
])("an order is spelt as the file would spell it: $name", ({ before, after }) => {
  expect(rewritten(before, "order", "Acquire")).toBe(after);
});

test.each([
  { before: "  // why\r\n  fence(SeqCst);\r\n  return;", after: "  // why\r\n  return;" },
  { before: "  fence(SeqCst); // why", after: "  // why" },
  { before: "  let a = 1; fence(SeqCst);", after: "  let a = 1;" },
])("a fence goes, and nothing else: $before", ({ before, after }) => {
  expect(rewritten(`import { fence, SeqCst } from "wmbmc";${main(before)}`, "fence", "Relaxed")).toBe(
    main(after).slice(1),
  );
});

test.each([
  { before: "\ta.load(Relaxed); // poll\r", after: "\ta.load(Relaxed); // poll\r\n\tfence(Acquire);\r" },
  {
    before: "  a.load(Relaxed);\n  // use\n  a.read();",
    after: "  a.load(Relaxed);\n  fence(Acquire);\n  // use\n  a.read();",
  },
  { before: "  if (a.read()) { a.load(Relaxed) }", after: "  if (a.read()) { a.load(Relaxed); fence(Acquire); }" },
])("a new fence is laid out like its neighbour: $before", ({ before, after }) => {
  const source = (names: string, body: string) =>
    `import { ${names} } from "wmbmc"; const a = new Atomic(0);${main(body)}`;
  expect(rewritten(source("Atomic, Relaxed", before), "gap", "Acquire")).toBe(
    source("Acquire, Atomic, fence, Relaxed", after),
  );
});

test("the orders of a package are not the user's to change", () => {
  const source = `import { Mutex } from "wmbmc/sync";${main("new Mutex().lock();")}`;
  expect(lower("t.ts", { source, orders: true })).toMatchObject({ errors: [], orders: { sites: [] } });
});
