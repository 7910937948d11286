/**
 * Runs a thread one statement at a time. A statement stays the current one of its scope until it is done, be it a
 * call that has yet to return or a step that the memory has paused.
 */
import {
  type Entry,
  FIRST_ARGUMENT,
  type Label,
  type Loop,
  type Op,
  type Operand,
  RESULT,
  RETURN,
  SELF,
  type Statement,
  type Step,
  THIS,
} from "../../core/index.js";
import { makeArrayOf } from "../objects/objects.js";
import { exchangeWords } from "../words/atomics.js";
import { finish } from "./atomics.js";
import { checkAllExits, checkBodyEntry, checkCall, checkExit, firstTurn, nextTurn } from "./bound.js";
import { partWays } from "./branches.js";
import type { Context } from "./memory.js";
import { perform, THREAD_RESULT } from "./operations.js";
import { type Call, type Frame, newThread, type Scope, type Thread, top } from "./thread.js";
import { Halt, type HaltReason, known, truthy, UNDEFINED, unknown, type Value } from "./values.js";

/** Compile time knows what these give, whatever it knows of their arguments. */
const ALWAYS_KNOWN: ReadonlySet<Op["kind"]> = new Set(["closure", "atomic", "push", "reserve", "is"]);

const FAILURES: ReadonlySet<HaltReason> = new Set(["assertion", "uninitialized", "invalid-access", "assume"]);

export function harnessThread(entry: Entry): Thread {
  return newThread(0, { fn: entry.fn, self: UNDEFINED, receiver: UNDEFINED, args: [] });
}

/** Takes one step of a thread that has not ended. Throws a `Halt` if the thread stops. */
export function advance(context: Context): void {
  try {
    takeStep(context);
  } catch (thrown) {
    // A turn that fails is not idle, so if it is one too many the failure lies beyond the bound.
    if (thrown instanceof Halt && FAILURES.has(thrown.why)) checkAllExits(context);
    throw thrown;
  }
}

function takeStep(context: Context): void {
  const { thread } = context;
  if (thread.entry) {
    const { entry } = thread;
    thread.entry = undefined;
    enter(context, entry);
    return;
  }
  const frame = top(thread.frames);
  const scope = frame.scopes.at(-1);
  if (!scope) leaveFunction(context, frame);
  else if (scope.next < scope.body.length) execute(context, frame, scope.body[scope.next]);
  else if (scope.owner?.kind === "loop") continueLoop(context, scope, scope.owner);
  else leaveScope(frame);
}

function execute(context: Context, frame: Frame, statement: Statement): void {
  switch (statement.kind) {
    case "step":
      step(context, frame, statement);
      break;
    case "if": {
      const test = operandValue(frame, statement.test);
      frame.scopes.push({ owner: statement, body: truthy(test.datum) ? statement.yes : statement.no, next: 0 });
      if (test.runtime && context.bound !== undefined) partWays(frame, statement);
      break;
    }
    case "block":
      frame.scopes.push({ owner: statement, label: statement.label, body: statement.body, next: 0 });
      break;
    case "loop":
      frame.scopes.push({ owner: statement, label: statement.label, body: statement.test, next: 0 });
      if (context.bound !== undefined) top(frame.scopes).turn = firstTurn(context, statement);
      break;
    case "exit":
      exit(context, frame, statement.label);
  }
}

function step(context: Context, frame: Frame, { op, args, also }: Step): void {
  const values = args.map((operand) => operandValue(frame, operand));
  if (op.kind === "compareExchange" && op.bytes) {
    const { ok, value } = exchangeWords(context, op, values);
    if (also !== undefined) frame.registers[also] = unknown(ok);
    completeStep(frame, unknown(value));
    return;
  }
  const result = perform(context, op, values);
  if ("fn" in result) {
    enter(context, result);
    return;
  }
  const runtime = !ALWAYS_KNOWN.has(op.kind) && values.some((value) => value.runtime);
  completeStep(frame, runtime ? unknown(result.datum) : result);
}

function completeStep(frame: Frame, result: Value): void {
  const scope = top(frame.scopes);
  const statement = scope.body[scope.next++];
  if (statement.kind === "step" && statement.to !== undefined) frame.registers[statement.to] = result;
}

function operandValue(frame: Frame, operand: Operand): Value {
  return typeof operand === "number" ? frame.registers[operand] : known(operand.value);
}

function continueLoop(context: Context, scope: Scope, loop: Loop): void {
  if (scope.body === loop.test) {
    scope.body = loop.body;
    checkBodyEntry(context, scope);
  } else {
    scope.turn &&= nextTurn(context, loop, scope.turn);
    scope.body = loop.test;
  }
  scope.next = 0;
}

function exit(context: Context, frame: Frame, label: Label): void {
  for (let left: Scope | undefined; left?.label !== label; ) {
    left = top(frame.scopes);
    checkExit(context, left);
    leaveScope(frame);
  }
}

function leaveScope({ scopes, registers }: Frame): void {
  for (const register of scopes.pop()?.merged ?? []) registers[register] = unknown(registers[register].datum);
  if (scopes.length > 0) top(scopes).next++;
}

function enter(context: Context, { fn: id, self, receiver, args, purpose }: Call): void {
  const fn = context.program.functions[id];
  if (context.bound !== undefined) checkCall(context, fn);
  const registers = new Array<Value>(Math.max(fn.registers, FIRST_ARGUMENT)).fill(UNDEFINED);
  registers[SELF] = self;
  registers[THIS] = receiver;
  for (let index = 0; index < fn.parameters; index++) registers[FIRST_ARGUMENT + index] = args[index] ?? UNDEFINED;
  context.entered?.add(fn);
  context.thread.frames.push({ fn, purpose, registers, scopes: [{ label: RETURN, body: fn.body, next: 0 }] });
  if (fn.rest) registers[FIRST_ARGUMENT + fn.parameters] = makeArrayOf(context, "rest", args.slice(fn.parameters));
}

function leaveFunction(context: Context, { purpose, registers }: Frame): void {
  const { thread, heap } = context;
  const result = purpose ? finish(context, purpose, registers[RESULT]) : registers[RESULT];
  thread.frames.pop();
  if (thread.frames.length > 0) completeStep(top(thread.frames), result);
  else if (thread.record !== undefined) heap.edit(thread.record).frozen.set(THREAD_RESULT, result);
}
