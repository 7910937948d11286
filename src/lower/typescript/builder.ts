/**
 * One core function under construction. Every temporary is a fresh register that is written before it is read,
 * so none is live at the head of a loop, and an operand keeps its value however much is evaluated after it.
 */

import {
  type BinaryOperator,
  FIRST_ARGUMENT,
  type Fn,
  type FnId,
  type Label,
  type Literal,
  type Op,
  type Operand,
  RETURN,
  type Register,
  type Statement,
  THIS,
  type UnaryOperator,
} from "../../core/index.js";
import type { ts } from "./compiler.js";
import type { Lowering } from "./lowering.js";
import { type Mention, Region } from "./regions.js";
import { newVariable, type Variable } from "./usage.js";

export function constant(value: Literal): Operand {
  return { value };
}
export const UNDEFINED = constant(undefined);

/** What a jump passes on its way out. */
export type Enclosure =
  { kind: "target"; statement: ts.Statement; leave: Label; next?: Label } | { kind: "cleanup"; emit: () => void };

export interface Signature {
  name: string;
  node: ts.Node;
  parameters?: number;
  rest?: boolean;
  library?: boolean;
  /** Has the `this` of the function around it. */
  arrow?: boolean;
  through?: Mention;
  /** For a library function, what its caller calls the block that it allocates. */
  allocates?: string;
}

export class Builder {
  readonly id: FnId;
  readonly fn: Fn;
  readonly region: Region;
  readonly thisVariable: Variable;
  readonly allocates: string | undefined;
  /** This function's own variables. One that is not yet set has no operand. */
  readonly locals = new Map<Variable, Operand | undefined>();
  /** The outer variables that it uses, with their places in its closure. */
  readonly captures = new Map<Variable, number>();
  enclosures: Enclosure[] = [];
  /** The block that `?.` leaves. */
  chain: Label = RETURN;
  private body: Statement[] = [];
  private labels = RETURN + 1;

  constructor(
    readonly lowering: Lowering,
    signature: Signature,
    outer?: Builder,
  ) {
    const { name, node, parameters = 0, rest } = signature;
    const registers = FIRST_ARGUMENT + parameters + (rest ? 1 : 0);
    this.fn = { name, site: lowering.project.siteOf(node), parameters, registers, body: this.body };
    if (rest) this.fn.rest = true;
    if (signature.library || lowering.project.isBuiltin(node)) this.fn.library = true;
    this.id = lowering.functions.push(this.fn) - 1;
    this.allocates = signature.allocates ?? outer?.allocates;
    this.region = new Region(signature.through);
    outer?.region.inner.push(this.region);
    this.thisVariable = signature.arrow && outer ? outer.thisVariable : newVariable("this", node, node);
    if (this.thisVariable !== outer?.thisVariable) this.locals.set(this.thisVariable, THIS);
  }

  register(): Register {
    return this.fn.registers++;
  }

  label(): Label {
    return this.labels++;
  }

  /** A step whose result is wanted. */
  step(node: ts.Node, op: Op, args: Operand[], to: Register = this.register()): Register {
    this.body.push({ kind: "step", site: this.lowering.project.siteOf(node), to, op, args });
    return to;
  }

  /** A step that has no result. */
  effect(node: ts.Node, op: Op, args: Operand[]): Operand {
    this.body.push({ kind: "step", site: this.lowering.project.siteOf(node), op, args });
    return UNDEFINED;
  }

  copy(node: ts.Node, value: Operand, to?: Register): Register {
    return this.step(node, { kind: "copy" }, [value], to);
  }

  unary(node: ts.Node, operator: UnaryOperator, value: Operand): Register {
    return this.step(node, { kind: "unary", operator }, [value]);
  }

  binary(node: ts.Node, operator: BinaryOperator, left: Operand, right: Operand): Register {
    return this.step(node, { kind: "binary", operator }, [left, right]);
  }

  get(node: ts.Node, block: Operand, key: Operand, receiver?: Operand): Register {
    if (typeof key !== "number" && typeof key.value === "string") this.region.mentions.add(key.value);
    return this.step(node, { kind: "get" }, receiver === undefined ? [block, key] : [block, key, receiver]);
  }

  set(node: ts.Node, block: Operand, key: Operand, value: Operand): void {
    if (typeof key !== "number" && typeof key.value === "string") this.region.mentions.add(key.value);
    this.effect(node, { kind: "set" }, [block, key, value]);
  }

  freeze(node: ts.Node, block: Operand, key: string, value: Operand): void {
    this.effect(node, { kind: "freeze", key }, [block, value]);
  }

  frozen(node: ts.Node, block: Operand, key: string): Register {
    return this.step(node, { kind: "frozen", key }, [block]);
  }

  /** Sets a global that no variable of the program's names. */
  define(node: ts.Node, name: string, value: Operand): void {
    this.effect(node, { kind: "define", global: this.lowering.globalOf(name) }, [value]);
  }

  global(node: ts.Node, name: string): Register {
    return this.step(node, { kind: "global", global: this.lowering.globalOf(name) }, []);
  }

  call(node: ts.Node, callee: Operand, self: Operand, args: Operand[]): Register {
    return this.step(node, { kind: "call" }, [callee, self, ...args]);
  }

  branch(node: ts.Node, test: Operand, yes?: () => unknown, no?: () => unknown): void {
    const site = this.lowering.project.siteOf(node);
    this.body.push({ kind: "if", site, test, yes: this.collect(yes), no: this.collect(no) });
  }

  /** `test ? yes() : no()` */
  choose(node: ts.Node, test: Operand, yes: () => Operand, no: () => Operand): Register {
    const result = this.register();
    this.branch(
      node,
      test,
      () => this.copy(node, yes(), result),
      () => this.copy(node, no(), result),
    );
    return result;
  }

  isNullish(node: ts.Node, value: Operand): Register {
    const isNull = this.binary(node, "equal", value, constant(null));
    return this.choose(
      node,
      isNull,
      () => constant(true),
      () => this.binary(node, "equal", value, UNDEFINED),
    );
  }

  block(node: ts.Node, emit: (label: Label) => unknown, label: Label = this.label()): void {
    const site = this.lowering.project.siteOf(node);
    this.body.push({ kind: "block", site, label, body: this.collect(() => emit(label)) });
  }

  /** Repeats `turn` while the condition, if there is one, holds. */
  loop(node: ts.Node, condition: { node: ts.Node; emit(): Operand } | undefined, turn: (label: Label) => void): void {
    const label = this.label();
    const test = this.collect(() => condition && this.exitUnless(condition.node, condition.emit(), label));
    const body = this.collect(() => turn(label));
    this.body.push({ kind: "loop", site: this.lowering.project.siteOf(node), label, test, body });
  }

  exit(node: ts.Node, label: Label): void {
    this.body.push({ kind: "exit", site: this.lowering.project.siteOf(node), label });
  }

  exitUnless(node: ts.Node, test: Operand, label: Label): void {
    this.branch(node, test, undefined, () => this.exit(node, label));
  }

  /** Refuses the program if an entry point can reach this function or, in a script, if some execution gets here. */
  refuse(node: ts.Node, message: string, help: string): Operand {
    const site = this.lowering.project.siteOf(node);
    if (this.lowering.project.isScript(node)) this.region.refusesIfRun = true;
    else this.region.refusals.push({ file: site.file, site, message, help });
    return this.refuseIfRun(node, message, help);
  }

  /** Refuses the program if some execution gets here. */
  refuseIfRun(node: ts.Node, message: string, help: string): Operand {
    return this.effect(node, { kind: "unsupported", message, help }, []);
  }

  /** Makes the verdict unknown if some execution gets here. */
  undecided(node: ts.Node, message: string): Operand {
    return this.effect(node, { kind: "unsupported", message, undecided: true }, []);
  }

  /** For code that only some values lead to. */
  refusingOnlyIfRun<T>(emit: () => T): T {
    const before = this.region.refusals.length;
    const result = emit();
    this.region.refusals.length = before;
    return result;
  }

  private collect(emit?: () => unknown): Statement[] {
    const outer = this.body;
    const inner: Statement[] = [];
    this.body = inner;
    emit?.();
    this.body = outer;
    return inner;
  }
}
