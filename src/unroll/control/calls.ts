/** Calls are inlined, with one arm for each function that the callee may be. */
import { type Caller, FIRST_ARGUMENT, type Fn, groupBy, RESULT, RETURN, SELF, THIS } from "../../core/index.js";
import { type Address, gather, type Value } from "../../events/index.js";
import { any, TRUE } from "../../terms/index.js";
import { LIMITS, LimitReached } from "../limits.js";
import { arrayOf } from "../objects/arrays.js";
import { type Activation, NOTHING, STOPPED, type Thread } from "../thread.js";
import { useRecord } from "../uses.js";
import { possibleOn } from "./path.js";
import { runBlock } from "./statements.js";

export function useFunction(t: Thread, callee: Value): Value {
  return useRecord(t, callee, ({ fn }) => fn !== undefined, "a function");
}

export function call(t: Thread, callee: Value, receiver: Value, args: readonly Value[]): Value {
  const closures = useFunction(t, callee);
  const byFunction = groupBy(closures, ({ atom }) => (atom as Address).block.fn);
  return t.fork(
    [...byFunction].map(([id, options]) => ({
      when: any(options.map(({ when }) => when)),
      run: () => enter(t, id, gather(options), possibleOn(t.state.path, receiver), args),
    })),
  );
}

export function enter(t: Thread, id: number, self: Value, receiver: Value, args: readonly Value[]): Value {
  const { round, activation: caller, scope, statement, site, frame, within } = t;
  const fn = round.program.functions[id];
  const counted = timesOnStack(t, fn);
  if (counted > Math.max(round.settings.bound, 1) && !fn.seldomRecurs)
    t.stop(TRUE, "cut", `The recursion of ${fn.name} is cut.`);
  const depth = t.quiet ? undefined : round.settings.extent?.depthOf(fn);
  if (depth !== undefined && counted > depth)
    t.stop(TRUE, "cut", `The recursion of ${fn.name} is cut.`, { shallow: fn });
  if (!fn.library) round.entered.add(fn);
  const repeating = { what: fn, freeTurns: caller.depth };
  if (caller.depth >= LIMITS.callDepth) {
    round.repeating.splice(0, round.repeating.length, repeating);
    throw new LimitReached(`calls nested more than ${LIMITS.callDepth} deep`);
  }

  const registers = new Array<Value>(Math.max(fn.registers, FIRST_ARGUMENT)).fill(NOTHING);
  registers[SELF] = self;
  registers[THIS] = receiver;
  for (let index = 0; index < fn.parameters; index++) registers[FIRST_ARGUMENT + index] = args[index] ?? NOTHING;
  if (fn.rest) registers[FIRST_ARGUMENT + fn.parameters] = arrayOf(t, "arguments", args.slice(fn.parameters));

  // A language's runtime may call the harness, which is no more a frame for that.
  const isFrame = !fn.library && !(caller.fn?.compiled && round.program.entries.some((entry) => entry.site === site));
  const callerRegisters = t.state.registers;
  t.state = { ...t.state, registers };
  t.scope = { parent: scope, statement, variant: id };
  t.activation = {
    fn,
    caller,
    call: { statement, registers: callerRegisters },
    depth: caller.depth + 1,
    firstEvent: t.events.length,
    path: t.state.path,
    counted,
    outermost: caller.outermost,
    frame: caller.depth < caller.outermost ? caller.frame : isFrame ? { name: fn.name, site, caller: frame } : frame,
    blame: fn.library ? site : undefined,
    within: fn.library ? (within ?? (fn.compiled ? fn.name : fn.title)) : undefined,
    exits: [],
    guardedExits: [],
  };
  runBlock(t, RETURN, fn.body);
  Object.assign(t, { activation: caller, scope, statement, site });
  if (!t.alive) throw STOPPED;
  const result = t.state.registers[RESULT];
  t.state = { ...t.state, registers: callerRegisters };
  return result;
}

/** The calls that are under way, outermost first. None for an annotation's code, which is run for its result. */
export function callersOf({ activation, quiet }: Thread): Caller[] {
  const callers: Caller[] = [];
  for (let at = activation; !quiet && at.caller?.fn; at = at.caller)
    callers.unshift([at.caller.fn, at.call?.statement]);
  return callers;
}

/** A recursive call that no run-time branch guards is free. */
function timesOnStack(t: Thread, fn: Fn): number {
  let outer: Activation | undefined = t.activation;
  // A thread has a stack of its own, but one that starts itself again is a recursion.
  const { depth, outermost } = outer;
  const floor = depth < outermost ? 0 : outermost;
  while (outer && outer.fn !== fn) outer = outer.caller;
  if (!outer || outer.depth < floor) return 1;
  const { knowledge } = t.round;
  // One of wmbmc's functions is on the stack twice only through a user's function, which is counted in its place.
  const free = outer.path === t.state.path && !knowledge.demoted.has(fn);
  return outer.counted + (free || (fn.library && !fn.compiled && !fn.seldomRecurs) ? 0 : 1);
}
