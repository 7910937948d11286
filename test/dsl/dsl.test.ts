import { expect, test } from "vitest";
import { ORDERS } from "../../src/core/index.js";
import * as dsl from "../../src/dsl/index.js";
import { lower } from "../../src/lower/typescript/index.js";

test.each(ORDERS)("%s is its own name", (order) => {
  expect(dsl).toHaveProperty(order, order);
});

test("running a program says how to check it instead", () => {
  expect(() => dsl.spawn(() => {})).toThrow("wmbmc prove");
  expect(() => new dsl.Atomic(0)).toThrow("wmbmc prove");
});

test("declaring a harness runs nothing", () => {
  expect(() => dsl.harness("h", () => dsl.assert(false))).not.toThrow();
});

test("lowering knows every export", () => {
  const source = `import * as dsl from "wmbmc";
    export function main() { return [${Object.keys(dsl).map((name) => `dsl.${name}`)}]; }`;
  const messages = lower("exports.ts", { source }).errors.map(({ message }) => message);
  expect(messages.sort()).toEqual(
    ["Atomic", "harness", "param", "standIn"].map((name) => `\`${name}\` can only be called.`),
  );
});
