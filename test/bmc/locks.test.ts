/** A cell counts as a lock only if it keeps every rule of one, so each rule has a program that breaks just that. */
import { expect, test } from "vitest";
import { Circuit } from "../../src/bmc/circuit/circuit.js";
import { Encoding } from "../../src/bmc/encode/encoding.js";
import { Analysis, races } from "../../src/bmc/index.js";
import { Search } from "../../src/bmc/search.js";
import { MODELS } from "../../src/models/index.js";
import { NativeSolver } from "../../src/solver/native.js";
import { unroll } from "../../src/unroll/index.js";
import { outcomeOf, programOf, prove } from "../verify/prove.js";

const EXCHANGE = "while (!lock.compareExchange(0, 1, Acquire, Relaxed).ok);";

const contended = ({ take = EXCHANGE, inside = "", release = "lock.store(0, Release);", other = "", threads = 2 }) => `
  const lock = new Atomic(0);
  let count = 0;
  const work = () => { ${take} count++; ${inside} ${release} };
  const all = Array.from({ length: ${threads} }, () => spawn(work));
  ${other}
  for (const thread of all) thread.join();
  assert(count >= ${threads});`;

const THREE_STATES = "if (!lock.compareExchange(0, 1, Acquire, Relaxed).ok) while (lock.swap(2, Acquire) !== 0);";
const COUNTING_DOWN = (order) => `if (lock.fetchSub(1, ${order}) !== 1) lock.store(0, Release);`;

const ROWS = [
  ["an exchange and a store", {}, "safe"],
  ["a swap", { take: "while (lock.swap(1, Acquire) !== 0);" }, "safe"],
  ["three states", { take: THREE_STATES, release: COUNTING_DOWN("Release") }, "safe"],
  ["of which one is left without a release", { take: THREE_STATES, release: COUNTING_DOWN("Relaxed") }, "race"],
  ["a relaxed taking", { take: EXCHANGE.replace("Acquire", "Relaxed") }, "race"],
  ["a relaxed release", { release: "lock.store(0, Relaxed);" }, "race"],
  ["a relaxed taking and a fence", { take: `${EXCHANGE.replace("Acquire", "Relaxed")} fence(Acquire);` }, "safe"],
  ["a taking whose failure is ignored", { take: "lock.compareExchange(0, 1, Acquire, Relaxed);" }, "race"],
  ["a taking that leaves it free", { take: "while (lock.swap(0, Acquire) !== 0);" }, "race"],
  ["a load and a store for a taking", { take: "while (lock.load(Acquire) !== 0); lock.store(1, Release);" }, "race"],
  ["a stranger's release", { other: "lock.store(0, Release);" }, "race"],
  ["a stranger's subtraction", { other: "lock.compareExchange(1, 0, AcqRel, Relaxed);" }, "race"],
  ["a second release", { release: "lock.store(0, Release); lock.swap(0, Release);", threads: 3 }, "race"],
  ["an access after the release", { release: "lock.store(0, Release); count++;" }, "race"],
  ["an early release on one way", { inside: "if (nondet(0, 1)) lock.store(0, Release); count++;" }, "race"],
  ["an access under another lock", { other: "new Atomic(0).swap(1, Acquire); count++;" }, "race"],
  ["the holder finds its own value", { inside: "assert(lock.load(Relaxed) === 1);" }, "safe"],
  [
    "and what it has stored since",
    { inside: "lock.store(5, Relaxed); assert(lock.load(Relaxed) === 1);" },
    "assertion",
  ],
  [
    "unless a waiter marks it",
    { take: THREE_STATES, inside: "assert(count > 1 || lock.load(Relaxed) === 1);" },
    "assertion",
  ],
  ["a holder that never releases", { release: "if (nondet(0, 1)) lock.store(0, Release);" }, "deadlock"],
  ["a stranger that takes it for good", { other: "lock.compareExchange(0, 1, Acquire, Relaxed);" }, "deadlock"],
  ["even with no acquire", { other: "lock.compareExchange(0, 1, Relaxed, Relaxed);" }, "deadlock"],
  ["a holder that takes it again", { inside: EXCHANGE }, "deadlock"],
];

test.each(ROWS)("%s", async (_name, parts, outcome) => {
  for (const options of [{}, { without: ["locks", "local-answers"] }, { model: "c20" }, { model: "orc11" }])
    expect(await outcomeOf(contended(parts), options), JSON.stringify(options)).toBe(outcome);
});

test("a plain store after all threads is no part of the lock, and a holder may read it", async () => {
  const body = (check) => `const lock = new Atomic(0);
    spawn(() => { if (lock.compareExchange(0, 1, Acquire, Relaxed).ok) lock.store(0, Release); }).join();
    assume(lock.compareExchange(0, 1, Acquire, Relaxed).ok);
    const writer = spawn(() => lock.write(7)), reader = spawn(() => {});
    writer.join(); reader.join();
    assert(lock.load(Relaxed) === ${check});`;
  expect([await outcomeOf(body(7)), await outcomeOf(body(1))]).toEqual(["safe", "assertion"]);
});

test("a lock is recognised though one way to take it is never needed", () => {
  const take = "if (!lock.compareExchange(0, 1, Acquire, Relaxed).ok) assume(lock.swap(1, Acquire) === 0);";
  const program = programOf(`const lock = new Atomic(0);
    let count = 0;
    const work = () => { ${take} count++; lock.store(0, Release); };
    const both = [spawn(work), spawn(work)];
    for (const thread of both) thread.join();
    work();`);
  const { structure } = unroll(program, program.entries[0], { bound: 4, model: "xc20" });
  const analysis = new Analysis(structure, MODELS.xc20);
  const racesLeft = (without) => [...races.findings(new Encoding(analysis, new Circuit(() => {}), { without }))].length;
  expect(structure.events.some((event) => event.kind === "update" && !analysis.mayHappen(event))).toBe(true);
  expect([racesLeft([]), racesLeft(["locks"])]).toEqual([0, 3]);
});

test("a lock's proof needs no encoding of memory", async () => {
  const clauses = async (without) => (await prove(contended({ threads: 12 }), { without })).stats.clauses;
  const own = await clauses([]);
  expect(await clauses(["locks"])).toBeGreaterThan(4 * own);
  expect(await clauses(["local-answers"])).toBeGreaterThan(4 * own);
});

test("a solver that cannot give up is asked only the whole question", () => {
  const solver = new NativeSolver("cadical");
  const search = new Search({ solver: () => solver, tally: { variables: 0, clauses: 0, queries: 0, solving: 0 } });
  const goal = search.circuit.fresh();
  const asked = [];
  let isWhole = false;
  search.circuit.later(() => {
    isWhole = true;
  });
  solver.solve = () => {
    asked.push(isWhole);
    return "sat";
  };
  expect([search.satisfiable([goal], []), asked]).toEqual([true, [true]]);
});
