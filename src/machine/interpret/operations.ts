/** The meaning of each operation, as `core/base` and `core/objects` specify it. */
import { EXCHANGED, type Op } from "../../core/index.js";
import { type Datum, isPointer, type Pointer } from "../../events/index.js";
import { binary, unary } from "../objects/arithmetic.js";
import { touchGlobal } from "../objects/eventless.js";
import * as objects from "../objects/objects.js";
import { accessCell, asOrder, makeAtomic } from "./atomics.js";
import type { Heap } from "./heap.js";
import type { Context } from "./memory.js";
import type { Call } from "./thread.js";
import {
  asNumber,
  asPointer,
  Halt,
  identical,
  invalidAccess,
  known,
  POISON,
  pointerTo,
  truthy,
  UNDEFINED,
  unknown,
  unsupported,
  use,
  type Value,
} from "./values.js";

export const THREAD_RESULT = "result";

/** Gives the operation's result, or the call that will. */
export function perform(context: Context, op: Op, args: readonly Value[]): Value | Call {
  const { heap, memory } = context;
  const [first = UNDEFINED, second = UNDEFINED, third] = args;
  switch (op.kind) {
    case "copy":
      return first;
    case "poison":
      return known(POISON);
    case "unary":
      return known(op.operator === "typeof" ? typeOf(heap, first.datum) : unary(op.operator, first.datum));
    case "binary":
      if (op.operator === "equal") return known(equal(context, first.datum, second.datum));
      return known(binary(op.operator, first.datum, second.datum));
    case "define":
      touchGlobal(context, op.global, true);
      heap.link(undefined, [first]);
      heap.globals[op.global] = first;
      return UNDEFINED;
    case "global":
      touchGlobal(context, op.global, false);
      return heap.globals[op.global] ?? known(POISON);
    case "withTag":
      return known(withTag(use(first.datum), asNumber(second.datum)));
    case "tagOf":
      return known(first.datum === null ? 0 : asPointer(first.datum).tag);
    case "object":
      return objects.makeInstance(context, { kind: "object", name: op.name, fields: op.fields }, first);
    case "record":
      return objects.makeInstance(context, { kind: "record", name: op.name, exchanged: op.name === EXCHANGED }, first);
    case "array":
      return objects.makeCells(context, "array", op.name, first.datum);
    case "alloc":
      return objects.makeCells(context, "raw", op.name, first.datum);
    case "lane":
      return objects.makeLane(context, args);
    case "closure": {
      const { name } = context.program.functions[op.fn];
      return pointerTo(objects.makeBlock(context, { kind: "record", name, fn: op.fn }, Object.entries(args)));
    }
    case "freeze":
      objects.freeze(context, { block: asPointer(first.datum).block, key: op.key }, second);
      return UNDEFINED;
    case "frozen":
      return objects.readFrozen(context, { block: asPointer(first.datum).block, key: op.key });
    case "get":
      return objects.get(context, first, second.datum, third ?? first);
    case "set":
      return objects.set(context, first, second.datum, third ?? UNDEFINED);
    case "inline":
      return objects.markInline(context, first, op.isNew);
    case "push":
      return objects.push(context, first.datum, second);
    case "pop":
      return objects.pop(context, first.datum);
    case "layout":
      return known(isPointer(first.datum) ? heap.at(first.datum.block).kind : void use(first.datum));
    case "has":
      return known(objects.has(context, first.datum, second.datum));
    case "inherits":
      return known(objects.inherits(heap, first.datum, second.datum));
    case "call": {
      const passed = args.slice(2);
      const spread = op.spread ? objects.elementsOf(context, passed.pop()?.datum) : [];
      return objects.callOf(heap, first, second, passed.concat(spread));
    }
    case "free":
      objects.free(context, first.datum);
      return UNDEFINED;
    case "dealloc":
      objects.free(context, second.datum, asNumber(first.datum));
      return UNDEFINED;
    case "offset":
      return known(offset(heap, asPointer(first.datum), asNumber(second.datum)));
    case "atomic": {
      const atomic = makeAtomic(context, op, first, second.datum);
      heap.link(asPointer(atomic.datum).block, [first]);
      return atomic;
    }
    case "load":
    case "store":
    case "update":
    case "modify":
    case "compareExchange":
    case "read":
    case "write": {
      const result = accessCell(context, op, args);
      // What `modify` writes is among what its closure can reach.
      heap.link(asPointer(first.datum).block, [op.kind === "compareExchange" ? third : second]);
      return result;
    }
    case "fence":
      memory.fence(asOrder(first.datum));
      return UNDEFINED;
    case "speculate":
      return objects.callOf(heap, first, UNDEFINED, [], { kind: "speculate" });
    case "spawn":
      return spawn(context, first);
    case "join":
      return join(context, asPointer(first.datum).block);
    case "assert":
      if (!truthy(first.datum)) throw new Halt("assertion", heap.text(args.slice(1)) || "An assertion fails.");
      return UNDEFINED;
    case "assume":
      if (!truthy(first.datum))
        throw new Halt(op.limit && context.bound !== undefined ? "cut" : "assume", "An assumption is false.");
      return UNDEFINED;
    case "nondet": {
      const [min, max] = [asNumber(first.datum), asNumber(second.datum)];
      if (min > max) throw new Halt("assume", "The range of a nondet is empty.");
      return unknown(memory.choose(min, max));
    }
    case "unsupported":
      throw new Halt("unsupported", op.message, op.help);
    case "integer":
    case "overflows":
    case "compare":
    case "select":
    case "slice":
    case "concat":
    case "extend":
    case "opaque":
    case "reserve":
    case "release":
    case "sizeOf":
    case "element":
    case "move":
    case "fill":
    case "self":
      return unsupported("The machine has no byte memory.");
    default:
      memory.note(op, args);
      return UNDEFINED;
  }
}

/** Whether two values are pointers that only reuse of a freed block's address could make equal. */
export function mayAlias(heap: Heap, left: Datum, right: Datum): boolean {
  if (!isPointer(left) || !isPointer(right) || left.block === right.block || left.tag !== right.tag) return false;
  return heap.at(left.block).kind !== "record" && heap.at(right.block).kind !== "record";
}

function equal({ heap, memory }: Context, left: Datum, right: Datum): boolean {
  if (identical(use(left), use(right))) return true;
  return mayAlias(heap, left, right) && memory.aliases(asPointer(left), asPointer(right));
}

function typeOf(heap: Heap, datum: Datum): string {
  return isPointer(datum) && heap.at(datum.block).fn !== undefined ? "function" : typeof use(datum);
}

function withTag(pointer: Datum, tag: number): Datum {
  if (tag < 0 || tag > 7) invalidAccess(`A tag goes from 0 to 7, and this one is ${tag}.`);
  if (pointer === null) return tag === 0 ? null : unsupported("Null cannot carry a tag.");
  return { ...asPointer(pointer), tag };
}

function offset(heap: Heap, pointer: Pointer, cells: number): Pointer {
  if (heap.at(pointer.block).kind !== "raw") unsupported("Only a pointer into raw memory has an offset.");
  return { ...pointer, offset: (pointer.offset + cells) | 0 };
}

function spawn(context: Context, closure: Value): Value {
  const call = objects.callOf(context.heap, closure, UNDEFINED, []);
  const record = objects.makeBlock(context, { kind: "record", name: "Thread" });
  const runs = context.memory.spawn(call, record);
  context.heap.link(undefined, [closure]);
  context.heap.edit(record).runs = runs;
  return pointerTo(record);
}

function join({ heap, memory }: Context, record: number): Value {
  memory.join(heap.at(record).runs ?? unsupported("Only a thread can be joined."));
  const result = heap.at(record).frozen.get(THREAD_RESULT) ?? UNDEFINED;
  heap.link(undefined, [result]);
  return result;
}
