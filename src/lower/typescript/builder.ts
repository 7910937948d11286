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
  RESULT,
  RETURN,
  type Register,
  type Shelter,
  type Statement,
  THIS,
  THROWN,
  type UnaryOperator,
} from "../../core/index.js";
import type { ts } from "./compiler.js";
import { unlessOpaque } from "./host/values.js";
import type { Lowering } from "./lowering.js";
import { type Mention, Region } from "./regions.js";
import { callRuntime } from "./syntax/members.js";
import { newVariable, type Variable } from "./usage.js";

export function constant(value: Literal): Operand {
  return { value };
}
export const UNDEFINED = constant(undefined);

/** What a jump passes on its way out. */
export type Enclosure =
  | { kind: "target"; statement: ts.Statement; leave: Label; next?: Label }
  | { kind: "cleanup"; emit: () => void }
  | { kind: "handler"; label: Label; thrown: Register; shelter: Shelter };

/** Why a `THROWN` record unwinds: an exception, code that is being skipped, or a host's call that may have thrown. */
type Unwinding = "error" | "skip" | "doubt";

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
    const args = receiver === undefined ? [block, key] : [block, key, receiver];
    return isRuntimeField(this, node, key)
      ? this.step(node, { kind: "get" }, args)
      : this.throwing(node, { kind: "get" }, args);
  }

  set(node: ts.Node, block: Operand, key: Operand, value: Operand): void {
    if (typeof key !== "number" && typeof key.value === "string") this.region.mentions.add(key.value);
    if (this.lowering.unwinds && !isRuntimeField(this, node, key))
      this.throwing(node, { kind: "set" }, [block, key, value]);
    else this.effect(node, { kind: "set" }, [block, key, value]);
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

  call(node: ts.Node, callee: Operand, self: Operand, args: Operand[], spread = false): Register {
    return this.throwing(node, spread ? { kind: "call", spread } : { kind: "call" }, [callee, self, ...args]);
  }

  /** What the nearest handler on the stack does, or undefined. */
  nearest(node: ts.Node, of: keyof Shelter): Register {
    return this.sheltered(node, { kind: "handler", of }, []);
  }

  /** Runs `handle` on the `THROWN` record if `attempt` unwinds. */
  handling(node: ts.Node, shelter: Shelter, attempt: () => unknown, handle: (thrown: Operand) => void): void {
    const thrown = this.register();
    this.block(node, (done) => {
      this.block(node, (label) => {
        this.enclosures.push({ kind: "handler", label, thrown, shelter });
        attempt();
        this.enclosures.pop();
        this.exit(node, done);
      });
      handle(thrown);
    });
  }

  raise(node: ts.Node, why: Operand, value: Operand, fail: Operand = UNDEFINED): void {
    const thrown = this.step(node, { kind: "record", name: THROWN }, []);
    for (const [key, field] of Object.entries({ [THROWN]: why, value, fail })) this.freeze(node, thrown, key, field);
    this.unwind(node, thrown);
  }

  unwindsBy(node: ts.Node, thrown: Operand, why: Unwinding): Operand {
    return this.binary(node, "equal", this.frozen(node, thrown, THROWN), constant(why));
  }

  /** Takes a `THROWN` record to the nearest handler, or else to the caller. */
  unwind(node: ts.Node, thrown: Operand, cleansUp = true): void {
    const depth = this.enclosures.findLastIndex(({ kind }) => kind === "handler");
    const handler = this.enclosures[depth];
    const [register, label] = handler?.kind === "handler" ? [handler.thrown, handler.label] : [RESULT, RETURN];
    if (cleansUp) this.emitCleanups(depth + 1);
    this.copy(node, thrown, register);
    this.body.push({ kind: "exit", site: this.lowering.project.siteOf(node), label, unwinds: true });
  }

  /** Emits the cleanups above `depth`, innermost first. A jump in one of them sees only what encloses it. */
  emitCleanups(depth: number): void {
    const all = this.enclosures;
    for (let index = all.length - 1; index >= depth; index--) {
      const enclosure = all[index];
      if (enclosure.kind !== "cleanup") continue;
      this.enclosures = all.slice(0, index);
      enclosure.emit();
    }
    this.enclosures = all;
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

  isNullish(node: ts.Node, value: Operand): Operand {
    const isEither = (): Operand =>
      this.choose(
        node,
        this.binary(node, "equal", value, constant(null)),
        () => constant(true),
        () => this.binary(node, "equal", value, UNDEFINED),
      );
    return unlessOpaque(this, node, [value], () => callRuntime(this, node, "isHostNullish", [value]), isEither);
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
    this.skipWhileLoading(node, message);
    return this.effect(node, { kind: "unsupported", message, help }, []);
  }

  /** Makes the verdict unknown if some execution gets here. */
  undecided(node: ts.Node, message: string): Operand {
    this.skipWhileLoading(node, message);
    return this.effect(node, { kind: "unsupported", message, undecided: true }, []);
  }

  /** For code that only some values lead to. */
  refusingOnlyIfRun<T>(emit: () => T): T {
    const before = this.region.refusals.length;
    const result = emit();
    this.region.refusals.length = before;
    return result;
  }

  private skipWhileLoading(node: ts.Node, message: string): void {
    const { scripts, isScript, isBuiltin } = this.lowering.project;
    if (scripts.byPath.size === 0 || !(isScript(node) || isBuiltin(node))) return;
    callRuntime(this, node, "skipWhileLoading", [constant(message)]);
  }

  private sheltered(node: ts.Node, op: Op, args: Operand[]): Register {
    const shelters = this.enclosures.flatMap((each) => (each.kind === "handler" ? each.shelter : []));
    const to = this.step(node, op, args);
    if (shelters.length > 0)
      Object.assign(this.body[this.body.length - 1], { shelter: Object.assign({}, ...shelters) });
    return to;
  }

  /** A step that may call a function, and so give a `THROWN` record. */
  private throwing(node: ts.Node, op: Op, args: Operand[]): Register {
    const result = this.sheltered(node, op, args);
    if (this.lowering.unwinds)
      this.branch(node, this.step(node, { kind: "is", what: "thrown" }, [result]), () => this.unwind(node, result));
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

/** No getter or setter has such a name. */
function isRuntimeField({ lowering }: Builder, node: ts.Node, key: Operand): boolean {
  return (
    typeof key === "object" && /^(\(|BYTES_PER_ELEMENT$)/.test(String(key.value)) && lowering.project.isBuiltin(node)
  );
}
