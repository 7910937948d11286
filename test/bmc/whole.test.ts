import { expect, test } from "vitest";
import { Analysis, Session, wholeFormula, YES } from "../../src/bmc/index.js";
import { lower } from "../../src/lower/typescript/index.js";
import { MODELS } from "../../src/models/index.js";
import { Cdcl } from "../../src/solver/index.js";
import { unroll } from "../../src/unroll/index.js";
import { emit } from "../../src/verify/index.js";
import { randomNumbers } from "../solver/formulas.js";
import { programOf } from "../verify/prove.js";

const PROGRAMS = Number(process.env.WMBMC_PROGRAMS ?? 25);

function solverOf(clauses) {
  const solver = new Cdcl();
  for (const clause of clauses) solver.add(clause);
  return solver;
}

/** Threads in a ring, of which each touches its own cell and then the next, so that many orders close a cycle. */
function ring(random) {
  const pick = (list) => list[random(list.length)];
  const order = (weaker) => pick(["SeqCst", "SeqCst", "SeqCst", weaker, "Relaxed"]);
  const access = (cell) =>
    pick([
      `${cell}.load(${order("Acquire")})`,
      `${cell}.load(${order("Acquire")})`,
      `${cell}.store(${1 + random(2)}, ${order("Release")})`,
      `${cell}.store(${1 + random(2)}, ${order("Release")})`,
      `${cell}.compareExchange(${random(2)}, 2, ${order("AcqRel")}, ${order("Acquire")})`,
    ]);
  const count = 2 + random(2);
  const cells = Array.from({ length: count }, (_, at) => `x${at}`);
  const threads = cells.map((cell, at) => {
    const between = pick(["", "", "fence(SeqCst)", "if (nondet(0, 1) === 1) fence(SeqCst)", access(pick(cells))]);
    return `spawn(() => { ${access(cell)}; ${between}; ${access(cells[(at + 1) % count])}; })`;
  });
  return `${cells.map((cell) => `const ${cell} = new Atomic(0);`).join(" ")}
    for (const thread of [${threads.join(", ")}]) thread.join();`;
}

const programs = Array.from({ length: PROGRAMS }, (_, seed) => ring(randomNumbers(seed + 100))).map((source) => ({
  source,
  program: programOf(source),
}));

test.each(["c20", "rc11", "sc"])("under %s the whole formula allows the orders that the search does", (model) => {
  const random = randomNumbers(1);
  const { axioms, cellAxioms } = MODELS[model];
  const cellsOnly = Object.fromEntries(Object.entries(axioms).filter(([, axiom]) => cellAxioms.includes(axiom)));
  let decidedByAxioms = 0;
  for (const { source, program } of programs) {
    const { structure } = unroll(program, program.entries[0], { bound: 2, model });
    const [whole, lax] = [axioms, cellsOnly].map((each) => {
      const analysis = new Analysis(structure, { ...MODELS[model], axioms: each }, ["symmetry"]);
      const { encoding, clauses } = wholeFormula(analysis, () => YES);
      return { encoding, solver: solverOf(clauses) };
    });
    const bench = { solver: () => new Cdcl(), tally: {} };
    const { search, encoding } = new Session(whole.encoding.analysis, bench);
    const pairs = [...encoding.order.contested.values()].flatMap((all) =>
      all.flatMap((a) => all.filter((b) => a.id < b.id && a.thread > 0 && a.thread !== b.thread).map((b) => [a, b])),
    );
    for (let trial = 0; trial < 30; trial++) {
      const chosen = pairs.filter(() => random(4) > 0).map((pair) => (random(2) ? pair : pair.toReversed()));
      const litsIn = (view) => chosen.map(([a, b]) => view.before(a, b));
      const [isWhole, isLax] = [whole, lax].map((each) => each.solver.solve(litsIn(each.encoding)) === "sat");
      expect(isWhole, source).toBe(search.satisfiable(litsIn(encoding), [{ encoding }]));
      if (isLax !== isWhole) decidedByAxioms++;
    }
  }
  expect(decidedByAxioms).toBeGreaterThan(5);
});

const pair = (first, second, order) => `
  const x = new Atomic(0), y = new Atomic(0);
  const run = (mine: Atomic<number>, theirs: Atomic<number>) => {
    let seen = 0;
    ${first.replace("ORDER", order)};
    ${second.replace("ORDER", order)};
    return seen;
  };
  const a = spawn(() => run(x, y)), b = spawn(() => run(y, x));`;
const [STORE, LOAD] = ["mine.store(1, ORDER)", "seen = theirs.load(ORDER)"];
const storeBuffering = (order) => `${pair(STORE, LOAD, order)} assert(a.join() + b.join() > 0);`;
const LOAD_BUFFERING = `${pair(LOAD, STORE, "Relaxed")} assert(a.join() + b.join() < 2);`;
const WAITING = "const x = new Atomic(0); while (x.load(Acquire) === 0) spinHint();";
/** The pointers are equal only once the block is freed, and that is only once they have been found equal. */
const reuse = (wait) => `const x = new Atomic(0), p = { n: 0 }, q = { n: 0 };
  spawn(() => { if (x.load(Relaxed) === ${wait}) free(p); });
  if (p === q) { x.store(1, Relaxed); assert(false); }`;
const overlap = (byte) => `const buffer = new SharedArrayBuffer(4);
  new Int32Array(buffer)[0] = 258; assert(new Uint8Array(buffer)[1] === ${byte});`;

function answerTo(text) {
  const rows = text.split("\n").filter((line) => /^-?\d/.test(line));
  return solverOf(rows.map((row) => row.split(" ").map(Number).slice(0, -1))).solve([]);
}

test.each([
  { about: "a reuse that causes its own free", source: reuse(1), model: "orc11", answer: "unsat" },
  { about: "a reuse after the free", source: reuse(0), model: "orc11", answer: "sat" },
  { about: "overlapping arrays that agree", source: overlap(1), model: "xc20", answer: "unsat" },
  { about: "overlapping arrays that differ", source: overlap(2), model: "xc20", answer: "sat" },
  { about: "SeqCst store buffering", source: storeBuffering("SeqCst"), model: "c20", answer: "unsat" },
  { about: "relaxed store buffering", source: storeBuffering("Relaxed"), model: "c20", answer: "sat" },
  { about: "load buffering", source: LOAD_BUFFERING, model: "rc20", answer: "unsat" },
  { about: "load buffering", source: LOAD_BUFFERING, model: "xc20", answer: "sat", warns: true },
  { about: "a deadlock", source: WAITING, model: "xc20", answer: "sat" },
  { about: "an allowed deadlock", source: WAITING, model: "xc20", allow: ["deadlock"], answer: "unsat" },
])("the DIMACS of $about under $model is $answer", ({ source, model, allow, answer, warns = false }) => {
  const program = programOf(source);
  const { text } = emit("dimacs", program, program.entries[0], { model, bound: 4, allow });
  expect(answerTo(text)).toBe(answer);
  expect(text.includes("load-buffering cycle")).toBe(warns);
});

test.each([
  [".upTo(3, 1)", undefined, "3 threads x 1 call", "sat"],
  [".upTo(1, 2)", undefined, "1 thread x 2 calls", "unsat"],
  [".upTo(1, 2)", { threads: 1, calls: 3 }, "1 thread x 3 calls", "sat"],
  ["", undefined, "2 threads x 1 call", "unsat"],
])("the DIMACS of a client%s with the option %o has %s", (named, client, size, answer) => {
  const source = `import { Atomic, Relaxed, assert } from "wmbmc"; import { Client } from "wmbmc/clients";
    export function main() {
      const x = new Atomic(0);
      new Client().call("add", () => assert(x.fetchAdd(1, Relaxed) < 2))${named}.run();
    }`;
  const { program } = lower("example.ts", { source });
  const { text } = emit("dimacs", program, program.entries[0], { model: "rc11", bound: 4, client });
  expect(text).toContain(`c Under rc11 at bound 4, for every client of ${size}.`);
  expect(answerTo(text)).toBe(answer);
});
