/**
 * A thread's opening: its first steps, while they only compute and no other thread could notice them. Two threads whose
 * openings end in the same state are twins, whatever each was given, such as a number that only chose its role.
 */
import {
  type Fn,
  isComputation,
  liveAfter,
  liveAtHead,
  type Op,
  type Register,
  remembered,
  type Statement,
  type Step,
} from "../../core/index.js";
import { type Atom, type Block, isAddress, type Value } from "../../events/index.js";
import type { Thread } from "../thread.js";

/** Beside the computations of words. */
const UNNOTICED: ReadonlySet<Op["kind"]> = new Set(["unary", "binary", "global", "call", "closure", "record"]);

const statementIds = new WeakMap<Statement, number>();
let statementCount = 0;
const idOf = (statement: Statement): number => remembered(statementIds, statement, () => statementCount++);

/** Called before each statement of a thread that is in its opening. */
export function followOpening(t: Thread, statement: Statement): void {
  const isUndisturbed = !t.quiet && t.events.length === 1 && t.guard === t.events[0].guard;
  if (isUndisturbed && statement.kind !== "loop" && (statement.kind !== "step" || isUnnoticed(t, statement))) return;
  t.isOpening = false;
  if (!isUndisturbed) return;
  const fn = t.activation.fn as Fn;
  if (statement.kind === "loop") t.opened = stateText(t, statement, liveAtHead(fn, statement));
  if (statement.kind === "step") {
    const used = statement.args.filter((operand) => typeof operand === "number");
    t.opened = stateText(t, statement, [...liveAfter(fn, statement), ...used]);
  }
}

function isUnnoticed(t: Thread, { op, args: [target] }: Step): boolean {
  if (op.kind === "call" && op.spread) return false;
  if (op.kind !== "freeze" && op.kind !== "frozen") return isComputation(op) || UNNOTICED.has(op.kind);
  const [option, ...others] = typeof target === "number" ? t.state.registers[target] : [];
  if (!option || others.length > 0 || !isAddress(option.atom)) return false;
  const { block } = option.atom;
  return isOwn(t, block) || (op.kind === "frozen" && block.fn !== undefined && /^\d/.test(op.key));
}

function isOwn({ id, round }: Thread, block: Block): boolean {
  return block.thread === id && round.made.has(block);
}

/** All that the thread's future depends on. Its own records are spelt out, in the order in which they are met. */
function stateText(t: Thread, statement: Statement, live: Iterable<Register>): string | undefined {
  const records = new Map<Block, number>();
  const atomText = (atom: Atom): unknown => {
    if (!isAddress(atom) || !isOwn(t, atom.block)) return t.round.knowledge.code(atom).toString();
    const { block, offset, tag } = atom;
    if (records.has(block)) return [records.get(block), offset, tag];
    records.set(block, records.size);
    const fields = [...block.frozen].map(([key, value]) => [key, valueText(value)]);
    return [block.name, block.fn, block.fields, offset, tag, fields];
  };
  const valueText = (value: Value): unknown => value.map(({ atom, when, word }) => [atomText(atom), when.id, word?.id]);
  const frameText = (at: Statement, registers: readonly Value[], used: Iterable<Register>): unknown => [
    idOf(at),
    [...used].map((register) => valueText(registers[register])),
  ];
  const frames = [frameText(statement, t.state.registers, live)];
  for (let at = t.activation; at.depth > at.outermost; at = at.caller as typeof at) {
    const { call, caller } = at;
    // Any other step that calls, as a getter's does, keeps a state of its own.
    if (call?.statement.kind !== "step" || call.statement.op.kind !== "call" || !caller?.fn) return undefined;
    frames.push(frameText(call.statement, call.registers, liveAfter(caller.fn, call.statement)));
  }
  return JSON.stringify(frames);
}
