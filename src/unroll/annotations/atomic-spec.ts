/** Works out what an `AtomicSpec` says about each operation on its cell. */
import { acquires, atLeast, type Order, remembered, spanOf } from "../../core/index.js";
import {
  type Address,
  type Annotation,
  type Cell,
  type Event,
  identical,
  is,
  isAddress,
  isWordSort,
  type Ruling,
  type Tied,
  type Value,
  wordValue,
} from "../../events/index.js";
import { and, constant, FALSE, ite, less, not, or, type Term, TRUE, truth, variable } from "../../terms/index.js";
import type { Round } from "../round.js";
import { NOTHING, type Thread } from "../thread.js";
import { demand, FORBIDDEN, ZERO } from "./notes.js";
import { type Quietly, testHolds, writtenBy } from "./quietly.js";
import { askSpec, type Entry, readSpec, type Spec } from "./spec-forms.js";
import { type Amounts, FAILED_EXCHANGE, insufficiency, type Operation } from "./sufficiency.js";
import { viewFrom } from "./viewpoint.js";

const MAX_TRACE = 5;
const NO_RESOURCES: Tied = { global: ZERO, local: ZERO };

/** A fence names its cell by an address, which has no size. So what is learnt of a cell is learnt under both keys. */
export function learnOfCell(
  { knowledge }: Round,
  { block, key, id }: Cell,
  fact: "specified" | "metered",
  ...details: string[]
): void {
  knowledge.learn(fact, id, ...details);
  if (block.storage) knowledge.learn(fact, knowledge.cell(block, String(spanOf(key).offset)).id, ...details);
}

/** The result is called once all of the cell's writes are unrolled. */
export function specification(t: Thread, at: Event, spec: Value, bytes?: number): (writes: Event[]) => Annotation {
  const quietly = viewFrom(t);
  const { initial, global, entries, bits } = knownSpec(t, at, spec, bytes);
  for (const { op, consumes, produces } of entries) {
    const isFree = consumes.global.value === 0n && consumes.local.value === 0n;
    const pays = (key: keyof Tied): boolean =>
      produced(quietly, { produces }, wordValue(variable(bits)))[key] === consumes[key];
    if (!isFree && !(pays("global") && pays("local"))) learnOfCell(t.round, at.cell as Cell, "metered", op);
  }
  return (writes) => ({
    kind: "beginAtomic",
    at,
    global,
    isInitial: new Map(writes.map((write) => [write, identical(writtenBy(write), initial)])),
    rulings: t.round.structure.events.flatMap((event) => {
      const applies = appliesTo(event, at.cell as Cell);
      return applies === FALSE ? [] : [{ event, applies, ...rule(t.round, quietly, entries, event, bits) }];
    }),
  });
}

function knownSpec(t: Thread, at: Event, spec: Value, bytes?: number): Spec {
  const parsed = viewFrom(t)((quiet) => (bytes ? askSpec(quiet, spec, 8 * bytes) : readSpec(quiet, spec)));
  if (parsed?.finishes !== TRUE)
    return t.refuse(
      "An AtomicSpec must be known at compile time.",
      bytes ? "Make it a constant." : "Write it as a constant object literal.",
    );
  const { global, entries } = parsed.result;
  const amounts = [global, ...entries.flatMap(({ consumes }) => [consumes.global, consumes.local])];
  const isNegative = or(...amounts.map((amount) => less(amount, ZERO)));
  demand(t.round, [at], isNegative, ["This specification has a negative amount of a resource."]);
  return parsed.result;
}

export function checkSufficiency(t: Thread, at: Event, spec: Value, size: Value, bytes?: number): void {
  const quietly = viewFrom(t);
  const { initial, global, entries, bits } = knownSpec(t, at, spec, bytes);
  const knownWord = ([{ atom, word }, ...others]: Value, width = bits): bigint =>
    (others.length === 0 && isWordSort(atom) && word?.bits === width ? word.value : undefined) ??
    t.refuse("Sufficiency needs numbers that compile time knows.", "Give every write an `operand`.");
  const known = (value: Value): number => Number(knownWord(value, 32));
  const amounts = (tied: Tied): Amounts => [known(wordValue(tied.global)), known(wordValue(tied.local))];
  const cached = <T>(compute: (result: Value) => T): ((result: bigint) => T) => {
    const results = new Map<bigint, T>();
    return (result) => remembered(results, result, () => compute(wordValue(constant(bits, result))));
  };
  const enables = (entry: Entry, result: Value): boolean => {
    const { holds, isUnjudged } = enabling(t.round, quietly, entry, result);
    if (isUnjudged === FALSE && (holds === TRUE || holds === FALSE)) return holds === TRUE;
    return t.refuse(
      "Sufficiency needs an `enabled` that compile time can work out.",
      "Compute it from its argument and constants, within the bound.",
    );
  };
  const operations = entries.flatMap((entry): Operation[] => {
    const { op, order } = entry;
    const operation = {
      op,
      order,
      operand: op === "load" || op === "fence" ? 0n : knownWord(entry.operand ?? NOTHING),
      consumes: amounts(entry.consumes),
      enabled: cached((result) => enables(entry, result)),
      produces: cached((result) => amounts(produced(quietly, entry, result))),
    };
    if (op !== "compareExchange") return [operation];
    return [operation, { ...operation, op: FAILED_EXCHANGE, order: loadHalf(order) }];
  });
  if (known(size) > MAX_TRACE) t.refuse(`Sufficiency is checked on traces of at most ${MAX_TRACE} operations.`);
  const refutation = insufficiency(knownWord(initial), known(wordValue(global)), operations, known(size), bits);
  if (refutation) demand(t.round, [at], TRUE, [refutation]);
}

/** What is left of an order for an operation that only reads. */
function loadHalf(order: Order): Order {
  if (order === "SeqCst") return order;
  return acquires(order) ? "Acquire" : "Relaxed";
}

/** `isUnjudged` says when `enabled` is cut or refused, so that it may hold after all. */
function enabling(
  round: Round,
  quietly: Quietly,
  { enabled }: Entry,
  result: Value,
): { holds: Term; isUnjudged: Term } {
  const { unjudged } = round.structure;
  const first = unjudged.length;
  const holds = enabled ? testHolds(quietly, (t) => enabled(t, result)) : TRUE;
  return { holds, isUnjudged: or(...unjudged.slice(first).map(({ guard }) => guard)) };
}

function produced(quietly: Quietly, { produces }: Pick<Entry, "produces">, result: Value): Tied {
  if (!produces) return NO_RESOURCES;
  const outcome = quietly((t) => produces(t, result));
  const amount = (key: keyof Tied): Term =>
    outcome ? ite(outcome.finishes, outcome.result[key], FORBIDDEN) : FORBIDDEN;
  return { global: amount("global"), local: amount("local") };
}

function appliesTo(event: Event, cell: Cell): Term {
  if (event.kind !== "fence") return truth(event.cell === cell && event.order !== undefined);
  const start = cell.block.storage ? String(spanOf(cell.key).offset) : cell.key;
  const isCell = ({ block, offset }: Address): boolean => block === cell.block && String(offset) === start;
  return is(event.at ?? NOTHING, (atom) => isAddress(atom) && isCell(atom));
}

/** When the operation has this order or a stronger one. An exchange that fails is a load of its failure order. */
function hasOrder({ order, failure, expected, writes = TRUE }: Event, wanted: Order): Term {
  const isStrong = truth(atLeast(order as Order, wanted));
  return expected ? ite(writes, isStrong, truth(atLeast(failure as Order, loadHalf(wanted)))) : isStrong;
}

/** The first entry that enables the operation decides its resources; failing that, the first that lists it. */
function rule(
  round: Round,
  quietly: Quietly,
  entries: Entry[],
  event: Event,
  bits: number,
): Omit<Ruling, "event" | "applies"> {
  const result = event.read ?? wordValue(constant(bits, 0));
  const operation = event.operation?.replace(/Weak$/, "");
  const matches = entries
    .filter(({ op, order }) => op === operation && hasOrder(event, order) !== FALSE)
    .map((entry) => {
      const hasOperand = entry.operand && event.operand ? identical(entry.operand, event.operand) : TRUE;
      const listed = and(hasOperand, hasOrder(event, entry.order));
      const { holds, isUnjudged } = enabling(round, quietly, entry, result);
      const produces = produced(quietly, entry, result);
      return {
        listed,
        enabled: and(listed, holds),
        isOpen: and(listed, isUnjudged),
        consumes: entry.consumes,
        produces,
      };
    });
  // A later entry must not stand in for one that may be enabled.
  const enabled = matches.reduceRight((later, match) => or(match.enabled, and(not(match.isOpen), later)), FALSE);
  const tied = (side: "consumes" | "produces"): Tied => {
    const amount = (key: keyof Tied): Term =>
      matches.reduceRight((otherwise, match) => {
        const decides = side === "consumes" ? or(match.enabled, and(match.listed, not(enabled))) : match.enabled;
        return ite(decides, match[side][key], otherwise);
      }, ZERO);
    return { global: amount("global"), local: amount("local") };
  };
  const listed = or(...matches.map((match) => match.listed));
  return { listed, enabled, consumes: tied("consumes"), produces: tied("produces") };
}
