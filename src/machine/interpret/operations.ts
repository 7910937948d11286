/** The meaning of each operation, as `core/base` and `core/objects` specify it. */
import {
  EXCHANGED,
  EXCHANGES_COMPARED,
  isSized,
  isTaggedNull,
  nearestShelter,
  type Op,
  TAGGED_NULLS,
  THIS,
} from "../../core/index.js";
import { type Datum, isPointer, type Pointer } from "../../events/index.js";
import { binary, unary } from "../objects/arithmetic.js";
import { touchGlobal } from "../objects/eventless.js";
import * as objects from "../objects/objects.js";
import { isAny, text } from "../objects/texts.js";
import { accessBytes } from "../words/atomics.js";
import { performOnBytes } from "../words/bytes.js";
import { joinOnce, ordinalOf } from "../words/handles.js";
import { computeWord } from "../words/integers.js";
import { accessCell, asOrder, makeAtomic } from "./atomics.js";
import type { Heap } from "./heap.js";
import type { Context } from "./memory.js";
import { type Call, stepsUnderWay } from "./thread.js";
import {
  asNumber,
  asPointer,
  Halt,
  identical,
  invalidAccess,
  isPoison,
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
  if (isSized(op)) return accessBytes(context, op, args);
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
      return known(isNull(first.datum) ? TAGGED_NULLS.indexOf(first.datum) : asPointer(first.datum).tag);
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
      objects.freeze(context, { block: asPointer(first.datum).block, key: op.key + (third?.datum ?? "") }, second);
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
    case "is":
      return known(
        isAny(
          heap,
          op.what,
          args.map(({ datum }) => datum),
        ),
      );
    case "text":
      return known(
        text(
          op.name,
          args.map(({ datum }) => datum),
        ),
      );
    case "handler":
      return known(nearestShelter(stepsUnderWay(context.thread), op.of));
    case "home":
      return context.thread.frames.slice(0, -1).findLast(({ fn }) => fn.isHome)?.registers[THIS] ?? UNDEFINED;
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
    case "join": {
      const record = objects.asRecord(heap, first.datum);
      return op.once ? joinOnce(context, record, () => join(context, record)) : join(context, record);
    }
    case "assert":
      if (!truthy(first.datum))
        throw new Halt(op.fault ?? "assertion", heap.text(args.slice(1)) || "An assertion fails.");
      return UNDEFINED;
    case "waitBegins":
    case "triesLock":
      return UNDEFINED;
    case "initialised":
      return isPoison(first.datum) ? known(use(first.datum)) : UNDEFINED;
    case "assume":
      if (!truthy(first.datum))
        throw new Halt(op.limit && context.bound !== undefined ? "cut" : "assume", "An assumption is false.");
      return UNDEFINED;
    case "nondet": {
      const [min, max] = [asNumber(first.datum), asNumber(second.datum)];
      if (op.size && context.bound !== undefined) {
        memory.leavesUnchecked?.("a most general client");
        return known(min);
      }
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
      return known(
        computeWord(
          heap,
          op,
          args.map(({ datum }) => datum),
        ),
      );
    case "reserve":
    case "release":
    case "sizeOf":
    case "element":
    case "move":
    case "fill":
      return performOnBytes(context, op, args);
    case "ordinal":
      return known(ordinalOf(context, first.datum));
    case "self":
      return context.thread.record === undefined ? known(0n) : pointerTo(context.thread.record);
    default:
      memory.note(op, args);
      return UNDEFINED;
  }
}

/** Whether two values are pointers that only reuse of a freed block's address could make equal. */
export function mayAlias(heap: Heap, left: Datum, right: Datum): boolean {
  if (!isPointer(left) || !isPointer(right) || left.block === right.block || left.tag !== right.tag) return false;
  return [left, right].every(({ block }) => !["record", "bytes"].includes(heap.at(block).kind));
}

function equal({ heap, memory }: Context, left: Datum, right: Datum): boolean {
  if ([left, right].every((datum) => isPointer(datum) && heap.at(datum.block).exchanged))
    unsupported(EXCHANGES_COMPARED);
  if (identical(use(left), use(right))) return true;
  return mayAlias(heap, left, right) && memory.aliases(asPointer(left), asPointer(right));
}

function typeOf(heap: Heap, datum: Datum): string {
  if (isTaggedNull(datum)) return "object";
  return isPointer(datum) && heap.at(datum.block).fn !== undefined ? "function" : typeof use(datum);
}

function withTag(pointer: Datum, tag: number): Datum {
  if (tag < 0 || tag > 7) invalidAccess(`A tag goes from 0 to 7, and this one is ${tag}.`);
  return isNull(pointer) ? TAGGED_NULLS[tag] : { ...asPointer(pointer), tag };
}

function isNull(datum: Datum): datum is string | null {
  return datum === null || isTaggedNull(datum);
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
