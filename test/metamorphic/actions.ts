/** The productions that concern one thread: uses of data, annotations, and what a loop does while it waits. */
import type { Actor, Draft } from "./draft.js";
import type { Data, Filler } from "./styles.js";
import {
  access,
  assign,
  BREAK,
  binary,
  check,
  type Expression,
  evaluate,
  field,
  type Name,
  NONDET,
  NULL,
  named,
  note,
  number,
  type Order,
  object,
  type Place,
  type Statement,
  when,
} from "./syntax.js";

export function fence(order: Order): Statement[] {
  return order === "Relaxed" ? [] : [note(`fence(${order})`)];
}

export function smallNumber(draft: Draft, actor: Actor): Expression {
  const known = actor.sees("number", draft.random.chance(draft.style.lateness));
  return known.length > 0 && draft.random.chance(0.4) ? draft.random.pick(known) : number(draft.random.between(1, 2));
}

function dataObject(draft: Draft): Name {
  return draft.global("data", () => object(0, draft.cell("x")));
}

function accessorsOf(draft: Draft, data: Data): { read: Expression; write(value: number): Statement } {
  if (data === "list") {
    const list = draft.global("list", () => ({ kind: "list" }), { type: "number[]" });
    return { read: { kind: "length", list }, write: (value) => ({ kind: "push", list, value: number(value) }) };
  }
  if (data === "cell") {
    const cell = draft.cell("plain");
    return { read: access(cell, "read"), write: (value) => evaluate(access(cell, "write", undefined, number(value))) };
  }
  const place =
    data === "field" ? field(dataObject(draft), "value") : draft.global("shared", () => number(0), { mutable: true });
  return { read: place, write: (value) => assign(place, number(value)) };
}

/** Reads the plain data and expects what the story has put there, or writes the next value. */
export function touch(draft: Draft, actor: Actor): void {
  const { random, values, style } = draft;
  const data = random.weighted(style.data);
  const { read, write } = accessorsOf(draft, data);
  const current = values.get(data) ?? 0;
  // The language wants compile time to decide whether a `push` runs.
  if (random.chance(0.6) && !(data === "list" && actor.is("isLoop"))) {
    values.set(data, current + 1);
    actor.add(write(current + 1));
  } else if (data !== "list" || current === 0 || random.chance(0.5)) {
    actor.add(check(binary(read, "===", current)));
  } else {
    const index = random.between(0, current - 1);
    actor.add(check(binary({ kind: "element", list: named("list"), index }, "===", index + 1)));
  }
}

/** The same, in a way that can be repeated. */
function touchIdly(draft: Draft): Statement {
  const data = draft.random.weighted(draft.style.data);
  const { read, write } = accessorsOf(draft, data);
  return data === "list" || draft.random.chance(0.75)
    ? check(binary(read, "<", 9))
    : write(draft.values.get(data) ?? 0);
}

export function noise(draft: Draft, actor: Actor): void {
  const cell = draft.anyCell();
  const method = draft.random.weighted({ load: 5, store: 5, swap: 1, fetchAdd: 1 });
  if (method === "load") draft.keep(actor, access(cell, method, draft.anyOrder("Acquire")));
  else if (method === "store")
    actor.add(evaluate(access(cell, method, draft.anyOrder("Release"), smallNumber(draft, actor))));
  else draft.keep(actor, access(cell, method, draft.anyOrder("AcqRel"), number(1)));
}

/** Forbids one combination of values that the thread has seen. */
export function observe(draft: Draft, actor: Actor): void {
  const { random, style } = draft;
  const known = actor.sees("number", random.chance(style.lateness));
  const differs = (): Expression =>
    binary(
      known.length > 0 ? random.pick(known) : access(draft.anyCell(), "load", draft.anyOrder("Acquire")),
      "!==",
      random.between(0, 2),
    );
  actor.add(check(random.chance(0.75) ? binary(differs(), "||", differs()) : differs()));
}

export function annotation(draft: Draft): Statement {
  const { random, flags } = draft;
  const cell = flags.length > 0 && random.chance(0.5) ? random.pick(flags) : draft.anyCell();
  const { name } = cell;
  return note(
    random.pick([
      `invariant(${name}, (value) => value < ${random.between(1, 3)})`,
      `invariant(${name}, (value) => value !== ${random.between(0, 2)})`,
      `protocol(${name}, (from, to) => from ${random.pick(["<=", "<", "!=="])} to)`,
      `singleWriter(${name})`,
      "cover(true)",
    ]),
    name,
  );
}

function historyCall(draft: Draft, body: Statement[], sequential: string, gives?: Expression): Statement {
  draft.global("history", () => ({ kind: "handle", text: "linearizable(() => ({ value: 0 }))", uses: [] }));
  return { kind: "call", before: "history.call(", after: `, (spec) => ${sequential})`, uses: ["history"], body, gives };
}

function query(draft: Draft): Statement {
  return historyCall(draft, [], "spec.value", access(draft.cell("register"), "load", draft.order("Acquire")));
}

/** A call on a linearizable register. A write may show other values on its way, or be lost. */
export function operate(draft: Draft): Statement {
  const { random } = draft;
  if (draft.values.has("register") && random.chance(0.7)) return query(draft);
  const last = random.between(1, 2);
  const shown = [last, 0].filter(() => random.chance(0.55));
  draft.values.set("register", last);
  const stores = (random.chance(0.3) ? [] : [...shown, last]).map((value) =>
    evaluate(access(draft.cell("register"), "store", draft.order("Release"), number(value))),
  );
  return historyCall(draft, stores, `{ spec.value = ${last}; }`);
}

function loan(draft: Draft): void {
  dataObject(draft);
  draft.global("life", () => ({ kind: "handle", text: "lifetime()", uses: [] }));
  const text = `${draft.random.pick(["borrow", "borrowMut"])}(life, data)`;
  draft.global("loan", () => ({ kind: "handle", text, uses: ["life", "data"] }));
}

export function useBorrow(draft: Draft): Statement {
  loan(draft);
  const body = draft.random.chance(0.5) ? [check(binary(field(named("data"), "value"), "<", 9))] : [];
  return { kind: "call", before: "useBorrow(loan, ", after: ")", uses: ["loan"], body };
}

export function endBorrow(draft: Draft): Statement {
  loan(draft);
  return note("endLifetime(life)", "life");
}

/** Statements that mostly leave a turn idle. With `owns`, they may use the plain data. */
export function filling(draft: Draft, owns: boolean): Statement[] {
  const count = draft.random.pick([0, 1, 1, 1, 2]);
  return Array.from({ length: count }, () => filler(draft, owns, draft.random.weighted(draft.style.fillers))).flat();
}

function filler(draft: Draft, owns: boolean, kind: Filler): Statement[] {
  const { random, flags } = draft;
  const someCell = (): Place => (flags.length > 0 && random.chance(0.85) ? random.pick(flags) : draft.anyCell());
  switch (kind) {
    case "touch":
      return owns ? [touchIdly(draft)] : [];
    case "speculate":
      return owns ? [note(`check(speculate(() => ${dataObject(draft).name}.value) < 9)`, "data")] : [];
    case "borrow":
      return owns ? [useBorrow(draft)] : [];
    case "load":
      return [evaluate(access(someCell(), "load", draft.anyOrder("Acquire")))];
    case "restore": {
      const cell = named(draft.name("c"));
      const choice: Expression = { kind: "choose", test: NONDET, yes: someCell(), no: someCell() };
      const load = access(cell, "load", draft.anyOrder("Acquire"));
      const store = (value: Expression): Statement => evaluate(access(cell, "store", draft.anyOrder("Release"), value));
      return [
        { kind: "declare", name: cell.name, value: random.chance(0.5) ? choice : someCell() },
        random.chance(0.8) ? when(binary(load, "===", 1), [store(number(1))]) : store(load),
      ];
    }
    case "fence":
      return fence(draft.order(random.pick(["Acquire", "Release", "AcqRel"])));
    case "update":
      return [evaluate(access(someCell(), random.pick(["fetchAdd", "fetchOr"]), draft.anyOrder("AcqRel"), number(0)))];
    case "annotate":
      return [annotation(draft)];
    case "query":
      return [query(draft)];
    case "wait": {
      if (flags.length === 0) return [];
      const test = binary(access(random.pick(flags), "load", draft.anyOrder("Acquire")), "===", 0);
      return [{ kind: "while", test, body: [] }];
    }
    case "scratch": {
      const own = named(draft.name("s"));
      const use: Statement = random.pick([
        assign(field(own, "value"), number(1)),
        evaluate(access(field(own, "cell"), "load", "Relaxed")),
        { kind: "free", value: own },
        note(`mustFree(${own.name})`, own.name),
      ]);
      return [{ kind: "declare", name: own.name, value: object(0, someCell()) }, use];
    }
    case "branch": {
      const test = random.chance(0.5) ? NONDET : access(someCell(), "load", draft.anyOrder("Acquire"));
      return [when(test, filling(draft, owns))];
    }
  }
}

/** A loop that goes round as often as it likes. */
export function spin(draft: Draft, body: Statement[]): Statement {
  const form = draft.random.weighted({ while: 3, do: 1, forever: 1 });
  return form === "forever"
    ? { kind: form, body: [...body, when(NONDET, [BREAK])] }
    : { kind: form, test: NONDET, body };
}

/** A loop that carries a cell from turn to turn, and uses it only after some turns. */
export function carry(draft: Draft, cell: Expression, use: (cell: Expression) => Statement): Statement[] {
  const { random } = draft;
  const delay = random.between(1, 3);
  const variable = (type: string, value: Expression): [Place, Statement] => {
    const name = draft.name("v");
    return [named(name), { kind: "declare", name, type, value, mutable: true }];
  };
  const loop = (test: Expression, target: Expression, advance: Statement[]): Statement => {
    const act = when(test, random.chance(0.6) ? [use(target), BREAK] : [use(target)]);
    return spin(draft, random.chance(0.7) ? [act, ...advance] : [...advance, act]);
  };
  const form = random.weighted({ count: 1, line: 3, chain: 2, box: 1 });
  if (form === "count") {
    const [turns, declaration] = variable("number", number(0));
    return [declaration, loop(binary(turns, "===", delay), cell, [assign(turns, binary(turns, "+", 1))])];
  }
  if (form === "chain") {
    const [head, declaration] = variable("Link", NULL);
    let [test, last]: Expression[] = [head, head];
    for (let link = 1; link < delay; link++) {
      last = field(last, "next");
      test = binary(test, "&&", last);
    }
    return [declaration, loop(test, field(last, "cell"), [assign(head, object(0, cell, head))])];
  }
  const stages = Array.from({ length: delay }, () => variable("Link", form === "box" ? object(0, cell) : NULL));
  const places = stages.map(([place]) => (form === "box" ? field(place, "next") : place));
  const advance = places.map((place, index) => assign(place, places[index + 1] ?? object(0, cell)));
  return [...stages.map(([, declaration]) => declaration), loop(places[0], field(places[0], "cell"), advance)];
}
