/**
 * Random programs around one loop that carries a value from turn to turn, backs off, or both. Most choices keep to what
 * the shortcuts cover, and each has a neighbour that does not: an old value that is kept, a counter that is looked at.
 */
import type { ModelName } from "../../src/core/index.js";
import type { Generated } from "./generate.js";
import { Random } from "./random.js";
import {
  access,
  assign,
  BREAK,
  binary,
  check,
  type Expression,
  evaluate,
  field,
  named,
  note,
  number,
  type Order,
  object,
  type Place,
  type Statement,
  when,
} from "./syntax.js";

export const RETRIES = "retries";

const MODELS: Partial<Record<ModelName, number>> = { xc20: 5, rc11: 3, sc: 3, c20: 1, ra: 1 };
const [X, Y, DONE] = ["x", "y", "done"].map(named);
const DATA = field(named("data"), "value");

const atomic = (): Expression => ({ kind: "atomic", holds: "number", initial: number(0) });
const declare = (name: string, value: Expression): Statement => ({ kind: "declare", name, value, mutable: true });

export function generateRetries(seed: number, index: number): Generated {
  const random = new Random(seed, index);
  const writer = new Writer(random);
  const others = Array.from({ length: random.pick([1, 1, 1, 2]) }, () =>
    random.chance(0.25) ? writer.looper() : writer.rival(),
  );
  const body = [...["x", "y", "done"].map((name) => declare(name, atomic())), declare("data", object(0, atomic()))].map(
    (each) => ({ ...each, mutable: false }),
  );
  const threads = others.map(
    (own, at): Statement => ({ kind: "declare", name: `t${at}`, value: { kind: "spawn", body: own } }),
  );
  return {
    name: `seed ${seed} program ${index}`,
    index,
    style: RETRIES,
    model: random.weighted(MODELS),
    bound: 2,
    body: [...body, ...threads, ...writer.looper()],
  };
}

class Writer {
  private names = 0;

  constructor(private readonly random: Random) {}

  /** It changes what a looper carries, and may act on the end of its loop. */
  rival(): Statement[] {
    const { random } = this;
    const moves = [
      (): Statement => evaluate(access(X, "fetchAdd", this.order("AcqRel"), number(1))),
      (): Statement => evaluate(access(X, "store", this.order("Release"), number(random.between(0, 3)))),
      (): Statement => evaluate(access(Y, "store", this.order("Release"), number(1))),
      (): Statement => when(this.load(Y), [evaluate(access(X, "fetchAdd", this.order("Release"), number(1)))]),
    ];
    return [
      ...this.maybe(0.25, assign(DATA, number(1))),
      ...Array.from({ length: random.between(1, 3) }, () => random.pick(moves)()),
      ...this.maybe(0.7, evaluate(access(X, "store", this.order("Release"), number(2)))),
      ...this.maybe(
        0.3,
        when(this.load(DONE), [random.pick([assign(DATA, number(2)), check(binary(this.load(Y), "!==", 1))])]),
      ),
    ];
  }

  looper(): Statement[] {
    const { random } = this;
    const [carried, second, counter] = [this.variable(this.load(X)), this.variable(), this.variable(number(0))];
    const [p, q, n] = [carried, second, counter].map(({ place }) => place);
    const backsOff = random.chance(0.6);
    const limit = random.between(2, 5);
    const between = [
      assign(q, p),
      assign(q, this.load(Y)),
      note("fence(Acquire)"),
      evaluate(access(Y, "store", this.order("Release"), number(1))),
      when(binary(p, "===", 1), [assign(q, number(1))]),
    ];
    const filler = [
      check(binary(DATA, "<", 9)),
      assign(q, p),
      assign(q, this.load(Y)),
      note(`fence(${random.pick(["Acquire", "SeqCst"])})`),
      evaluate(access(Y, "store", this.order("Release"), p)),
      when(binary(p, "===", 1), [check(binary(DATA, "<", 9))]),
      when(binary(n, "===", limit), [evaluate(this.load(Y))]),
      when(binary(n, "===", limit), [BREAK]),
      when(binary(n, "===", limit), [BREAK]),
    ];
    const after = [
      check(binary(q, random.pick(["===", "!==", "<"]), p)),
      check(binary(q, "!==", random.between(0, 1))),
      check(binary(n, "<", limit)),
      check(binary(p, "!==", random.between(1, 3))),
      assign(DATA, number(3)),
      when(binary(n, "===", limit), [assign(DATA, number(3))]),
      when(binary(n, "===", limit), [{ kind: "while", test: binary(this.load(Y), "===", 0), body: [] }]),
    ];
    const turn = [...this.some(filler), ...this.attempt(p), ...(backsOff ? this.backoff(n, limit) : [])];
    return [
      ...(random.chance(0.5) ? [second, counter, carried] : [carried, second, counter]).map(({ declared }) => declared),
      ...this.maybe(0.3, random.pick(between)),
      { kind: "forever", body: turn },
      ...this.some(after),
      ...this.maybe(0.4, evaluate(access(DONE, "store", this.order("Release"), number(1)))),
    ];
  }

  /** Leaves the loop, or gives `p` a newer value. */
  private attempt(p: Place): Statement[] {
    const next = binary(p, "+", 1);
    const reload = assign(p, this.load(X));
    const name = `v${this.names++}`;
    const exchange = this.random.pick(["compareExchange", "compareExchangeWeak"] as const);
    return this.random.pick([
      [when(binary(p, "===", 2), [BREAK]), reload],
      [when(binary(this.load(X), "===", 2), [BREAK])],
      [when(access(X, exchange, this.order("AcqRel"), p, next), [BREAK]), reload],
      [
        declare(name, access(X, "exchangeValue", this.order("AcqRel"), p, next)),
        when(binary(named(name), "===", p), [BREAK]),
        assign(p, named(name)),
      ],
      [
        when(binary(binary(this.load(X), "===", 2), "&&", access(X, exchange, "Acquire", number(2), number(3))), [
          BREAK,
        ]),
      ],
    ]);
  }

  private backoff(n: Place, limit: number): Statement[] {
    const step = assign(n, binary(n, "+", 1));
    const { declared, place: i } = this.variable(number(0));
    const pause: Statement[] = [
      declared,
      { kind: "while", test: binary(i, "<", n), body: [assign(i, binary(i, "+", 1))] },
    ];
    const saturating = when(binary(n, "<", limit), [step]);
    return this.random.pick([
      [step],
      [saturating],
      [...pause, saturating],
      [when(binary(n, "<", limit), [step], [assign(n, number(0))])],
    ]);
  }

  /** A local, or a field of an object of the thread's own. */
  private variable(value: Expression = number(0)): { declared: Statement; place: Place } {
    const name = `v${this.names++}`;
    if (this.random.chance(0.7)) return { declared: declare(name, value), place: named(name) };
    return { declared: declare(name, { ...object(0, X), value } as Expression), place: field(named(name), "value") };
  }

  private load(cell: Expression): Expression {
    return access(cell, "load", this.order("Acquire"));
  }

  private order(strong: Order): Order {
    return this.random.chance(0.45) ? "Relaxed" : strong;
  }

  private maybe(chance: number, statement: Statement): Statement[] {
    return this.random.chance(chance) ? [statement] : [];
  }

  private some(statements: Statement[]): Statement[] {
    return Array.from({ length: this.random.pick([0, 1, 1, 2]) }, () => this.random.pick(statements));
  }
}
