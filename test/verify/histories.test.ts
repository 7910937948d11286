import { describe, expect, test } from "vitest";
import { Random } from "../../scripts/c/random.js";
import { outcomeOf, prove } from "./prove.js";

const REAL_TIME = { model: "sc", realTime: true };
const threads = (count, calls, body) =>
  `for (let t = 0; t < ${count}; t++) spawn(() => { for (let k = 1; k <= ${calls}; k++) { ${body} } });`;
const counter = (count, calls, increment) => `const x = new Atomic(0); const history = linearizable(() => ({ n: 0 }));
  ${threads(count, calls, `history.call(() => { ${increment} }, (s) => s.n++);`)}`;
const [ATOMIC, TORN] = [
  "return x.fetchAdd(1, Relaxed);",
  "const n = x.load(SeqCst); x.store(n + 1, SeqCst); return n;",
];

describe("a long history", () => {
  test.each([
    [2, 8],
    [8, 1],
  ])("of %i threads with %i calls is decided", async (count, calls) => {
    expect(await outcomeOf(counter(count, calls, ATOMIC))).toBe("safe");
    expect(await outcomeOf(counter(count, calls, TORN))).toBe("annotation");
  });

  test("is too large if every order must be listed", async () => {
    expect((await prove(counter(2, 8, ATOMIC), { without: ["unlisted-orders"] })).reason).toMatch(/6000 orders/);
  });

  // No cell has the state of these specifications, so merging their states would be wrong.
  test.each([
    ["an array's length", "const list: number[] = []; return list;", "s.push(0) - 1"],
    ["a new node", "return { last: { n: 0 } };", "{ const { n } = s.last; s.last = { n: n + 1 }; return n; }"],
    ["a variable of the program", "return 0;", "outer++"],
  ])("may keep its state in %s", async (_, make, step) => {
    const body = (
      increment,
    ) => `const x = new Atomic(0); let outer = 0; const history = linearizable(() => { ${make} });
      ${threads(3, 2, `history.call(() => { ${increment} }, (s) => ${step});`)}`;
    expect([await outcomeOf(body(ATOMIC)), await outcomeOf(body(TORN))]).toEqual(["safe", "annotation"]);
  });

  test("is refused if only a late order reads shared memory", async () => {
    const body = `const x = new Atomic(0); const box = { n: 0 }; const history = linearizable(() => ({ n: 0 }));
      spawn(() => { box.n = 0; });
      ${threads(3, 2, `history.call(() => x.fetchAdd(1, Relaxed), (s) => s.n++ + (t === 2 && s.n === 1 ? box.n : 0));`)}`;
    expect(await outcomeOf(body)).toBe("refused");
  });
});

describe("real time", () => {
  const register = (
    cell,
  ) => `const copy = [new Atomic(0), new Atomic(0)]; const history = linearizable(() => ({ v: 0 }));
    spawn(() => history.call(() => copy[0].store(1, Relaxed), (s) => { s.v = 1; }));
    spawn(() => history.call(() => copy[${cell}].load(Relaxed), (s) => s.v));`;

  test("is not the default, and the result says so", async () => {
    const { verdict, remarks } = await prove(register(1), { model: "sc" });
    expect([verdict, remarks]).toEqual(["safe", [expect.stringContaining("by happens-before")]]);
  });

  test("shows a write that nobody sees", async () => {
    const { violation } = await prove(register(1), REAL_TIME);
    expect(violation.message).toContain("call 1 of thread 1 ends before call 1 of thread 2 begins");
    expect(await outcomeOf(register(0), REAL_TIME)).toBe("safe");
  });
});

/** Calls on a register that is kept in two cells. A write stores in each of its `cells`, and a read gives the greatest. */
function randomCalls(random) {
  let value = 0;
  const call = () => ({ value: random.chance(0.5) ? ++value : 0, cells: random.pick([[0], [0], [0], [0, 1], [1, 0]]) });
  return random
    .pick([
      [2, 1],
      [2, 2],
      [1, 1, 1],
      [2, 2, 1],
    ])
    .map((count) => Array.from({ length: count }, call));
}

function sourceOf(calls) {
  const callText = ({ value, cells }) =>
    value
      ? `history.call(() => { ${cells.map((cell) => `x[${cell}].store(${value}, SeqCst);`).join(" ")} }, (s) => { s.v = ${value}; });`
      : `history.call(() => Math.max(0, ${cells.map((cell) => `x[${cell}].load(SeqCst)`)}), (s) => s.v);`;
  return `const x = [new Atomic(0), new Atomic(0)]; const history = linearizable(() => ({ v: 0 }));
    ${calls.map((own) => `spawn(() => { ${own.map(callText).join(" ")} });`).join("\n")}`;
}

function isExplained(left, held) {
  const mayBeNext = (call) => left.every(({ end }) => end >= call.begin) && (call.value > 0 || call.result === held);
  const goesOn = (call) =>
    isExplained(
      left.filter((other) => other !== call),
      call.value || held,
    );
  return left.length === 0 || left.filter(mayBeNext).some(goesOn);
}

/** By the definition, on every interleaving. */
function isLinearizable(steps, memory = [0, 0], calls = new Map(), now = 0) {
  if (steps.every(({ length }) => length === 0)) return isExplained([...calls.values()], 0);
  return steps.every(([step, ...rest], thread) => {
    if (!step) return true;
    const { call, cell } = step;
    const { begin = now, result = 0 } = calls.get(call) ?? {};
    const timed = new Map(calls).set(call, { ...call, begin, end: now, result: Math.max(result, memory[cell]) });
    return isLinearizable(steps.with(thread, rest), memory.with(cell, call.value || memory[cell]), timed, now + 1);
  });
}

test("random histories are judged as by the definition, with each way to try their orders", async () => {
  const verdicts = new Set();
  for (let seed = 0; seed < Number(process.env.WMBMC_HISTORIES ?? 25); seed++) {
    const calls = randomCalls(new Random(seed));
    const steps = calls.map((own) => own.flatMap((call) => call.cells.map((cell) => ({ call, cell }))));
    const expected = isLinearizable(steps) ? "safe" : "annotation";
    verdicts.add(expected);
    for (const without of calls.flat().length < 5 ? [[]] : [[], ["merged-orders"], ["unlisted-orders"]])
      expect(await outcomeOf(sourceOf(calls), { ...REAL_TIME, without }), sourceOf(calls)).toBe(expected);
  }
  expect(verdicts.size).toBe(2);
});
