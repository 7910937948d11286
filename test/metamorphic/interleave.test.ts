import { expect, test } from "vitest";
import { type Failure, interleave } from "./interleave.js";
import {
  access,
  assign,
  binary,
  check,
  type Expression,
  evaluate,
  field,
  NONDET,
  NULL,
  named,
  number,
  object,
  type Statement,
  when,
} from "./syntax.js";

const declare = (name: string, value: Expression): Statement => ({ kind: "declare", name, value });
const spawn = (name: string, ...body: Statement[]): Statement => declare(name, { kind: "spawn", body });
const join = (name: string): Statement => ({ kind: "join", value: named(name) });
const store = (value: Expression): Statement => evaluate(access(named("x"), "store", "Relaxed", value));
const LOAD = access(named("x"), "load", "Relaxed");
const WAIT: Statement = { kind: "while", test: binary(LOAD, "===", 0), body: [] };
const WRITE = assign(field(named("data"), "value"), number(1));
const FREE: Statement = { kind: "free", value: named("data") };
const LENGTH_IS_ONE = check(binary({ kind: "length", list: named("list") }, "===", 1));
const PUSH: Statement = { kind: "push", list: named("list"), value: number(1) };
const JOIN_STORED = [declare("h", LOAD), when(named("h"), [join("h")])];
const SHARED = [
  declare("x", { kind: "atomic", holds: "number", initial: number(0) }),
  declare("data", object(0, NULL)),
  declare("list", { kind: "list" }),
];

test.each<{ failure: Failure; wrong: Statement[]; right: Statement[] }>([
  {
    failure: "assertion",
    wrong: [spawn("t", PUSH), LENGTH_IS_ONE],
    right: [spawn("t", PUSH), join("t"), LENGTH_IS_ONE],
  },
  {
    failure: "use before initialisation",
    wrong: [spawn("t", store(named("k"))), declare("k", number(1))],
    right: [spawn("t", WAIT, store(named("k"))), declare("k", number(1)), store(number(1))],
  },
  {
    failure: "race",
    wrong: [spawn("t", store(number(1)), WRITE), WAIT, WRITE],
    right: [spawn("t", WRITE, store(number(1))), WAIT, WRITE],
  },
  { failure: "use-after-free", wrong: [spawn("t", WRITE), FREE], right: [spawn("t", WRITE), join("t"), FREE] },
  {
    failure: "hang in join",
    wrong: [spawn("t", ...JOIN_STORED), store(named("t"))],
    right: [spawn("u"), spawn("t", ...JOIN_STORED), store(named("u"))],
  },
  { failure: "hang in a loop", wrong: [spawn("t", store(NONDET)), WAIT], right: [spawn("t", store(number(1))), WAIT] },
])("the interpreter finds $failure, and not in its mended twin", ({ failure, wrong, right }) => {
  expect(interleave([...SHARED, ...wrong]).failure).toBe(failure);
  expect(interleave([...SHARED, ...right])).toEqual({ failure: undefined, exhausted: true });
});

test("the interpreter keeps to a limit on turns", () => {
  const add = evaluate(access(named("x"), "fetchAdd", "Relaxed", number(1)));
  const program: Statement[] = [...SHARED, { kind: "while", test: NONDET, body: [add] }, check(binary(LOAD, "<", 3))];
  expect(interleave(program, 2)).toEqual({ exhausted: false });
  expect(interleave(program, 3).failure).toBe("assertion");
});
