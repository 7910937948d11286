// Holds XC20 against a brute-force reference, on seeded random litmus tests in which a cycle is possible.
//   node scripts/xc20-random.js PATH/xc20-reference.mjs [COUNT] [SEED]
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { readLitmus, stateText } from "../dist/lower/litmus/index.js";
import { outcomes } from "../dist/verify/index.js";

const [path, count = 100, seed = 1] = process.argv.slice(2);
const reference = await import(pathToFileURL(path));

const CELLS = ["x", "y", "z"];
const weighted = (weights) =>
  fc.oneof(...Object.entries(weights).map(([value, weight]) => ({ weight, arbitrary: fc.constant(value) })));
const read = weighted({ relaxed: 12, acquire: 2, seq_cst: 1, plain: 1, fetch_add: 2, exchange: 1 });
const write = weighted({ relaxed: 12, release: 2, seq_cst: 1, plain: 1, fetch_add: 2, exchange: 1 });
const extra = fc.record({
  kind: weighted({ none: 8, read: 2, write: 3, fence: 1 }),
  cell: fc.nat(2),
  read,
  write,
  early: fc.boolean(),
});
const thread = fc.record({
  read,
  write,
  dependency: weighted({ none: 4, data: 3, control: 3, fake: 1, otherwise: 1 }),
  extra,
});
const tests = fc.noBias(fc.array(thread, { minLength: 2, maxLength: 3 }));

function access(how, cell, value) {
  if (how === "plain") return value ? `*${cell} = ${value}` : `*${cell}`;
  if (how === "fetch_add" || how === "exchange")
    return `atomic_${how}_explicit(${cell}, ${value ?? 1}, memory_order_relaxed)`;
  return value
    ? `atomic_store_explicit(${cell}, ${value}, memory_order_${how})`
    : `atomic_load_explicit(${cell}, memory_order_${how})`;
}

/** Each thread reads one cell and writes the next, so that together they form a ring. */
function textOf(threads) {
  const bodies = threads.map(({ read, write, dependency, extra }, index) => {
    const store = (value) => `${access(write, CELLS[(index + 1) % threads.length], value)};`;
    const last = {
      none: store("1"),
      data: store("r0"),
      control: `if (r0 == 1) { ${store("1")} }`,
      fake: `if (r0 == 1) { ${store("1")} } else { ${store("1")} }`,
      otherwise: `if (r0 != 2) { ${store("2")} }`,
    }[dependency];
    const other = {
      none: "",
      read: `r1 = ${access(extra.read, CELLS[extra.cell])};`,
      write: `${access(extra.write, CELLS[extra.cell], extra.early ? "1" : "2")};`,
      fence: `atomic_thread_fence(memory_order_${extra.early ? "acquire" : "release"});`,
    }[extra.kind];
    const rest = extra.early ? [other, last] : [last, other];
    const code = ["int r1 = 0;", `int r0 = ${access(read, CELLS[index])};`, ...rest].join("\n  ");
    return `P${index} (atomic_int* x, atomic_int* y, atomic_int* z) {\n  ${code}\n}`;
  });
  const condition = threads.flatMap((_, index) => [`${index}:r0=1`, `${index}:r1=0`]).join(" /\\ ");
  return `C random\n{ [x] = 0; [y] = 0; [z] = 0; }\n${bodies.join("\n")}\nexists (${condition})\n`;
}

/** The reference gives up on a program whose values keep growing. */
function expected(text) {
  try {
    return reference.check(reference.parse(text));
  } catch (error) {
    if (/no fixpoint/.test(error.message)) return undefined;
    throw error;
  }
}

let [passed, failed, cyclic] = [0, 0, 0];
for (const text of new Set(fc.sample(tests, { seed: Number(seed), numRuns: 3 * count }).map(textOf))) {
  if (passed + failed === Number(count)) break;
  const want = expected(text);
  if (!want) continue;
  const { test } = readLitmus("random.litmus", text, { leftToRight: true });
  const got = await outcomes(test.program, test.program.entries[0], { model: "xc20", bound: 2 }).then(
    ({ states, race }) => `${states.map((state) => stateText(test, state)).sort()} race ${race}`,
    (error) => String(error),
  );
  const wanted = `${want.xc20.states} race ${want.xc20.race}`;
  if (want.xc20.executions > want.rc11.executions) cyclic++;
  if (got === wanted) passed++;
  else console.log(`FAIL ${++failed}\n${text}got  ${got}\nwant ${wanted}`);
}
console.log(`${passed} passed, ${failed} failed (${cyclic} have an XC20 execution that RC11 lacks)`);
process.exit(failed === 0 && passed > 0 ? 0 : 1);
