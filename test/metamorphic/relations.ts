/**
 * What must hold between the verdicts on one program. Every variant has the program's executions, so a complete proof
 * of one and a violation of another always disagree. A proof within a bound speaks only for the variants that the same
 * bound takes no further.
 */
import type { Entry, ModelName, Program } from "../../src/core/index.js";
import type { lower } from "../../src/lower/typescript/index.js";
import type { explore } from "../../src/machine/index.js";
import type { Result, verify } from "../../src/verify/index.js";
import { interleave } from "./interleave.js";
import type { Random } from "./random.js";
import type { Statement } from "./syntax.js";
import * as transform from "./transform.js";

/** The checkout under test. */
export interface Build {
  lower: typeof lower;
  verify: typeof verify;
  explore: typeof explore;
  REDUCTIONS: readonly string[];
}

export interface Subject {
  program: Program;
  entry: Entry;
  model: ModelName;
  bound: number;
  /** Only a generated program has one. */
  tree?: Statement[];
  hasRetries?: boolean;
}

export interface Effort {
  /** The processor time after which no more is asked about a program. */
  seconds: number;
  /** Try every respelling and every switch, and not a sample. */
  thorough?: boolean;
  only?: string;
}

export interface Disagreement {
  relation: string;
  /** The violation that one side misses, or "crash". */
  kind: string;
  detail: string;
}

export interface Findings {
  /** "complete", "bounded", "violation", "vacuous", "refused", "unknown", "crash" or "out of time". */
  outcome: string;
  /** The relations for which both sides gave a verdict. */
  compared: string[];
  disagreements: Disagreement[];
  isOutOfTime?: boolean;
}

interface Variant {
  relation: string;
  rewriting?: transform.Rewriting;
  without?: string[];
  /** Added to the bound after a complete proof. */
  raise?: number;
  /** How far one bound takes the variant, compared with the program. Absent: either may go further. */
  reach?: "same" | "less";
}

const COUNTER: Variant = { relation: "counter", rewriting: transform.withCounters, raise: 1, reach: "less" };
const PRIVATE: Variant = { relation: "private accesses", rewriting: transform.withPrivateAccesses, reach: "same" };
const RESPELLINGS: Variant[] = [
  { relation: "test inside", rewriting: transform.withTestsInside, reach: "less" },
  { relation: "first turn peeled", rewriting: transform.withFirstTurnsPeeled },
  { relation: "turns doubled", rewriting: transform.withTurnsDoubled },
  { relation: "exit flag", rewriting: transform.withExitFlags },
];
// Deepening would stop at the proof that is in doubt.
const RAISED: Variant = { relation: "bound raised", raise: 3, without: ["deepening"] };

/** The shortcuts that leave out turns which are not idle. Without them a bound takes a program less far. */
const LOOP_SHORTCUTS = ["retries", "backoff", "settled-atomics", "barriers"];
const UNABRIDGED: Variant = {
  relation: "every turn unrolled",
  without: [...LOOP_SHORTCUTS, "deepening"],
  raise: 2,
  reach: "less",
};

const MAX_MACHINE_STATES = 1000;
/** Under `sc`, these need no happens-before, so the interpreter sees all that there are. */
const INTERLEAVED_KINDS = ["assertion", "invalid-access", "deadlock"];

class OutOfTime extends Error {}

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function outcomeOf({ verdict, complete, refusal, reason }: Result): string {
  if (verdict === "safe") return complete ? "complete" : "bounded";
  if (verdict === "violation") return verdict;
  return refusal ? "refused" : /vacuous|cover/.test(reason ?? "") ? "vacuous" : "unknown";
}

function describe(result: Result): string {
  const { violation, complete, bound } = result;
  if (violation) return `${violation.kind} at bound ${bound} (${violation.message})`;
  return complete ? `safe for every bound (asked at ${bound})` : `safe at bound ${bound}`;
}

export function examine(build: Build, subject: Subject, random: Random, effort: Effort): Promise<Findings> {
  return new Examination(build, subject, random, effort).run();
}

class Examination {
  private readonly findings: Findings = { outcome: "out of time", compared: [], disagreements: [] };
  private readonly deadline: number;

  constructor(
    private readonly build: Build,
    private readonly subject: Subject,
    private readonly random: Random,
    private readonly effort: Effort,
  ) {
    this.deadline = processorSeconds() + effort.seconds;
  }

  async run(): Promise<Findings> {
    const { findings, subject, effort } = this;
    const result = await this.guarded("as written", () => this.verify(subject.program, subject.bound));
    if (!result) return findings.isOutOfTime ? findings : { ...findings, outcome: "crash" };
    findings.outcome = outcomeOf(result);
    if (result.verdict === "unknown") return findings;
    const checks: [string, () => unknown][] = [
      ["interpreter", () => this.interpret(result)],
      ["machine", () => this.runMachine(result)],
    ];
    for (const variant of this.variants(result)) checks.push([variant.relation, () => this.compare(result, variant)]);
    for (const [relation, check] of checks) {
      if (!findings.isOutOfTime && (effort.only ?? relation) === relation) await this.guarded(relation, check);
    }
    return findings;
  }

  private variants({ verdict, complete }: Result): Variant[] {
    const { build, random, effort } = this;
    const switches = build.REDUCTIONS.map(
      // An idle turn that is not left out counts against the bound.
      (name): Variant => ({
        relation: `without ${name}`,
        without: [name],
        reach: ["idle-turns", "any-order"].includes(name) || LOOP_SHORTCUTS.includes(name) ? "less" : "same",
      }),
    );
    const raised = complete ? [RAISED] : [];
    if (effort.thorough || effort.only) return [COUNTER, ...raised, PRIVATE, ...RESPELLINGS, ...switches, UNABRIDGED];
    if (this.subject.hasRetries) return [UNABRIDGED];
    const sample = [PRIVATE, random.pick(RESPELLINGS), random.pick(switches)];
    return verdict === "safe" ? [COUNTER, ...raised, ...sample] : [random.pick([COUNTER, ...sample])];
  }

  private async guarded<T>(relation: string, work: () => T): Promise<Awaited<T> | undefined> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof OutOfTime) this.findings.isOutOfTime = true;
      else this.disagree(relation, "crash", (error as Error).stack?.split("\n", 3).join("\n") ?? String(error));
      return undefined;
    }
  }

  private disagree(relation: string, kind: string, detail: string): void {
    this.findings.disagreements.push({ relation, kind, detail });
  }

  private verify(program: Program, bound: number, without?: string[]): Promise<Result> {
    const { entry, model } = this.subject;
    const options = { model, bound, without, solver: "builtin" as const, seconds: this.effort.seconds / 2 };
    return this.build.verify(program, { ...entry, expect: undefined }, options, () => {
      if (processorSeconds() > this.deadline) throw new OutOfTime();
    });
  }

  private async compare(result: Result, { relation, rewriting, without, raise = 0, reach }: Variant): Promise<void> {
    const { program, entry, bound } = this.subject;
    const changed = rewriting ? transform.rewritten(program, entry, rewriting, this.random) : program;
    if (!changed) return;
    const other = await this.verify(changed, bound + (result.complete ? raise : 0), without);
    if (other.verdict === "unknown") return;
    this.findings.compared.push(relation);
    if (other.verdict === result.verdict) return;
    const isWrong = result.violation ? other.complete || reach === "same" : result.complete || reach !== undefined;
    const kind = (result.violation ?? other.violation)?.kind as string;
    if (isWrong) this.disagree(relation, kind, `As written: ${describe(result)}. The variant: ${describe(other)}.`);
  }

  private interpret(result: Result): void {
    const { tree, model, bound } = this.subject;
    const { violation, complete } = result;
    if (!tree || (violation && !(model === "sc" && INTERLEAVED_KINDS.includes(violation.kind)))) return;
    const { failure, exhausted } = interleave(tree, violation || complete ? undefined : bound);
    if (violation && !failure && !exhausted) return;
    this.findings.compared.push("interpreter");
    if (Boolean(violation) === Boolean(failure)) return;
    const detail = `As written: ${describe(result)}. The interpreter: ${failure ?? "no failure"}.`;
    this.disagree("interpreter", failure ?? `false ${violation?.kind}`, detail);
  }

  private runMachine(result: Result): void {
    const { program, entry, model, bound } = this.subject;
    if (model !== "orc11" && model !== "ra") return;
    const run = this.build.explore(program, entry, { model, bound, maxStates: MAX_MACHINE_STATES });
    const [found] = run.violations;
    const isProof = run.exhausted && !run.cut && run.unchecked.length === 0;
    if (run.unsupported || (!found && !isProof)) return;
    this.findings.compared.push("machine");
    if (Boolean(result.violation) === Boolean(found)) return;
    const detail = `The solver: ${describe(result)}. The machine: ${found?.message ?? "safe for every bound"}`;
    this.disagree("machine", found?.kind ?? `false ${result.violation?.kind}`, detail);
  }
}
