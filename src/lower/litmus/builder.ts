import {
  FIRST_ARGUMENT,
  type Fn,
  type FnId,
  type Label,
  type Op,
  type Operand,
  RESULT,
  RETURN,
  type Register,
  SELF,
  type Site,
  type Statement,
} from "../../core/index.js";

/** One core function under construction. */
export class Builder {
  private body: Statement[] = [];
  private registers = FIRST_ARGUMENT;
  private labels = RETURN;

  constructor(
    readonly functions: Fn[],
    private readonly name: string,
    private readonly site: Site,
  ) {}

  register(): Register {
    return this.registers++;
  }

  label(): Label {
    return ++this.labels;
  }

  add(statement: Statement): void {
    this.body.push(statement);
  }

  /** A step whose result is kept, in a new register. */
  value(site: Site, op: Op, ...args: Operand[]): Register {
    const to = this.register();
    this.add({ kind: "step", site, to, op, args });
    return to;
  }

  effect(site: Site, op: Op, ...args: Operand[]): void {
    this.add({ kind: "step", site, op, args });
  }

  copy(site: Site, to: Register, from: Operand): void {
    this.add({ kind: "step", site, to, op: { kind: "copy" }, args: [from] });
  }

  /** The closure's captured value at `index`. */
  captured(index: number): Register {
    return this.value(this.site, { kind: "frozen", key: String(index) }, SELF);
  }

  /** The statements that `build` adds, taken aside to be nested. */
  collect(build: () => void): Statement[] {
    const outer = this.body;
    const inner: Statement[] = [];
    this.body = inner;
    build();
    this.body = outer;
    return inner;
  }

  branch(site: Site, test: Operand, yes: () => void, no?: () => void): void {
    this.add({ kind: "if", site, test, yes: this.collect(yes), no: no ? this.collect(no) : [] });
  }

  finish(result?: Operand): FnId {
    if (result !== undefined) this.copy(this.site, RESULT, result);
    const { name, site, registers, body } = this;
    return this.functions.push({ name, site, parameters: 0, registers, body }) - 1;
  }
}
