import { expect, test } from "vitest";
import { Analysis, allEnd, REDUCTIONS, Session } from "../../src/bmc/index.js";
import { lower } from "../../src/lower/typescript/index.js";
import { MODELS } from "../../src/models/index.js";
import { loadSolver } from "../../src/solver/index.js";
import { unroll } from "../../src/unroll/index.js";
import { verify } from "../../src/verify/index.js";
import { outcomeOf, prove, summary } from "../verify/prove.js";

function workload(name, params) {
  const texts = Object.fromEntries(Object.entries(params).map(([key, value]) => [key, String(value)]));
  return lower(`bench/programs/${name}.ts`, { params: texts }).program;
}

// The numbers of complete executions that GenMC 0.10.3 reports for the C twins.
test.each([
  ["arc", { threads: 4 }, 384],
  ["arc", { threads: 2, cloneAgain: true }, 224],
  ["spin", { threads: 4 }, 24],
  ["ticket", { threads: 4 }, 24],
  ["spin", { threads: 3, rounds: 2 }, 90],
  ["ticket", { threads: 3, rounds: 2 }, 90],
  ["treiber", { threads: 5 }, 282],
])("%s %o has exactly %i executions", async (name, params, expected) => {
  const program = workload(name, params);
  const { structure } = unroll(program, program.entries[0], { bound: 4, model: "rc11" });
  const tally = { variables: 0, clauses: 0, queries: 0, solving: 0 };
  const { search, encoding } = new Session(new Analysis(structure, MODELS.rc11, ["symmetry"]), {
    solver: await loadSolver(),
    tally,
  });
  const reads = encoding.analysis.events.filter((event) => event.reading);
  for (const read of reads) encoding.reads.from(read);
  let count = 0;
  for (; search.satisfiable([allEnd(encoding)], [{ encoding }]); count++) {
    const answer = search.answer(encoding);
    const rf = reads
      .filter((read) => answer.indexOf.has(read))
      .map((read) => encoding.reads.from(read).get(answer.sourceOf(read)));
    const mo = answer.mo.flatMap((writes) =>
      writes.slice(1).map((write, index) => encoding.before(writes[index], write)),
    );
    search.circuit.someOf([...rf, ...mo].map((lit) => -lit));
  }
  expect(count).toBe(expected);
});

test.each([
  ["arc", {}, "safe"],
  ["arc", { decrement: "AcqRel" }, "safe"],
  ["arc", { decrement: "Relaxed" }, "use-after-free"],
  ["spin", { rounds: 2 }, "safe"],
  ["spin", { testFirst: true }, "safe"],
  ["spin", { unlock: "Relaxed" }, "race"],
  ["ticket", {}, "safe"],
  ["ticket", { unlock: "Relaxed" }, "race"],
  ["treiber", {}, "safe"],
  ["treiber", { push: "Relaxed" }, "race"],
])("%s %o is %s, with and without the reductions, on either solver", async (name, params, outcome) => {
  const program = workload(name, { threads: 3, ...params });
  for (const options of [{}, { without: REDUCTIONS }, { solver: "z3-wasm" }]) {
    expect(summary(await verify(program, program.entries[0], { model: "xc20", bound: 4, ...options }))).toBe(outcome);
  }
});

// Each of these is wrong only if the later twin goes first, which symmetry must not assume away.
const twins = (claim) => `
  const turn = new Atomic(0), work = () => turn.fetchAdd(1, Relaxed);
  const a = spawn(work), b = spawn(work);
  assert(${claim});`;

test.each([
  ["results that are told apart", twins("a.join() < b.join()"), "assertion"],
  ["one result dropped", twins("b.join() === 1").replace("assert", "a.join(); assert"), "assertion"],
  ["results that a callback passes on", twins("[a, b].map((each) => each.join())[0] === 0"), "assertion"],
  ["results that are summed", twins("a.join() + b.join() === 1"), "safe"],
  [
    "one twin joined",
    `const turn = new Atomic(0), data = { value: 0 };
     const work = () => { if (turn.fetchAdd(1, Relaxed) === 0) data.value = 1; };
     const a = spawn(work); spawn(work); a.join(); data.value = 2;`,
    "race",
  ],
  [
    "an access between the joins",
    `const turn = new Atomic(0), data = { value: 0 };
     const work = () => { if (turn.fetchAdd(1, Relaxed) === 0) data.value = 1; };
     const a = spawn(work), b = spawn(work); a.join(); data.value = 2; b.join();`,
    "race",
  ],
  [
    "a write between the spawns",
    `const turn = new Atomic(0), data = { value: 0 };
     const work = () => { if (turn.fetchAdd(1, Relaxed) === 1) check(data.value < 9); };
     spawn(work); data.value = 1; spawn(work);`,
    "race",
  ],
])("twins with %s", async (_name, body, outcome) => {
  expect(await outcomeOf(body)).toBe(outcome);
});

const queue = (turn) => `
  const next = new Atomic(0), serving = new Atomic(0);
  const wait = (ticket: number) => { while (serving.load(Acquire) !== ticket); };
  for (let id = 0; id < 3; id++) spawn(() => { const mine = next.fetchAdd(1, Relaxed); ${turn} });`;

test.each([
  ["in order", "wait(mine); serving.store(mine + 1, Release);", "safe"],
  ["in order, but past the next", "wait(mine); serving.store(mine + 2, Release);", "deadlock"],
  ["out of turn", "if (id > 0) wait(mine); serving.store(mine + 1, Release);", "deadlock"],
  ["by all but one", "wait(mine); if (id > 0) serving.store(mine + 1, Release);", "deadlock"],
])("tickets that are passed on %s", async (_name, turn, outcome) => {
  expect(await outcomeOf(queue(turn))).toBe(outcome);
});

test.each([
  ["in order", "wait(mine); serving.fetchAdd(1, Release);", "safe"],
  ["twice", "wait(mine); serving.fetchAdd(1, Release); serving.fetchAdd(1, Release);", "deadlock"],
  ["by all but the second", "wait(mine); if (mine !== 1) serving.fetchAdd(1, Release);", "deadlock"],
  ["before the wait", "serving.fetchAdd(1, Release); while (serving.load(Acquire) <= mine);", "safe"],
  [
    "by two that see the same number",
    "if (serving.load(Acquire) === 0) assert(serving.fetchAdd(1, Release) === 0);",
    "assertion",
  ],
])("tickets that are passed on by counting, %s", async (_name, turn, outcome) => {
  for (const without of [[], ["sums"]]) expect(await outcomeOf(queue(turn), { without })).toBe(outcome);
});

test("twins whose results are dropped are as easy as those that give nothing", async () => {
  const clausesOf = async (result) => {
    const body = `const lock = new Atomic(0); let count = 0;
      const work = () => { while (lock.swap(1, Acquire) === 1); const seen = count++; lock.store(0, Release); return ${result}; };
      for (const thread of [spawn(work), spawn(work), spawn(work)]) thread.join();`;
    return (await prove(body)).stats.clauses;
  };
  expect(await clausesOf("seen")).toBe(await clausesOf("0"));
});
