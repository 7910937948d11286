/** What each operation of the core language does. `core/base` and `core/objects` specify it. */
import { isSized, type Op } from "../core/index.js";
import { type Event, isAddress, just, POISON, type Value, wordValue } from "../events/index.js";
import { and, ite, less, not, TRUE, variable } from "../terms/index.js";
import { annotate } from "./annotations/annotations.js";
import { clientSize, spelt } from "./clients.js";
import { call } from "./control/calls.js";
import { handler, home } from "./control/stack.js";
import { join, self, spawn } from "./control/threads.js";
import { beginWait } from "./control/wakes.js";
import * as atomics from "./memory/atomics.js";
import { allocate, freeze, freezeHere, markEscaped, pointerTo, readFrozen } from "./memory/blocks.js";
import { accessBytes } from "./memory/byte-atomics.js";
import * as bytes from "./memory/bytes.js";
import * as arrays from "./objects/arrays.js";
import { defineGlobal, readGlobal } from "./objects/eventless.js";
import { markInline } from "./objects/inline.js";
import * as objects from "./objects/objects.js";
import { binary, unary } from "./objects/operators.js";
import * as raw from "./objects/raw.js";
import { forEachLiteral, isAny, text } from "./objects/texts.js";
import { NOTHING, type Thread } from "./thread.js";
import { dereference, forEachSize, forEachTarget, pointsTo, truthy, useNumber, written } from "./uses.js";
import { element } from "./words/addresses.js";
import { consumeHandle } from "./words/handles.js";
import { computeWord } from "./words/integers.js";

/** A `nondet` with more values than this is a bit-vector. */
const MAX_LISTED_RANGE = 64n;

export function perform(t: Thread, op: Op, args: Value[]): Value {
  const [a = NOTHING, b = NOTHING, c = NOTHING] = args;
  if (isSized(op)) return accessBytes(t, op, args);
  switch (op.kind) {
    case "copy":
      return a;
    case "poison":
      return just(POISON);
    case "unary":
      return unary(t, op.operator, a);
    case "binary":
      return binary(t, op.operator, a, b);
    case "define":
      defineGlobal(t, op.global, a);
      markEscaped(t.round, a);
      t.keep(a);
      return NOTHING;
    case "global":
      return readGlobal(t, op.global);
    case "withTag":
      return raw.withTag(t, a, b);
    case "tagOf":
      return raw.tagOf(t, a);

    case "object":
    case "record":
      return pointerTo(t, allocate(t, op.kind, op, args[0]));
    case "array":
      return forEachSize(t, a, "An array's length", (size) =>
        pointerTo(t, allocate(t, "array", { name: op.name, size })),
      );
    case "alloc":
      return forEachSize(t, a, "A block's size", (size) => pointerTo(t, allocate(t, "raw", { name: op.name, size })));
    case "closure":
      return closure(t, op.fn, args);
    case "freeze":
      if (args.length > 2)
        return forEachLiteral(t, c, false, (suffix) => perform(t, { ...op, key: op.key + suffix }, [a, b]));
      return forEachTarget(t, blocksOf(t, a), ({ block }) => void freezeHere(t, block, op.key, b, true));
    case "frozen":
      return forEachTarget(t, blocksOf(t, a), ({ block }) => readFrozen(t, block, op.key));
    case "get":
      return objects.get(t, a, b, args[2]);
    case "set":
      return objects.set(t, a, b, c);
    case "inline":
      return markInline(t, a, op.isNew);
    case "push":
      return arrays.push(t, a, b);
    case "pop":
      return arrays.pop(t, a);
    case "has":
      return objects.has(t, a, b);
    case "layout":
      return objects.layout(t, a);
    case "inherits":
      return objects.inherits(t, a, b);
    case "is":
      return isAny(t, op.what, args);
    case "text":
      return text(t, op.name, args);
    case "handler":
      return handler(t, op.of);
    case "home":
      return home(t);
    case "call":
      return op.spread ? callSpreading(t, args) : call(t, a, b, args.slice(2));
    case "free":
      return raw.free(t, a);
    case "lane":
      return raw.lane(t, args);
    case "offset":
      return raw.offset(t, a, b, args.slice(2));
    case "dealloc":
      return raw.dealloc(t, a, b);

    case "atomic":
      return atomics.newAtomic(t, op.name, op.inline === true, a, b);
    case "load":
      return atomics.load(t, a, b);
    case "store":
      return atomics.store(t, a, b, c);
    case "update":
      return atomics.update(t, op.operator, a, b, c);
    case "modify":
      return atomics.modify(t, a, b, c);
    case "compareExchange":
      return atomics.compareExchange(t, op.weak === true, args);
    case "read":
      return atomics.readCell(t, a);
    case "write":
      return atomics.writeCell(t, a, b);
    case "fence":
      return atomics.fence(t, a, b);
    case "speculate":
      return atomics.speculate(t, a);
    case "spawn":
      t.round.eventless.publication.publish(a);
      return spawn(t, a, op.operand === true);
    case "join": {
      if (op.once) consumeHandle(t, a);
      const result = join(t, a);
      t.round.eventless.publication.publish(result);
      return result;
    }

    case "waitBegins":
      beginWait(t, op.size, a, b);
      return NOTHING;
    case "triesLock":
      t.round.knowledge.learn("tries");
      return NOTHING;

    case "assert":
      t.stop(not(truthy(t, a)), op.fault ?? "assertion", undefined, { text: args.slice(1) });
      return NOTHING;
    case "initialised":
      written(t, a);
      return NOTHING;
    case "assume":
      t.stop(not(truthy(t, a)), "assume", undefined, op.limit ? { limit: true, text: [b] } : {});
      return NOTHING;
    case "nondet":
      if (op.size) return clientSize(t, op.size, a, c);
      return nondet(t, a, b, { operation: op.timeout ? "time-out" : "nondet", chance: op.chance });
    case "log":
      t.emit("note", { operation: "log", text: op.spelt ? spelt(args) : args });
      return NOTHING;
    case "unsupported":
      if (op.isFull && !t.round.knowledge.knows("full")) return NOTHING;
      t.stop(TRUE, "unsupported", op.message, { help: op.help, undecided: op.undecided });
      return NOTHING;
    case "integer":
    case "overflows":
    case "compare":
    case "select":
    case "slice":
    case "concat":
    case "extend":
    case "opaque":
      return computeWord(t, op, args);
    case "reserve":
      return bytes.reserve(t, op, a);
    case "release":
      return bytes.release(t, op, a);
    case "sizeOf":
      return bytes.sizeOf(t, a);
    case "ordinal":
      return bytes.ordinal(t, a);
    case "element":
      return element(t, op, a, b);
    case "move":
      return bytes.move(t, op.mayOverlap === true, a, b, c);
    case "fill":
      return bytes.fill(t, a, b, c);
    case "self":
      return self(t);
    default:
      return annotate(t, op, args);
  }
}

function blocksOf(t: Thread, pointer: Value): Value {
  return dereference(t, pointer, isAddress, "an object");
}

function closure(t: Thread, fn: number, captured: Value[]): Value {
  const block = allocate(t, "record", { name: t.round.program.functions[fn].name, fn });
  for (const [index, value] of captured.entries()) freeze(t, block, String(index), value);
  return pointerTo(t, block);
}

function callSpreading(t: Thread, [callee, receiver, ...args]: Value[]): Value {
  const lists = dereference(t, args[args.length - 1], pointsTo("array"), "an array");
  return forEachTarget(t, lists, (array) =>
    arrays.withElements(t, array, (elements) => call(t, callee, receiver, [...args.slice(0, -1), ...elements])),
  );
}

function nondet(t: Thread, least: Value, greatest: Value, details: Partial<Event>): Value {
  const [min, max] = [useNumber(t, least), useNumber(t, greatest)];
  t.stop(less(max, min), "assume");
  const choice = variable(32);
  let word = ite(and(not(less(choice, min)), not(less(max, choice))), choice, min);
  const { value: from } = min;
  if (from !== undefined && max.value !== undefined && max.value - from < MAX_LISTED_RANGE) {
    const values = Array.from({ length: Math.max(Number(max.value - from) + 1, 1) }, (_, step) => from + BigInt(step));
    t.round.structure.ranges.set(choice, values);
    word = choice;
  }
  return t.emit("choice", { ...details, read: wordValue(word) }).read as Value;
}
