/** Reads an `AtomicSpec`, and works out what it says about each operation on its cell. */
import { atLeast, isOrder, type Order, remembered } from "../../core/index.js";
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
import { NOTHING, type Thread } from "../thread.js";
import { forEachOption, useNumber } from "../uses.js";
import { demand, numberIn, ZERO } from "./notes.js";
import { field, predicateHolds, type Quietly, writtenBy } from "./quietly.js";
import { type Amounts, insufficiency } from "./sufficiency.js";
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
  const { initial, global, entries } = knownSpec(t, spec);
  const amounts = [global, ...entries.flatMap(({ consumes }) => [consumes.global, consumes.local])];
  const isNegative = or(...amounts.map((amount) => less(amount, ZERO)));
  demand(t.round, [at], isNegative, ["This specification has a negative amount of a resource."]);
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
      return applies === FALSE ? [] : [{ event, applies, ...rule(quietly, entries, event) }];
    }),
  });
}

function knownSpec(t: Thread, spec: Value): Spec {
  const parsed = viewFrom(t)((quiet) => readSpec(quiet, spec));
  if (parsed?.finishes === TRUE) return parsed.result;
  return t.refuse("An AtomicSpec must be known at compile time.", "Write it as a constant object literal.");
}

export function checkSufficiency(t: Thread, at: Event, spec: Value, size: Value): void {
  const quietly = viewFrom(t);
  const { initial, global, entries } = knownSpec(t, spec);
  const known = (value: Value): number =>
    knownNumber(value) ??
    t.refuse("Sufficiency needs numbers that compile time knows.", "Give every write an `operand`.");
  const amounts = (tied: Tied): Amounts => [known(wordValue(tied.global)), known(wordValue(tied.local))];
  const cached = <T>(compute: (result: Value) => T): ((result: number) => T) => {
    const results = new Map<number, T>();
    return (result) => remembered(results, result, () => compute(numberValue(result)));
  };
  const operations = entries.map((entry) => ({
    op: entry.op,
    order: entry.order,
    operand: entry.op === "load" || entry.op === "fence" ? 0 : known(entry.operand ?? NOTHING),
    consumes: amounts(entry.consumes),
    enabled: cached((result) => isEnabled(quietly, entry, result) === TRUE),
    produces: cached((result) => amounts(produced(quietly, entry, result))),
  }));
  if (known(size) > MAX_TRACE) t.refuse(`Sufficiency is checked on traces of at most ${MAX_TRACE} operations.`);
  const refutation = insufficiency(known(initial), known(wordValue(global)), operations, known(size));
  if (refutation) demand(t.round, [at], TRUE, [refutation]);
}

function isEnabled(quietly: Quietly, { enabled }: Entry, result: Value): Term {
  return enabled ? predicateHolds(quietly, enabled, result) : TRUE;
}

function produced(quietly: Quietly, { produces }: Pick<Entry, "produces">, result: Value): Tied {
  return (produces && quietly((t) => readTied(t, call(t, produces, NOTHING, [result])))?.result) ?? NO_RESOURCES;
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
    return numberIn(given);
  };
  return { global: amount("global"), local: amount("local") };
}

function appliesTo(event: Event, cell: Cell): Term {
  if (event.kind !== "fence") return truth(event.cell === cell && event.order !== undefined);
  const isCell = ({ block, offset }: Address): boolean => block === cell.block && String(offset) === cell.key;
  return is(event.at ?? NOTHING, (atom) => isAddress(atom) && isCell(atom));
}

/** The first entry that enables the operation decides its resources; failing that, the first that lists it. */
function rule(quietly: Quietly, entries: Entry[], event: Event): Omit<Ruling, "event" | "applies"> {
  const result = event.read ?? numberValue(0);
  const operation = event.operation?.replace(/Weak$/, "");
  const matches = entries
    .filter(({ op, order }) => op === operation && atLeast(event.order as Order, order))
    .map((entry) => {
      const listed = entry.operand && event.operand ? identical(entry.operand, event.operand) : TRUE;
      const enabled = and(listed, isEnabled(quietly, entry, result));
      return { listed, enabled, consumes: entry.consumes, produces: produced(quietly, entry, result) };
    });
  const enabled = or(...matches.map((match) => match.enabled));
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
