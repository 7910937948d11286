/** Reads an `AtomicSpec`, and works out what it says about each operation on its cell. */
import { acquires, atLeast, isOrder, type Order, remembered } from "../../core/index.js";
import {
  type Address,
  type Annotation,
  type Cell,
  type Event,
  identical,
  is,
  isAddress,
  knownNumber,
  numberValue,
  type Ruling,
  type Tied,
  type Value,
  wordValue,
} from "../../events/index.js";
import { and, FALSE, ite, less, not, or, type Term, TRUE, truth, variable } from "../../terms/index.js";
import { call } from "../control/calls.js";
import { elementsOf } from "../objects/arrays.js";
import type { Round } from "../round.js";
import { NOTHING, type Thread } from "../thread.js";
import { forEachOption, useNumber } from "../uses.js";
import { demand, FORBIDDEN, ZERO } from "./notes.js";
import { field, predicateHolds, type Quietly, writtenBy } from "./quietly.js";
import { type Amounts, FAILED_EXCHANGE, insufficiency, type Operation } from "./sufficiency.js";
import { viewFrom } from "./viewpoint.js";

interface Entry {
  op: string;
  order: Order;
  operand?: Value;
  enabled?: Value;
  consumes: Tied;
  produces?: Value;
}

interface Spec {
  initial: Value;
  global: Term;
  entries: Entry[];
}

const MAX_TRACE = 5;
const NO_RESOURCES: Tied = { global: ZERO, local: ZERO };

/** The result is called once all of the cell's writes are unrolled. */
export function specification(t: Thread, at: Event, spec: Value): (writes: Event[]) => Annotation {
  const quietly = viewFrom(t);
  const { initial, global, entries } = knownSpec(t, at, spec);
  for (const { op, consumes, produces } of entries) {
    const isFree = consumes.global.value === 0n && consumes.local.value === 0n;
    const pays = (key: keyof Tied): boolean =>
      produced(quietly, { produces }, wordValue(variable(32)))[key] === consumes[key];
    if (!isFree && !(pays("global") && pays("local"))) t.round.knowledge.learn("metered", (at.cell as Cell).id, op);
  }
  return (writes) => ({
    kind: "beginAtomic",
    at,
    global,
    isInitial: new Map(writes.map((write) => [write, identical(writtenBy(write), initial)])),
    rulings: t.round.structure.events.flatMap((event) => {
      const applies = appliesTo(event, at.cell as Cell);
      return applies === FALSE ? [] : [{ event, applies, ...rule(t.round, quietly, entries, event) }];
    }),
  });
}

function knownSpec(t: Thread, at: Event, spec: Value): Spec {
  const parsed = viewFrom(t)((quiet) => readSpec(quiet, spec));
  if (parsed?.finishes !== TRUE)
    return t.refuse("An AtomicSpec must be known at compile time.", "Write it as a constant object literal.");
  const { global, entries } = parsed.result;
  const amounts = [global, ...entries.flatMap(({ consumes }) => [consumes.global, consumes.local])];
  const isNegative = or(...amounts.map((amount) => less(amount, ZERO)));
  demand(t.round, [at], isNegative, ["This specification has a negative amount of a resource."]);
  return parsed.result;
}

export function checkSufficiency(t: Thread, at: Event, spec: Value, size: Value): void {
  const quietly = viewFrom(t);
  const { initial, global, entries } = knownSpec(t, at, spec);
  const known = (value: Value): number =>
    knownNumber(value) ??
    t.refuse("Sufficiency needs numbers that compile time knows.", "Give every write an `operand`.");
  const amounts = (tied: Tied): Amounts => [known(wordValue(tied.global)), known(wordValue(tied.local))];
  const cached = <T>(compute: (result: Value) => T): ((result: number) => T) => {
    const results = new Map<number, T>();
    return (result) => remembered(results, result, () => compute(numberValue(result)));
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
      operand: op === "load" || op === "fence" ? 0 : known(entry.operand ?? NOTHING),
      consumes: amounts(entry.consumes),
      enabled: cached((result) => enables(entry, result)),
      produces: cached((result) => amounts(produced(quietly, entry, result))),
    };
    if (op !== "compareExchange") return [operation];
    return [operation, { ...operation, op: FAILED_EXCHANGE, order: loadHalf(order) }];
  });
  if (known(size) > MAX_TRACE) t.refuse(`Sufficiency is checked on traces of at most ${MAX_TRACE} operations.`);
  const refutation = insufficiency(known(initial), known(wordValue(global)), operations, known(size));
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
  const holds = enabled ? predicateHolds(quietly, enabled, result) : TRUE;
  return { holds, isUnjudged: or(...unjudged.slice(first).map(({ guard }) => guard)) };
}

function produced(quietly: Quietly, { produces }: Pick<Entry, "produces">, result: Value): Tied {
  if (!produces) return NO_RESOURCES;
  const outcome = quietly((t) => readTied(t, call(t, produces, NOTHING, [result])));
  const amount = (key: keyof Tied): Term =>
    outcome ? ite(outcome.finishes, outcome.result[key], FORBIDDEN) : FORBIDDEN;
  return { global: amount("global"), local: amount("local") };
}

function readSpec(t: Thread, spec: Value): Spec {
  const only = (value: Value) => (value.length === 1 ? value[0].atom : t.refuse("not constant"));
  const optional = (value: Value): Value | undefined => (only(value) === undefined ? undefined : value);
  const list = only(field(t, spec, "operations"));
  const entries = (isAddress(list) ? elementsOf(t, list) : t.refuse("not an array")).map((entry): Entry => {
    const order = only(field(t, entry, "order"));
    return {
      op: String(only(field(t, entry, "op"))),
      order: isOrder(order) ? order : t.refuse("not an order"),
      operand: optional(field(t, entry, "operand")),
      enabled: optional(field(t, entry, "enabled")),
      consumes: readTied(t, field(t, entry, "consumes")),
      produces: optional(field(t, entry, "produces")),
    };
  });
  return { initial: field(t, spec, "initial"), global: useNumber(t, field(t, spec, "global")), entries };
}

function readTied(t: Thread, tied: Value): Tied {
  const amount = (key: keyof Tied): Term => {
    const given = forEachOption(t, tied, ({ atom }) =>
      isAddress(atom) ? field(t, [{ atom, when: TRUE }], key) : NOTHING,
    );
    const orZero = forEachOption(t, given, (option) =>
      option.atom === undefined ? numberValue(0) : [{ ...option, when: TRUE }],
    );
    return useNumber(t, orZero);
  };
  return { global: amount("global"), local: amount("local") };
}

function appliesTo(event: Event, cell: Cell): Term {
  if (event.kind !== "fence") return truth(event.cell === cell && event.order !== undefined);
  const isCell = ({ block, offset }: Address): boolean => block === cell.block && String(offset) === cell.key;
  return is(event.at ?? NOTHING, (atom) => isAddress(atom) && isCell(atom));
}

/** When the operation has this order or a stronger one. An exchange that fails is a load of its failure order. */
function hasOrder({ order, failure, expected, writes = TRUE }: Event, wanted: Order): Term {
  const isStrong = truth(atLeast(order as Order, wanted));
  return expected ? ite(writes, isStrong, truth(atLeast(failure as Order, loadHalf(wanted)))) : isStrong;
}

/** The first entry that enables the operation decides its resources; failing that, the first that lists it. */
function rule(round: Round, quietly: Quietly, entries: Entry[], event: Event): Omit<Ruling, "event" | "applies"> {
  const result = event.read ?? numberValue(0);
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
