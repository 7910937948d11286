import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { Certifier } from "../../src/certify/index.js";
import { lower } from "../../src/lower/typescript/index.js";
import { Cdcl } from "../../src/solver/index.js";
import { Learner } from "../../src/solver/learner.js";
import { verify } from "../../src/verify/index.js";
import { project } from "../cli/project.js";
import { answersOf, pigeons, rounds } from "../solver/formulas.js";
import { prove } from "../verify/prove.js";

const LOCK = `
  const locked = new Atomic(0), entries = new Atomic(0);
  let count = 0;
  const work = () => {
    let seen = entries.load(Relaxed);
    for (;;) {
      const { ok, value } = entries.compareExchangeWeak(seen, seen + 1, Relaxed, Relaxed);
      if (ok) break;
      seen = value;
    }
    while (!locked.compareExchange(0, 1, Acquire, Relaxed).ok) spinHint();
    count++;
    locked.store(0, Release);
  };
  for (const thread of [spawn(work), spawn(work), spawn(work)]) thread.join();
  assert(count === 3);`;

const hasty = (listener) =>
  new Cdcl({ firstValue: true, decay: 0.8, restartGap: 1, reductionGap: 0.1, probingGap: 0.001 }, listener);

afterEach(() => vi.restoreAllMocks());

test.each([
  { variables: 190, seeds: 2, lemmas: 10_000 },
  { variables: 80, seeds: 100, prover: hasty, mixed: true, lemmas: 3000 },
  { variables: 6, seeds: 300, prover: hasty, mixed: true, lemmas: 300 },
])("every answer about $variables variables has a proof", ({ variables, seeds, prover, mixed, lemmas }) => {
  const certifier = new Certifier(undefined, prover);
  let refuted = 0;
  for (let seed = 1; seed <= seeds; seed++)
    refuted += answersOf(certifier.solver(), rounds(seed, variables, mixed)).filter((each) => each === "unsat").length;
  expect(certifier.certificate().answers).toBe(refuted);
  expect(certifier.certificate().lemmas).toBeGreaterThan(lemmas);
});

/** From now on, each learnt clause of three or more loses its last literal. */
function plantUnsoundStep() {
  const { analyse } = Learner.prototype;
  vi.spyOn(Learner.prototype, "analyse").mockImplementation(function (conflict) {
    analyse.call(this, conflict);
    if (this.size > 2) this.size--;
  });
}

test("an unsound step gives a wrong answer, and with a certifier gives none", () => {
  const seeds = Array.from({ length: 10 }, (_, seed) => rounds(seed, 80));
  const right = seeds.map((each) => answersOf(new Cdcl(), each));
  plantUnsoundStep();
  expect(seeds.map((each) => answersOf(new Cdcl(), each))).not.toEqual(right);
  for (const each of seeds) expect(() => answersOf(new Certifier().solver(), each)).toThrow("proof is wrong");
});

test.each([
  ["says so with no proof", { solve: () => "unsat" }],
  ["names too small a core", { core: () => [] }],
  ["names a core that was not assumed", { core: () => [1, 2, 3] }],
])("a solver that %s is caught, and stays so", (_, lie) => {
  const certifier = new Certifier(undefined, (listener) => Object.assign(hasty(listener), lie));
  const solver = certifier.solver();
  solver.add([-1, -2]);
  expect(() => solver.solve([1, 2])).toThrow("proof is wrong");
  expect(() => certifier.certificate()).toThrow("proof is wrong");
});

test("a solver that misreads a clause is caught", () => {
  const misreading = (listener) => {
    const solver = hasty(listener);
    return Object.assign(solver, { add: (clause) => Cdcl.prototype.add.call(solver, clause.slice(0, 5)) });
  };
  expect(() => pigeons(new Certifier(undefined, misreading).solver(), 6, 6).solve([])).toThrow("proof is wrong");
});

test("a harness is never safe by an unsound step", async () => {
  expect(await prove(LOCK, { certify: {} })).toMatchObject({ verdict: "safe", certificate: {} });
  plantUnsoundStep();
  await expect(prove(LOCK, { certify: {} })).rejects.toThrow("proof is wrong");
});

test("every solver of a check is certified, the unroller's too", async () => {
  const { program } = lower("bench/programs/ring.ts", { params: { threads: "2" } });
  const solve = vi.spyOn(Cdcl.prototype, "solve");
  const { certificate } = await verify(program, program.entries[0], { model: "xc20", bound: 4, certify: {} });
  // The validity checks are those with this limit.
  expect(solve.mock.calls.some(([, limit], at) => limit === 500 && solve.mock.results[at].value === "unsat")).toBe(
    true,
  );
  expect(certificate.answers).toBe(solve.mock.results.filter(({ value }) => value === "unsat").length);
});

/** LRAT by its definition, for files. */
function refutes(formula: string, proof: string): boolean {
  const rows = (text: string) => text.trim().split("\n");
  const numbers = (line: string) => line.split(" ").map(Number).slice(0, -1);
  const clauses = new Map(rows(formula).map((line, id) => [id, id > 0 ? numbers(line) : undefined]));
  for (const [id, ...rest] of rows(proof).map(numbers)) {
    const lemma = rest.slice(0, rest.indexOf(0));
    const untrue = new Set(lemma);
    const lefts = rest.slice(lemma.length + 1).map((hint) => {
      const left = clauses.get(hint).filter((lit) => !untrue.has(lit));
      untrue.add(-left[0]);
      return left.length;
    });
    if (clauses.has(id) || !/^1*0$/.test(lefts.join(""))) return false;
    if (lemma.length === 0) return true;
    clauses.set(id, lemma);
  }
  return false;
}

test("each written formula has a whole proof", () => {
  const folder = project().path("proofs");
  const certifier = new Certifier(folder, hasty);
  for (let seed = 1; seed <= 40; seed++) answersOf(certifier.solver(), rounds(seed, seed % 2 ? 60 : 8, true));
  const formulas = readdirSync(folder).filter((name) => name.endsWith(".cnf"));
  const read = (name: string) => readFileSync(join(folder, name), "utf8");
  expect(formulas).toHaveLength(certifier.certificate().answers);
  expect(formulas.filter((name) => !refutes(read(name), read(name.replace("cnf", "lrat"))))).toEqual([]);
});
