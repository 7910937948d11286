/** The productions that concern several threads: signals, locks, pointers, handles and rings of reads and writes. */
import { carry, fence, filling, spin, touch } from "./actions.js";
import type { Actor, Draft } from "./draft.js";
import {
  access,
  assign,
  BREAK,
  binary,
  check,
  type Expression,
  evaluate,
  field,
  NULL,
  named,
  number,
  object,
  type Statement,
  when,
} from "./syntax.js";

function send(draft: Draft, cell: Expression, value: Expression): Statement[] {
  const order = draft.order("Release");
  const method = draft.random.weighted({ store: 6, swap: 1, fenced: 1 });
  return method === "fenced"
    ? [...fence(order), evaluate(access(cell, "store", "Relaxed", value))]
    : [evaluate(access(cell, method, order, value))];
}

/** Makes `actor` go on only once `poll` is truthy. Gives the value seen, if it stays in scope. */
function wait(draft: Draft, actor: Actor, poll: Expression, isCertain: boolean): Expression | undefined {
  const { random } = draft;
  const owned = draft.mayTouch(actor);
  const seen = named(draft.name("seen"));
  const look: Statement = { kind: "declare", name: seen.name, value: poll };
  const form = isCertain ? random.weighted({ while: 4, do: 1, forever: 2, serve: owned ? 14 : 3, if: 1 }) : "if";
  const then: Statement[] = [];
  if (form === "if") {
    actor.add(look, when(seen, then));
    actor.open(then, { isOptional: true });
    return seen;
  }
  if (form === "serve") {
    // The story goes on inside the loop, in the turn that sees the signal.
    const body = [look, ...(random.chance(0.3) ? filling(draft, owned) : []), when(seen, then)];
    actor.add({ kind: "forever", body });
    const close = (): unknown => body.push(...filling(draft, owned && draft.mayTouch(actor)), when(seen, [BREAK]));
    actor.open(then, { isLoop: true, close });
    return seen;
  }
  const body = filling(draft, owned);
  const pending: Expression = { kind: "choose", test: poll, yes: number(0), no: number(1) };
  if (form !== "forever") actor.add({ kind: form, test: isNumber(poll) ? binary(poll, "===", 0) : pending, body });
  else if (random.chance(0.7)) actor.add({ kind: form, body: [look, ...body, when(seen, [BREAK])] });
  else actor.add({ kind: form, body: [when(pending, [...body, { kind: "continue" }]), BREAK] });
  return undefined;
}

function isNumber(poll: Expression): boolean {
  if (poll.kind !== "access" || poll.cell.kind !== "name") return false;
  return poll.cell.name.startsWith("flag") && !poll.method.startsWith("compare");
}

/** `from` raises a flag, and `to` waits for it. */
export function signal(draft: Draft, from: Actor, to: Actor): void {
  const { random } = draft;
  const flag = draft.cell(draft.name("flag"));
  from.add(...send(draft, flag, number(1)));
  const isFenced = random.chance(0.12);
  const order = isFenced ? "Relaxed" : draft.order("Acquire");
  const method = random.weighted({ load: 14, fetchAdd: 1, compareExchange: 1, compareExchangeWeak: 1 });
  const args = method === "load" ? [] : method === "fetchAdd" ? [0] : [1, 1];
  wait(draft, to, access(flag, method, order, ...args.map(number)), !from.is("isOptional"));
  if (isFenced) to.add(...fence(draft.order("Acquire")));
  draft.flags.push(flag);
  if (draft.owner !== from || random.chance(0.1)) return;
  draft.owner = to;
  if (random.chance(0.75)) touch(draft, to);
}

/** Writes an atomic payload and raises a flag, for whoever collects them later. */
export function post(draft: Draft, from: Actor): void {
  const [payload, flag] = [draft.cell(draft.name("payload")), draft.cell(draft.name("flag"))];
  from.add(evaluate(access(payload, "store", "Relaxed", number(1))), ...send(draft, flag, number(1)));
  draft.flags.push(flag);
  draft.posted.push({ flag, payload, from, isCertain: !from.is("isOptional") });
}

/** Told so by `from`, though not in a way that synchronises, `to` waits for the messages and expects some payload. */
export function collect(draft: Draft, from: Actor, to: Actor): void {
  const messages = draft.posted.splice(0).filter((message) => message.from !== to);
  const hint = draft.cell(draft.name("flag"));
  from.add(evaluate(access(hint, "store", "Relaxed", number(1))));
  wait(draft, to, access(hint, "load", "Relaxed"), false);
  const isFenced = draft.random.chance(0.25);
  for (const { flag, isCertain } of messages) {
    const poll = access(flag, "load", isFenced ? "Relaxed" : draft.order("Acquire"));
    wait(draft, to, poll, isCertain && draft.random.chance(0.2));
  }
  if (isFenced) to.add(...fence("Acquire"));
  const payloads = messages.map(({ payload }) => access(payload, "load", "Relaxed"));
  if (payloads.length > 0) to.add(check(payloads.reduce((left, right) => binary(left, "||", right))));
}

/** `from` publishes a fresh object, and `to` uses it and may free it. */
export function publish(draft: Draft, from: Actor, to: Actor): void {
  const { random } = draft;
  const slot = draft.cell(random.chance(0.3) ? "slot" : draft.name("slot"), "Link");
  const [made, got] = [named(draft.name("p")), named(draft.name("p"))];
  from.add({ kind: "declare", name: made.name, value: object(1, draft.anyCell()) }, ...send(draft, slot, made));
  if (random.chance(0.15)) from.add(check(binary(field(made, "value"), "===", 1)));
  const seen = wait(draft, to, access(slot, "load", draft.order("Acquire")), !from.is("isOptional"));
  const again = random.chance(0.5) ? access(slot, "load", "Relaxed") : access(slot, "swap", "Acquire", NULL);
  to.add({ kind: "declare", name: got.name, value: seen ?? again });
  const uses: Statement[] = [
    check(binary(field(got, "value"), "===", 1)),
    spin(draft, [check(binary(field(got, "value"), "<", 9))]),
    evaluate(access(field(got, "cell"), "store", "Relaxed", number(1))),
    assign(field(got, "value"), number(2)),
    { kind: "free", value: got },
  ];
  to.add(...uses.filter(() => random.chance(0.4)));
}

/** A critical section, with data of its own. */
export function lock(draft: Draft, actor: Actor): void {
  const cell = draft.cell("lock");
  const guarded = draft.global("guarded", () => number(0), { mutable: true });
  const order = draft.order("Acquire");
  const method = draft.random.pick(["swap", "fetchOr", "compareExchange", "compareExchangeWeak"] as const);
  const body = filling(draft, draft.mayTouch(actor));
  if (method === "swap" || method === "fetchOr")
    actor.add({ kind: "while", test: access(cell, method, order, number(1)), body });
  else
    actor.add({ kind: "forever", body: [when(access(cell, method, order, number(0), number(1)), [BREAK]), ...body] });
  actor.add(assign(guarded, binary(guarded, "+", 1)), ...send(draft, cell, number(0)));
}

/** Each thread reads one cell and writes the next, so that a value may come back to the read that led to it. */
export function ring(draft: Draft, actors: Actor[]): void {
  const { random } = draft;
  const cells = actors.map(() => draft.cell(draft.name("ring")));
  const looping = random.pick(actors);
  for (const [index, actor] of actors.entries()) {
    const next = cells[(index + 1) % cells.length];
    const store = (cell: Expression, value = number(1)): Statement =>
      evaluate(access(cell, "store", draft.order("Release"), value));
    const write = (): Statement[] => {
      if (actor !== looping) return [store(next)];
      const place = random.weighted({ carried: 6, inside: 1, after: 1 });
      if (place === "carried") return carry(draft, next, store);
      return place === "inside" ? [spin(draft, [store(next)])] : [spin(draft, filling(draft, false)), store(next)];
    };
    const seen = draft.keep(actor, access(cells[index], "load", draft.order("Acquire")));
    const dependency = random.weighted({ none: 1, data: actor === looping ? 0 : 4, control: 3, both: 3 });
    if (dependency === "none") actor.add(...write());
    else if (dependency === "data") actor.add(store(next, seen));
    else actor.add(when(seen, write(), dependency === "both" ? [store(next)] : []));
    if (random.chance(actor === looping ? 0.7 : 0.1)) actor.add(check(binary(seen, "!==", random.pick([1, 1, 1, 2]))));
  }
}

export function passHandle(draft: Draft, actor: Actor): void {
  const handles = actor.sees("thread", draft.random.chance(draft.style.lateness));
  if (handles.length > 0) actor.add(...send(draft, draft.cell("handle", "Thread | null"), draft.random.pick(handles)));
}

export function joinPassed(draft: Draft, actor: Actor): void {
  const cell = draft.cell("handle", "Thread | null");
  const handle = named(draft.name("h"));
  actor.add(
    { kind: "declare", name: handle.name, value: access(cell, "load", draft.order("Acquire")) },
    when(handle, [{ kind: "join", value: handle }]),
  );
}

/** Joins a thread by its name. That thread does no more. */
export function join(draft: Draft, actor: Actor): void {
  const handles = actor.sees("thread", draft.random.chance(draft.style.lateness)).map(({ name }) => name);
  const joined = draft.random.pick(draft.actors.filter((other) => handles.includes(other.handle as string)));
  if (!joined || joined === actor) return;
  draft.retire(joined);
  actor.add({ kind: "join", value: named(joined.handle as string) });
  if (draft.owner === joined) draft.owner = actor;
}
