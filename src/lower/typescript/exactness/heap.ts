/** How values pass through blocks, globals, threads and calls, for `flow.ts`. */
import { type FnId, type Operand, remembered, type Step } from "../../../core/index.js";
import { type Mark, PATTERN, SIGNED, TEXT, WRAPPED } from "./marks.js";
import { Pool, type Pools } from "./pools.js";

export type Item = Mark | Thing;
export type Flowing = Pool<Item>;

/** Every block that one step makes. */
export class Thing {
  /** Plain and frozen alike. */
  readonly fields = new Map<string, Flowing>();
  readonly prototype: Flowing = new Pool();
  /** An atomic or raw memory that has a width gives bits, whatever was written. */
  keepsMarks = true;

  constructor(
    readonly kind: "object" | "array" | "other",
    readonly fn?: FnId,
  ) {}

  field(key: string): Flowing {
    return remembered(this.fields, key, () => new Pool());
  }
}

export type Caller = (callee: Flowing, self: Flowing, args: Flowing[], into: Flowing, more?: Flowing) => void;

/** What was written under any key, under a number, and under a key that is known only at run time. */
const NUMBERED = "(numbered)";
const ANY = "(any)";
const COMPUTED = "(computed)";
/** What a cell holds, or a thread gives. */
const CONTENTS = "(contents)";

function keyIn(operand: Operand | undefined): string | undefined {
  return typeof operand === "object" ? String(operand.value) : undefined;
}

export class Heap {
  private readonly globals = new Thing("other");
  /** All that annotations may hand to their functions. */
  private readonly annotated: Flowing = new Pool();

  /** The `this` of each function that `isHome`. */
  readonly homes: Flowing = new Pool();

  constructor(private readonly pools: Pools<Item>) {}

  put(thing: Thing, key: string | undefined, value: Flowing): void {
    const accessor = /^[gs]et /.exec(key ?? "")?.[0] ?? "";
    const isNumbered = /^-?\d+$/.test(key?.slice(accessor.length) ?? "");
    const fields = [key ?? COMPUTED, accessor + ANY, ...(isNumbered ? [accessor + NUMBERED] : [])];
    for (const field of fields) this.pools.pour(value, thing.field(field));
  }

  perform({ op, args: operands }: Step, args: Flowing[], result: Flowing, call: Caller): void {
    const { pools } = this;
    const nothing: Flowing = new Pool();
    const [first = nothing, second = nothing, third = nothing] = args;
    const make = (fn?: FnId): Thing => {
      const thing = new Thing(op.kind === "object" || op.kind === "array" ? op.kind : "other", fn);
      pools.add(result, thing);
      return thing;
    };
    switch (op.kind) {
      case "copy":
      case "inline":
      case "withTag":
      case "offset":
      case "element":
        pools.pour(first, result);
        break;
      case "define":
        pools.pour(first, this.globals.field(String(op.global)));
        break;
      case "global":
        pools.pour(this.globals.field(String(op.global)), result);
        break;
      case "object":
      case "record":
        pools.pour(first, make().prototype);
        break;
      case "array":
        make();
        break;
      case "closure": {
        const closure = make(op.fn);
        for (const [index, captured] of args.entries()) pools.pour(captured, closure.field(String(index)));
        break;
      }
      case "home":
        pools.pour(this.homes, result);
        break;
      case "freeze":
        if (operands.length > 2) this.eachThing(first, (thing) => this.putComputed(thing, op.key, second));
        this.eachThing(first, (thing) => this.put(thing, op.key, second));
        break;
      case "frozen":
        this.read(first, op.key, result);
        break;
      case "get": {
        const key = keyIn(operands[1]);
        const holders = this.withPrototypes(first);
        const readAs = (name: string): void => {
          this.read(holders, name, result);
          call(this.read(holders, `get ${name}`), args[2] ?? first, [], result);
        };
        readAs(key ?? NUMBERED);
        call(this.read(holders, `get ${COMPUTED}`), args[2] ?? first, [], result);
        if (key === undefined) pools.each(second, (item) => item === TEXT && readAs(ANY));
        this.eachThing(holders, (thing) => {
          if (thing.kind !== "array" || key !== "length") pools.pour(thing.field(COMPUTED), result);
        });
        break;
      }
      case "set": {
        const key = keyIn(operands[1]);
        this.eachThing(first, (thing) => thing.kind !== "other" && this.put(thing, key, third));
        for (const name of [key ?? ANY, COMPUTED])
          call(this.read(this.withPrototypes(first), `set ${name}`), first, [third], result);
        break;
      }
      case "push":
        this.eachThing(first, (thing) => this.put(thing, undefined, second));
        break;
      case "pop":
        this.read(first, ANY, result);
        break;
      case "call":
        if (op.spread) call(first, second, args.slice(2, -1), result, this.read(args[args.length - 1], ANY));
        else call(first, second, args.slice(2), result);
        break;
      case "speculate":
        call(first, nothing, [], result);
        break;
      case "spawn":
        call(first, nothing, [], make().field(CONTENTS));
        break;
      case "alloc":
      case "lane":
      case "reserve":
      case "atomic": {
        const cell = make();
        const width = op.kind === "atomic" ? keyIn(operands[1]) : undefined;
        const isSized = width !== undefined && width !== "undefined";
        cell.keepsMarks = op.kind !== "lane" && op.kind !== "reserve" && !isSized;
        pools.add(cell.field(CONTENTS), width === "u32" ? PATTERN : width?.startsWith("i") ? SIGNED : WRAPPED);
        if (op.kind === "atomic") this.write(result, first);
        break;
      }
      case "join":
      case "load":
      case "read":
        this.read(first, CONTENTS, result);
        break;
      case "store":
      case "write":
        this.write(first, second);
        break;
      case "update":
        this.write(first, second);
        this.read(first, CONTENTS, result);
        break;
      case "modify": {
        const next: Flowing = new Pool();
        call(second, nothing, [this.read(first, CONTENTS, result)], next);
        this.write(first, next);
        break;
      }
      case "compareExchange":
        this.write(first, third);
        if (op.bytes) this.read(first, CONTENTS, result);
        this.put(make(), "value", this.read(first, CONTENTS));
        break;
      case "invariant":
      case "protocol":
      case "locationInvariant":
        call(args[args.length - 1], nothing, [], new Pool(), this.read(first, CONTENTS));
        break;
      case "beginAtomic":
      case "sufficient": {
        const operations = this.read(this.read(op.kind === "sufficient" ? first : second, "operations"), ANY);
        call(this.read(operations, ANY), nothing, [this.read(first, CONTENTS)], new Pool());
        break;
      }
      case "linearizable":
        call(second, nothing, [], this.annotated);
        break;
      case "endSpan":
        call(third, nothing, [this.annotated], new Pool());
        break;
    }
  }

  private putComputed(thing: Thing, prefix: string, value: Flowing): void {
    this.pools.pour(value, thing.field(prefix + COMPUTED));
  }

  private eachThing(pool: Flowing, rule: (thing: Thing) => void): void {
    this.pools.each(pool, (item) => item instanceof Thing && rule(item));
  }

  private read(holders: Flowing, key: string, into: Flowing = new Pool()): Flowing {
    this.eachThing(holders, (thing) => this.pools.pour(thing.field(key), into));
    return into;
  }

  private write(cells: Flowing, value: Flowing): void {
    this.eachThing(cells, (cell) => {
      const contents = cell.field(CONTENTS);
      if (cell.keepsMarks) this.pools.pour(value, contents);
      else this.eachThing(value, (thing) => this.pools.add(contents, thing));
    });
  }

  private withPrototypes(objects: Flowing): Flowing {
    const chain: Flowing = new Pool();
    this.pools.pour(objects, chain);
    this.eachThing(chain, (thing) => this.pools.pour(thing.prototype, chain));
    return chain;
  }
}
