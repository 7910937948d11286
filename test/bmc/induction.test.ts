import { describe, expect, test } from "vitest";
import { Analysis, guessAdmission, learnRereadTickets, Session } from "../../src/bmc/index.js";
import { MODELS } from "../../src/models/index.js";
import { loadSolver } from "../../src/solver/index.js";
import { unroll } from "../../src/unroll/index.js";
import { outcomeOf, programOf, prove, summary } from "../verify/prove.js";

/** Threads are ranked from four on. Each has its own number, so that symmetry does not order them. */
const contending = (state, turn) => `${state} let data = 0;
  for (let id = 0; id < 4; id++) spawn(() => { ${turn.replace("INSIDE", "data = id;")} });`;

const ticket = ({ unlock = "Release", step = "1", wait = "true" } = {}) =>
  contending(
    "const next = new Atomic(0), owner = new Atomic(0);",
    `const mine = next.fetchAdd(1, Relaxed);
     if (${wait}) while (owner.load(Acquire) !== mine);
     INSIDE owner.store(owner.load(Relaxed) + ${step}, ${unlock});`,
  );

const exchange = (unlock = "lock.store(0, Release);") =>
  contending(
    "const lock = new Atomic(0);",
    `while (!lock.compareExchange(0, 1, Acquire, Relaxed).ok); INSIDE ${unlock}`,
  );

/** Tickets are served from the last to the first. */
const backwards = contending(
  "const next = new Atomic(0), owner = new Atomic(3);",
  "const mine = next.fetchAdd(1, Relaxed); while (owner.load(Acquire) !== mine); INSIDE owner.store(mine - 1, Release);",
);

const PROGRAMS = [
  ["a ticket lock", ticket(), "safe"],
  ["one whose last unlock but one is relaxed", ticket({ unlock: "mine === 2 ? Relaxed : Release" }), "race"],
  ["one that skips the last ticket", ticket({ step: "(mine === 2 ? 2 : 1)" }), "deadlock"],
  ["one whose last ticket does not wait", ticket({ wait: "mine < 3" }), "race"],
  ["one that serves backwards", backwards, "safe"],
  ["a spin lock", exchange(), "safe"],
  ["one that a thread keeps", exchange("if (id !== 2) lock.store(0, Release);"), "deadlock"],
  ["one with a check that holds", exchange("assert(data === id); lock.store(0, Release);"), "safe"],
  [
    "one with a check that only the last thread fails",
    `let count = 0; ${exchange("assert(++count < 4); lock.store(0, Release);")}`,
    "assertion",
  ],
];

test.each(PROGRAMS)("induction decides %s as the plain query does", async (_name, body, outcome) => {
  for (const without of [[], ["first-stop", "admission", "cases"]])
    expect(await outcomeOf(body, { without })).toBe(outcome);
});

/** The sets of events that happen, with their reads-from. Threads may stop. */
async function behaviours(body, admission?) {
  const program = programOf(body);
  const { structure } = unroll(program, program.entries[0], { bound: 1, model: "rc11" });
  const tally = { variables: 0, clauses: 0, queries: 0, solving: 0 };
  const session = new Session(new Analysis(structure, MODELS.rc11), { solver: await loadSolver(), tally });
  const { search, encoding } = session;
  const isProved =
    typeof admission === "function" ? admission(session) : admission && guessAdmission(session, admission, () => true);
  const lits = encoding.analysis.events.flatMap((event) =>
    event.reading && event.kind === "update" ? [...encoding.reads.from(event).values()] : encoding.happens(event),
  );
  let count = 0;
  for (; search.satisfiable([], [{ encoding }]); count++)
    search.circuit.someOf(lits.map((lit) => (search.holds(lit) ? -lit : lit)));
  return { isProved, count };
}

describe.each(["ordered", "first come, first served"])("the guess %s", (admission) => {
  test.each([
    ["a ticket lock", ticket(), true],
    ["a relaxed unlock", PROGRAMS[1][1], false],
    ["a ticket that does not wait", PROGRAMS[3][1], false],
  ])("takes no execution from %s", async (_name, body, isProved) => {
    const { count } = await behaviours(body);
    expect(await behaviours(body, admission)).toEqual({ count, isProved });
  });
});

const OUTSIDER = "spawn(() => owner.store(1, Release));";

test.each([
  ["a ticket lock", ticket(), true],
  ["a ticket that does not wait", ticket({ wait: "mine < 3" }), false],
  ["an unlock that skips a ticket", ticket({ step: "2" }), false],
  ["a lock that an outsider opens", ticket() + OUTSIDER, false],
])("supposing that an unlock loads its ticket changes no execution of %s", async (_name, body, isProved) => {
  const { count } = await behaviours(body);
  expect(await behaviours(body, learnRereadTickets)).toEqual({ count, isProved });
});

test.each([
  ["", "safe"],
  [OUTSIDER, "assertion"],
])("an unlock loads its ticket, unless another thread writes too: %s", async (other, outcome) => {
  const body = contending(
    `const next = new Atomic(0), owner = new Atomic(0); ${other}`,
    `const mine = next.fetchAdd(1, Relaxed); while (owner.load(Acquire) !== mine);
     const again = owner.load(Relaxed); owner.store(again + 1, Release); assert(again === mine);`,
  );
  for (const without of [[], ["tickets"]]) expect(await outcomeOf(body, { without })).toBe(outcome);
});

test.each([
  ["dropped", "wait();", "safe"],
  ["used", "assert(wait() < 2);", "assertion"],
  ["used by the caller's caller", "const outer = () => wait(); assert(outer() < 2);", "assertion"],
  ["dropped by the caller's caller", "const outer = () => wait(); outer();", "safe"],
])("a loop's last value that is %s", async (_name, use, outcome) => {
  const body = `const flag = new Atomic(0), seen = new Atomic(0);
    const wait = () => { let last = 0; while (flag.load(Acquire) === 0) last = seen.load(Relaxed); return last; };
    spawn(() => { seen.store(1, Relaxed); seen.store(2, Relaxed); flag.store(1, Release); }); ${use}`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["x.load(Relaxed) * 7 + y.load(Relaxed) * 11 + 1", "1 << 30", "safe"],
  ["x.load(Relaxed) * 7 + y.load(Relaxed) * 11 + 1", "1000", "assertion"],
  ["x.load(Relaxed) * 70001 + y.load(Relaxed) * 11 + 1", "1 << 30", "assertion"],
])("with too many values to list, %s stays under %s: %s", async (next, limit, outcome) => {
  const body = `const x = new Atomic(1), y = new Atomic(2);
    const run = (cell: Atomic<number>) => spawn(() => { for (let i = 0; i < 3; i++) cell.store(${next}, Release); });
    const threads = [run(x), run(y)];
    for (const thread of threads) thread.join();
    assert(x.load(Relaxed) < ${limit});`.replaceAll("load(Relaxed)", "load(Acquire)");
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["r", "safe thin-air"],
  ["1", "safe"],
])("a cycle that stores %s is %s, with and without the test of dependencies", async (stored, outcome) => {
  const body = `const x = new Atomic(0), y = new Atomic(0);
    spawn(() => { const r = x.load(Relaxed); y.store(${stored}, Relaxed); });
    x.store(y.load(Relaxed), Relaxed);`;
  for (const without of [[], ["dependencies"]]) expect(summary(await prove(body, { without }))).toBe(outcome);
});

test.each([
  [
    "a flag that is raised and lowered",
    "x.store(1, SeqCst); x.store(0, SeqCst);",
    "while (x.load(SeqCst) === 0);",
    "deadlock",
  ],
  ["a flag that stays raised", "x.store(0, SeqCst); x.store(1, SeqCst);", "while (x.load(SeqCst) === 0);", "safe"],
  [
    "two flags",
    "y.store(0, Release); x.store(0, Release);",
    "while (x.load(Acquire) + y.load(Relaxed) === 0) fence(SeqCst);",
    "deadlock",
  ],
  ["a swap beside another", "while (x.swap(0, AcqRel) === 0);", "while (x.swap(0, AcqRel) === 0);", "deadlock"],
  [
    "an exchange that rewrites",
    "while (x.load(Acquire) === 0);",
    "while (x.compareExchange(0, 0, AcqRel, Relaxed).ok);",
    "deadlock",
  ],
  [
    "an exchange that is let go",
    "x.store(1, Relaxed);",
    "while (x.compareExchange(0, 0, AcqRel, Relaxed).ok);",
    "safe",
  ],
])("waiting for %s ends alike, whether or not it looks last", async (_name, other, own, outcome) => {
  const body = `const x = new Atomic(0), y = new Atomic(0); spawn(() => { ${other} }); ${own}`;
  for (const without of [[], ["last-reads"]]) expect(await outcomeOf(body, { without })).toBe(outcome);
});

test.each([
  ["Release", "safe"],
  ["Relaxed", "safe thin-air"],
])("copies under a lock with a %s unlock are %s", async (unlock, outcome) => {
  const body = `const lock = new Atomic(0), x = new Atomic(0), y = new Atomic(0);
    const copy = (from: Atomic<number>, to: Atomic<number>) => {
      while (!lock.compareExchange(0, 1, Acquire, Relaxed).ok);
      to.store(from.load(Relaxed), Relaxed);
      lock.store(0, ${unlock});
    };
    spawn(() => copy(x, y)); copy(y, x);`;
  for (const without of [[], ["dependencies"]]) expect(await outcomeOf(body, { without })).toBe(outcome);
});
