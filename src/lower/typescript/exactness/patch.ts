/** Statements that take the place of one step of a finished function. */
import type { BinaryOperator, Fn, Op, Operand, Register, Statement, Step, UnaryOperator } from "../../../core/index.js";

export class Patch {
  statements: Statement[] = [];

  constructor(
    private readonly fn: Fn,
    private readonly original: Step,
  ) {}

  keep(): void {
    this.statements.push(this.original);
  }

  step(op: Op, args: Operand[], to: Register = this.fn.registers++): Register {
    this.statements.push({ kind: "step", site: this.original.site, to, op, args });
    return to;
  }

  unary(operator: UnaryOperator, value: Operand): Register {
    return this.step({ kind: "unary", operator }, [value]);
  }

  binary(operator: BinaryOperator, left: Operand, right: Operand): Register {
    return this.step({ kind: "binary", operator }, [left, right]);
  }

  isNegative(value: Operand): Register {
    return this.binary("less", value, { value: 0 });
  }

  when(test: Operand, emit: () => void): void {
    const outer = this.statements;
    const yes: Statement[] = [];
    this.statements = yes;
    emit();
    this.statements = outer;
    outer.push({ kind: "if", site: this.original.site, test, yes, no: [] });
  }

  ifNumber(value: Operand, emit: () => void): void {
    this.when(this.binary("equal", this.unary("typeof", value), { value: "number" }), emit);
  }

  undecidedIf(test: Operand, message: string): void {
    const op: Op = { kind: "unsupported", message, undecided: true };
    this.when(test, () => this.statements.push({ kind: "step", site: this.original.site, op, args: [] }));
  }
}

export function applyPatches(fn: Fn, patchOf: (step: Step) => Patch | undefined): void {
  const patched = (body: Statement[]): Statement[] =>
    body.flatMap((statement): Statement | Statement[] => {
      if (statement.kind === "step") return patchOf(statement)?.statements ?? statement;
      if (statement.kind === "if") return { ...statement, yes: patched(statement.yes), no: patched(statement.no) };
      if (statement.kind === "loop")
        return { ...statement, test: patched(statement.test), body: patched(statement.body) };
      return statement.kind === "block" ? { ...statement, body: patched(statement.body) } : statement;
    });
  fn.body = patched(fn.body);
}
