/** Statements. Both arms of a branch that does not fold are taken, and merged where they meet. */
import { type If, isAtomic, type Label, now, type Op, type Operand, type Statement } from "../../core/index.js";
import { literalValue, POISON, type Value } from "../../events/index.js";
import { not, type Term, TRUE, truth } from "../../terms/index.js";
import { DeadlinePassed, LIMITS, LimitReached } from "../limits.js";
import { exchangeWords } from "../memory/byte-atomics.js";
import { decided } from "../objects/intervals.js";
import { perform } from "../steps.js";
import type { Thread } from "../thread.js";
import { truthy } from "../uses.js";
import { exitsOf } from "./exits.js";
import { cutIfMadeAgain, cutIfTentative, runLoop } from "./loops.js";
import { followOpening } from "./opening.js";

const LASTING: ReadonlySet<Op["kind"]> = new Set(["store", "update", "modify", "compareExchange", "spawn", "join"]);

export function runStatements(t: Thread, statements: readonly Statement[]): void {
  t.attempt(() => {
    for (const statement of statements) {
      if (!t.alive) return;
      if (++t.round.steps > LIMITS.steps) throw new LimitReached(`more than ${LIMITS.steps} steps`);
      if (t.round.steps % 4096 === 1 && now() > (t.round.settings.deadline ?? Number.POSITIVE_INFINITY))
        throw new DeadlinePassed();
      arriveAt(t, statement);
      if (t.isOpening) followOpening(t, statement);
      if (!t.quiet) t.round.follow(t.scope, statement);
      runStatement(t, statement);
    }
  });
}

export function arriveAt(t: Thread, statement: Statement): void {
  t.statement = statement;
  t.site = t.activation.blame ?? statement.site;
}

function runStatement(t: Thread, statement: Statement): void {
  switch (statement.kind) {
    case "step": {
      const args = statement.args.map((operand) => operandValue(t, operand));
      const { op, to, also } = statement;
      if (LASTING.has(op.kind)) cutIfTentative(t);
      if (!t.quiet && t.laps.length > 0 && isAtomic(op)) for (const laps of t.laps) laps.beforeAtomic(statement);
      if (op.kind === "reserve" && op.region === "heap") cutIfMadeAgain(t, statement);
      const [result, second] =
        op.kind === "compareExchange" && op.bytes ? exchangeWords(t, op, args) : [perform(t, op, args)];
      if (to !== undefined) t.state.registers[to] = result;
      if (also !== undefined && second) t.state.registers[also] = second;
      return;
    }
    case "if":
      branch(t, statement);
      return;
    case "block":
      runBlock(t, statement.label, statement.body);
      return;
    case "loop":
      labelled(t, statement.label, () => runLoop(t, statement));
      return;
    case "exit":
      t.activation.exits.push({ label: statement.label, state: t.state });
      t.alive = false;
  }
}

function branch(t: Thread, statement: If): void {
  const { test, yes, no } = statement;
  const value = operandValue(t, test);
  const isRunTime =
    value.filter(({ atom }) => atom !== POISON).length > 1 ||
    value.some(({ word }) => word && word.value === undefined);
  if (isRunTime) t.activation.guardedExits.push(...exitsOf(statement));
  const holds = likelyWay(t, statement, decided(t, statement, truthy(t, value)));
  if (holds.value !== undefined) {
    runStatements(t, holds === TRUE ? yes : no);
    return;
  }
  t.fork([
    { when: holds, run: () => void runStatements(t, yes) },
    { when: not(holds), run: () => void runStatements(t, no) },
  ]);
}

/** Cuts the unlikely way until some execution has been seen to take it. */
function likelyWay(t: Thread, branch: If, holds: Term): Term {
  const { unlikely } = branch;
  if (unlikely === undefined || holds.value !== undefined || t.quiet) return holds;
  if (t.round.settings.extent?.follows(branch) !== false) return holds;
  t.stop(unlikely ? holds : not(holds), "cut", "The branch is not followed.", { shallow: branch });
  return truth(!unlikely);
}

export function runBlock(t: Thread, label: Label, body: readonly Statement[]): void {
  labelled(t, label, () => runStatements(t, body));
}

function labelled(t: Thread, label: Label, run: () => void): void {
  const { path } = t.state;
  const { exits } = t.activation;
  const exitsBefore = exits.length;
  t.attempt(run);
  if (exits.length === exitsBefore) return;
  const taken = exits.splice(exitsBefore);
  const arrivals = taken.filter((exit) => exit.label === label).map((exit) => exit.state);
  exits.push(...taken.filter((exit) => exit.label !== label));
  t.converge(path, t.alive ? [...arrivals, t.state] : arrivals, exitsBefore);
}

function operandValue(t: Thread, operand: Operand): Value {
  return typeof operand === "number" ? t.state.registers[operand] : literalValue(operand.value, operand.bits);
}
