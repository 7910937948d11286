/**
 * A program while it is being written. The generator tells one story, in which threads take turns to act and hand the
 * right to use plain data from one to the next. The story's own order is a schedule that ends, so a program is
 * correct unless a slip, a weak order or another schedule spoils it.
 */
import type { Random } from "./random.js";
import type { Style } from "./styles.js";
import { type Expression, type Name, NULL, named, number, type Order, type Statement } from "./syntax.js";

type Sort = "number" | "thread";

interface Scope {
  statements: Statement[];
  constants: { name: string; sort: Sort }[];
  parent?: Scope;
  /** How many of the parent's constants were declared before this scope began. */
  earlier: number;
  isLoop?: boolean;
  /** Some executions never get here, so nobody may wait for what happens here. */
  isOptional?: boolean;
  /** Writes what follows the scope. */
  close?: () => void;
}

export class Actor {
  private readonly outermost: Scope;

  constructor(
    public scope: Scope,
    readonly handle?: string,
  ) {
    this.outermost = scope;
  }

  add(...statements: Statement[]): void {
    this.scope.statements.push(...statements);
  }

  /** What the actor does from now until `close` goes into `statements`. */
  open(statements: Statement[], traits: Pick<Scope, "isLoop" | "isOptional" | "close">): void {
    this.scope = { statements, constants: [], parent: this.scope, earlier: this.scope.constants.length, ...traits };
  }

  close(): boolean {
    const { scope } = this;
    if (scope === this.outermost) return false;
    this.scope = scope.parent as Scope;
    scope.close?.();
    return true;
  }

  is(trait: "isLoop" | "isOptional"): boolean {
    for (let scope: Scope | undefined = this.scope; scope; scope = scope.parent) if (scope[trait]) return true;
    return false;
  }

  /** The constants in scope. `late` adds those that are declared only after this thread's `spawn`. */
  sees(sort: Sort, late: boolean): Name[] {
    const found = [...this.scope.constants];
    for (let scope = this.scope; scope.parent; scope = scope.parent)
      found.push(...scope.parent.constants.slice(0, late ? undefined : scope.earlier));
    return found.filter((constant) => constant.sort === sort).map(({ name }) => named(name));
  }
}

export class Draft {
  readonly main = new Actor({ statements: [], constants: [], earlier: 0 });
  /** The threads that may still act. */
  actors = [this.main];
  /** Who may use the plain data. */
  owner = this.main;
  /** What the story has last put in each place, by its name. */
  readonly values = new Map<string, number>();
  /** The flags that have been raised. */
  readonly flags: Name[] = [];
  /** Messages that nobody has received yet. */
  readonly posted: { flag: Name; payload: Name; from: Actor; isCertain: boolean }[] = [];
  readonly declarations: Statement[] = [];
  private readonly shared = new Set<string>();
  private names = 0;
  private spawned = 0;

  constructor(
    readonly random: Random,
    readonly style: Style,
    readonly hasSeqCst: boolean,
  ) {}

  name(prefix: string): string {
    return `${prefix}${++this.names}`;
  }

  /** A variable that all threads see. It is declared at its first use. */
  global(name: string, value: () => Expression, traits: { type?: string; mutable?: boolean } = {}): Name {
    if (!this.shared.has(name)) {
      this.shared.add(name);
      const declaration: Statement = { kind: "declare", name, value: value(), ...traits };
      this.declarations.push(declaration);
    }
    return named(name);
  }

  cell(name: string, holds: "number" | "Link" | "Thread | null" = "number"): Name {
    return this.global(name, () => ({ kind: "atomic", holds, initial: holds === "number" ? number(0) : NULL }));
  }

  /** A cell that any thread may use at any time. */
  anyCell(): Name {
    return this.cell(this.random.pick(["x", "x", "y"]));
  }

  /** Keeps a number in a constant that later statements, and other threads, may use. */
  keep(actor: Actor, value: Expression): Name {
    const name = this.name("r");
    actor.add({ kind: "declare", name, value, type: "number" });
    actor.scope.constants.push({ name, sort: "number" });
    return named(name);
  }

  /** Mostly the order that is `needed`. */
  order(needed: Order): Order {
    if (this.random.chance(this.style.weakening)) return "Relaxed";
    return this.hasSeqCst && this.random.chance(0.1) ? "SeqCst" : needed;
  }

  /** An order for an access that nothing relies on. */
  anyOrder(strong: Order): Order {
    return this.random.chance(0.5) ? "Relaxed" : this.order(strong);
  }

  mayTouch(actor: Actor): boolean {
    return actor === this.owner || this.random.chance(this.style.slips);
  }

  /** Another thread, which may be a new one. */
  partner(actor: Actor): Actor | undefined {
    const others = this.actors.filter((other) => other !== actor);
    const maySpawn = !actor.is("isLoop") && this.spawned < 3;
    if (maySpawn && (others.length === 0 || this.random.chance(this.style.crowding))) return this.spawn(actor);
    return this.random.pick(others);
  }

  spawn(parent: Actor): Actor {
    const { scope } = parent;
    const [name, body] = [`t${++this.spawned}`, [] as Statement[]];
    const child = new Actor({ statements: body, constants: [], parent: scope, earlier: scope.constants.length }, name);
    parent.add({ kind: "declare", name, value: { kind: "spawn", body }, type: "Thread" });
    scope.constants.push({ name, sort: "thread" });
    this.actors.push(child);
    if (this.owner === parent && this.random.chance(0.3)) this.owner = child;
    return child;
  }

  retire(actor: Actor): void {
    while (actor.close());
    this.actors = this.actors.filter((other) => other !== actor);
  }
}
