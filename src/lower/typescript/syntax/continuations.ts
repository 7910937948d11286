/**
 * Cuts the body of an `async` function at each `await`, or of a generator at each `yield`. There the function returns a `Suspension`, whose `next` is a
 * function of its own: it captures the registers that are live, and its body is all that is left to do. So a suspended
 * call lies in no memory, and what compile time knew before the `await` it knows after it.
 */
import {
  FIRST_ARGUMENT,
  type Fn,
  type Label,
  liveAfter,
  type Op,
  type Operand,
  RESULT,
  RETURN,
  type Register,
  SELF,
  type Statement,
  type Step,
  stepsOf,
} from "../../../core/index.js";

/** (value, the prototype `Suspension`) Gives the outcome that the function goes on with. No such step is left in a program. */
export const AWAIT: Op = { kind: "call" };

/** A continuation keeps its own first registers, and has the function's after them. */
const SHIFT = FIRST_ARGUMENT + 1;

type Labels = ReadonlyMap<Label, Label>;

interface Point {
  id: number;
  live: Register[];
}

export function splitAtAwaits(functions: Fn[], fn: Fn): void {
  const { body, registers } = fn;
  const awaits = stepsOf(body).filter(({ op }) => op === AWAIT);
  if (awaits.length === 0) return;
  const points = new Map<Step, Point>();
  for (const step of awaits) {
    const live = [...liveAfter(fn, step)].filter((register) => register !== RESULT).sort((a, b) => a - b);
    const next: Fn = { ...fn, parameters: 1, rest: undefined, registers: registers + SHIFT + 1, body: [] };
    points.set(step, { id: functions.push(next) - 1, live });
  }
  const outermost: Labels = new Map([[RETURN, RETURN]]);
  for (const [step, { id, live }] of points) {
    const copier = new Copier(points, SHIFT, registers);
    const { site } = step;
    const restored = live.map(
      (register, index): Step => ({
        kind: "step",
        site,
        to: register + SHIFT,
        op: { kind: "frozen", key: String(index) },
        args: [SELF],
      }),
    );
    const given: Step = {
      kind: "step",
      site,
      to: (step.to as Register) + SHIFT,
      op: { kind: "copy" },
      args: [FIRST_ARGUMENT],
    };
    functions[id].body = [...restored, given, ...(copier.after(step, body, outermost) as Statement[])];
  }
  fn.body = new Copier(points, 0, registers).all(body, outermost);
  fn.registers++;
}

class Copier {
  private labels = RETURN + 1;

  constructor(
    private readonly points: ReadonlyMap<Step, Point>,
    private readonly shift: number,
    /** A register that the function does not use. */
    private readonly spare: Register,
  ) {}

  all(statements: Statement[], labels: Labels): Statement[] {
    return statements.flatMap((statement) => this.one(statement, labels));
  }

  /** What runs after `step`, if that lies among the statements. */
  after(step: Step, statements: Statement[], labels: Labels): Statement[] | undefined {
    for (const [index, statement] of statements.entries()) {
      const rest = this.restOf(step, statement, labels);
      if (rest) return [...rest, ...this.all(statements.slice(index + 1), labels)];
    }
    return undefined;
  }

  private restOf(step: Step, statement: Statement, labels: Labels): Statement[] | undefined {
    if (statement.kind === "step" || statement.kind === "exit") return statement === step ? [] : undefined;
    if (statement.kind === "if")
      return this.after(step, statement.yes, labels) ?? this.after(step, statement.no, labels);
    const { label, inner } = this.renamed(statement.label, labels);
    const isLoop = statement.kind === "loop";
    const rest = this.after(step, isLoop ? [...statement.test, ...statement.body] : statement.body, inner);
    // The rest of this iteration, and then the loop afresh.
    return (
      rest && [
        { kind: "block", site: statement.site, label, body: isLoop ? [...rest, ...this.one(statement, labels)] : rest },
      ]
    );
  }

  private one(statement: Statement, labels: Labels): Statement[] {
    switch (statement.kind) {
      case "step": {
        const point = this.points.get(statement);
        if (point) return this.suspension(statement, point);
        const to = statement.to === undefined ? undefined : this.moved(statement.to);
        return [{ ...statement, to, args: statement.args.map((operand) => this.moved(operand)) }];
      }
      case "if":
        return [
          {
            ...statement,
            test: this.moved(statement.test),
            yes: this.all(statement.yes, labels),
            no: this.all(statement.no, labels),
          },
        ];
      case "block": {
        const { label, inner } = this.renamed(statement.label, labels);
        return [{ ...statement, label, body: this.all(statement.body, inner) }];
      }
      case "loop": {
        const { label, inner } = this.renamed(statement.label, labels);
        return [{ ...statement, label, test: this.all(statement.test, inner), body: this.all(statement.body, inner) }];
      }
      case "exit":
        return [{ ...statement, label: labels.get(statement.label) as Label }];
    }
  }

  private suspension({ site, args }: Step, { id, live }: Point): Statement[] {
    const [awaited, prototype] = args.map((operand) => this.moved(operand));
    const next = this.moved(this.spare);
    const step = (op: Op, operands: Operand[], to?: Register): Step => ({ kind: "step", site, to, op, args: operands });
    return [
      step(
        { kind: "closure", fn: id },
        live.map((register) => this.moved(register)),
        next,
      ),
      step({ kind: "record", name: "await" }, [prototype], RESULT),
      step({ kind: "freeze", key: "awaited" }, [RESULT, awaited]),
      step({ kind: "freeze", key: "next" }, [RESULT, next]),
      { kind: "exit", site, label: RETURN },
    ];
  }

  private moved<T extends Operand>(operand: T): T {
    return typeof operand === "number" && operand !== RESULT ? ((operand + this.shift) as T) : operand;
  }

  private renamed(old: Label, labels: Labels): { label: Label; inner: Labels } {
    const label = this.labels++;
    return { label, inner: new Map(labels).set(old, label) };
  }
}
