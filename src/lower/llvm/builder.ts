/**
 * One core function under construction. Every result is a fresh register, so an operand keeps its value however much
 * is emitted after it. They are never reused, as the survey knows one set of values for each.
 */
import {
  type Comparison,
  FIRST_ARGUMENT,
  type Fn,
  type IntegerOperator,
  isComputation,
  type Label,
  type Op,
  type Operand,
  type Order,
  POINTER_BITS,
  RETURN,
  type Register,
  type Site,
  type Statement,
  type Step,
  THIS,
} from "../../core/index.js";

/** A literal of a width. One bit is a boolean. */
export function word(value: number | bigint, bits: number): Operand {
  const signed = BigInt.asIntN(bits, BigInt(value));
  if (bits === 1) return { value: signed !== 0n };
  const literal = bits <= 32 ? Number(signed) : signed;
  return bits === 32 || bits === 64 ? { value: literal } : { value: literal, bits };
}

export const NULL: Operand = word(0, POINTER_BITS);
export const TRUE: Operand = { value: true };
export const FALSE: Operand = { value: false };

/** The signed value of a literal word. A boolean is 0 or 1. */
export function literalOf(operand: Operand): bigint | undefined {
  if (typeof operand === "number") return undefined;
  const { value } = operand;
  return typeof value === "string" || value === null || value === undefined ? undefined : BigInt(value);
}

/** A fresh object each time, since `fix` tells the orders of a program apart by identity. */
export function order(name: Order): Operand {
  return { value: name };
}

export function text(value: string): Operand {
  return { value };
}

type Emit = () => unknown;

export class Builder {
  readonly fn: Fn;
  /** The site of what is emitted next. */
  site: Site;
  inlinedAt: Step["inlinedAt"];
  within: Step["within"];
  /** An exit from this label returns `RESULT`, after the function has released its stack. */
  returnLabel: Label = RETURN;
  private body: Statement[] = [];
  private labels = RETURN + 1;

  constructor(name: string, site: Site, parameters: number, library: boolean) {
    this.fn = { name, site, parameters, registers: FIRST_ARGUMENT + parameters, body: this.body };
    if (library) this.fn.library = true;
    this.site = site;
  }

  parameter(index: number): Register {
    return FIRST_ARGUMENT + index;
  }

  register(): Register {
    return this.fn.registers++;
  }

  label(): Label {
    return this.labels++;
  }

  /** A step whose result is wanted. */
  step(op: Op, args: Operand[] = [], to: Register = this.register()): Register {
    this.add({ kind: "step", site: this.site, to, op, args });
    return to;
  }

  /** A step with two results. */
  pair(op: Op, args: Operand[]): [Register, Register] {
    const [to, also] = [this.register(), this.register()];
    this.add({ kind: "step", site: this.site, to, also, op, args });
    return [to, also];
  }

  /** A step that has no result. */
  effect(op: Op, args: Operand[] = []): undefined {
    this.add({ kind: "step", site: this.site, op, args });
  }

  private add(step: Step): void {
    if (this.inlinedAt) step.inlinedAt = this.inlinedAt;
    // Most steps are computations, which no trace shows.
    if (this.within && !isComputation(step.op)) step.within = this.within;
    this.body.push(step);
  }

  /** With `to`, it assigns a variable. */
  copy(value: Operand, to?: Register): Register {
    return this.step({ kind: "copy" }, [value], to);
  }

  poison(to?: Register): Register {
    return this.step({ kind: "poison" }, [], to);
  }

  opaque(bits: number): Register {
    return this.step({ kind: "opaque", bits });
  }

  /** Wraps. The operands are words, not booleans. */
  integer(operator: IntegerOperator, bits: number, left: Operand, right: Operand, checked = false): Operand {
    const [x, y] = [literalOf(left), literalOf(right)];
    const wraps = !checked && (operator === "add" || operator === "sub" || operator === "mul");
    if (wraps && x !== undefined && y !== undefined)
      return word({ add: x + y, sub: x - y, mul: x * y }[operator], bits);
    const isBitwise = operator === "and" || operator === "or" || operator === "xor";
    const isShift = operator === "shl" || operator === "shr" || operator === "ushr";
    const args = isBitwise && typeof left !== "number" ? [right, left] : [left, right];
    const byLiteral = (isBitwise || isShift) && typeof args[1] !== "number";
    const flags = { ...(checked && { checked }), ...(byLiteral && { byLiteral }) };
    return this.step({ kind: "integer", operator, bits, ...flags }, args);
  }

  compare(operator: Comparison, bits: number, left: Operand, right: Operand): Operand {
    return this.step({ kind: "compare", operator, bits }, [left, right]);
  }

  isZero(value: Operand, bits: number): Operand {
    return bits === 1 ? this.not(value) : this.compare("equal", bits, value, word(0, bits));
  }

  select(bits: number, test: Operand, yes: Operand, no: Operand): Operand {
    const known = literalOf(test);
    if (known !== undefined) return known === 0n ? no : yes;
    return this.step({ kind: "select", bits }, [test, yes, no]);
  }

  not(test: Operand): Operand {
    return this.select(1, test, FALSE, TRUE);
  }

  and(left: Operand, right: Operand): Operand {
    return this.select(1, left, right, FALSE);
  }

  or(left: Operand, right: Operand): Operand {
    return this.select(1, left, TRUE, right);
  }

  /** The `bits` from bit `at` up. One bit is a boolean. */
  slice(value: Operand, from: number, at: number, bits: number): Operand {
    if (bits === from) return value;
    const known = literalOf(value);
    if (known !== undefined) return word(known >> BigInt(at), bits);
    if (bits > 1) return this.step({ kind: "slice", from, at, bits }, [value]);
    const mask = word(1n << BigInt(at), from);
    return this.compare("equal", from, this.integer("and", from, value, mask), mask);
  }

  /** One word of these, the lowest first. */
  concat(parts: { value: Operand; bits: number }[]): Operand {
    if (parts.length === 1) return parts[0].value;
    if (parts.every(({ value }) => literalOf(value) !== undefined)) {
      const join = (high: bigint, { value, bits }: (typeof parts)[number]): bigint =>
        (high << BigInt(bits)) | BigInt.asUintN(bits, literalOf(value) as bigint);
      return word(
        parts.reduceRight(join, 0n),
        parts.reduce((sum, { bits }) => sum + bits, 0),
      );
    }
    const values = parts.map((part) => part.value);
    return this.step({ kind: "concat", widths: parts.map((part) => part.bits) }, values);
  }

  /** Truncates or widens, from and to booleans too. */
  resize(value: Operand, from: number, bits: number, signed = false): Operand {
    if (bits <= from) return this.slice(value, from, 0, bits);
    if (from === 1) return this.select(bits, value, word(signed ? -1 : 1, bits), word(0, bits));
    const known = literalOf(value);
    if (known !== undefined) return word(signed ? known : BigInt.asUintN(from, known), bits);
    return this.step({ kind: "extend", from, bits, signed }, [value]);
  }

  /** The pointer plus a constant number of bytes. */
  offset(pointer: Operand, bytes: number | bigint): Operand {
    return BigInt(bytes) === 0n ? pointer : this.integer("add", POINTER_BITS, pointer, word(bytes, POINTER_BITS));
  }

  read(pointer: Operand, bytes: number): Operand {
    return this.step({ kind: "read", bytes }, [pointer]);
  }

  write(pointer: Operand, bytes: number, value: Operand): undefined {
    this.effect({ kind: "write", bytes }, [pointer, value]);
  }

  /** Passes on this thread's context. `Runtime.call` also goes on leaving a thread that the callee has left. */
  call(callee: Operand, args: Operand[] = []): Register {
    return this.step({ kind: "call" }, [callee, THIS, ...args]);
  }

  /** Stops the thread with `invalid-access`. */
  fault(message: string): undefined {
    this.effect({ kind: "assert", fault: "invalid-access" }, [FALSE, text(message)]);
  }

  /** Refuses the program if some execution gets here. */
  unsupported(message: string, help?: string): undefined {
    this.effect({ kind: "unsupported", message, ...(help && { help }) });
  }

  branch(test: Operand, yes?: Emit, no?: Emit): undefined {
    const { site } = this;
    this.body.push({ kind: "if", site, test, yes: this.collect(yes), no: this.collect(no) });
  }

  /** `test ? yes() : no()`, by a branch. */
  choose(test: Operand, yes: () => Operand, no: () => Operand): Register {
    const result = this.register();
    this.branch(
      test,
      () => this.copy(yes(), result),
      () => this.copy(no(), result),
    );
    return result;
  }

  block(emit: (label: Label) => unknown): undefined {
    const { site } = this;
    const label = this.label();
    this.body.push({ kind: "block", site, label, body: this.collect(() => emit(label)) });
  }

  /** Repeats `turn` while the condition, if there is one, holds. */
  loop(condition: (() => Operand) | undefined, turn: (label: Label) => unknown): undefined {
    const { site } = this;
    const label = this.label();
    const test = this.collect(() => condition && this.branch(condition(), undefined, () => this.exit(label)));
    this.body.push({ kind: "loop", site, label, test, body: this.collect(() => turn(label)) });
  }

  exit(label: Label): undefined {
    this.body.push({ kind: "exit", site: this.site, label });
  }

  /** Emits at another site. */
  at<T>(site: Site, emit: () => T): T {
    const { site: before } = this;
    this.site = site;
    const result = emit();
    this.site = before;
    return result;
  }

  append(statements: readonly Statement[]): undefined {
    for (const statement of statements) this.body.push(statement);
  }

  /** Gives what `emit` emits, instead of adding it to the function. */
  collect(emit?: Emit): Statement[] {
    const { body, site } = this;
    const inner: Statement[] = [];
    this.body = inner;
    try {
      emit?.();
    } finally {
      this.body = body;
      this.site = site;
    }
    return inner;
  }
}
