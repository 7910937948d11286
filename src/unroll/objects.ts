/** Fields, elements and prototypes. */
import { REMOVED } from "../core/index.js";
import {
  type Address,
  type Atom,
  type Block,
  booleanValue,
  gather,
  isAddress,
  isPartlyInline,
  just,
  NUMBER,
  numberValue,
  type Option,
  POISON,
  PROTOTYPE,
  satisfies,
  type Value,
} from "../events/index.js";
import { and, any, constant, equal, FALSE, implies, less, not, type Term, TRUE, truth } from "../terms/index.js";
import { plainRead, write } from "./accesses.js";
import { allocate, freeze, frozenField, pointerTo } from "./blocks.js";
import { call } from "./calls.js";
import { LIMITS, LimitReached } from "./limits.js";
import { possibleOn } from "./path.js";
import { NOTHING, type Thread } from "./thread.js";
import { dereference, forEachInteger, forEachOption, forEachTarget, pointsTo, useAs } from "./uses.js";

const isKey = (atom: Atom): boolean => atom === NUMBER || typeof atom === "string";
const hasFields = pointsTo("object", "array", "record");

export function get(t: Thread, object: Value, key: Value, receiver?: Value): Value {
  const holders = dereference(t, object, (atom) => hasFields(atom) || typeof atom === "string", "an object");
  return forEachOption(t, holders, ({ atom }) => {
    if (!isAddress(atom)) return key[0].atom === "length" ? numberValue(String(atom).length) : unknownMember(t);
    return forEachKey(t, atom.block, key, (name) => getMember(t, atom.block, name, receiver ?? just(atom)));
  });
}

function unknownMember(t: Thread): never {
  return t.refuse("wmbmc does not know this member.", "Call it on a value whose declared type is the built-in one.");
}

function getMember(t: Thread, block: Block, key: string, receiver: Value): Value {
  if (block.kind === "array" && key === "length") return numberValue(lengthOf(t, block));
  const fallback = (): Value => (block.kind === "record" ? NOTHING : plainRead(t, t.round.knowledge.cell(block, key)));
  return alongPrototypes(t, block, fallback, (holder) => {
    const frozen = frozenField(t, holder, key);
    if (frozen && isPartlyInline(holder, frozen)) {
      const unset = (): Value => plainRead(t, t.round.knowledge.cell(holder, key));
      return forEachOption(t, possibleOn(t.state.path, frozen), ({ atom }) => (atom === POISON ? unset() : just(atom)));
    }
    if (frozen) return frozen;
    if (holder.kind === "array" || holder.fields.includes(key))
      return plainRead(t, t.round.knowledge.cell(holder, key));
    const getter = frozenField(t, holder, `get ${key}`);
    return getter && call(t, getter, receiver, []);
  });
}

/** The first answer that `visit` gives, from the block up. */
function alongPrototypes(
  t: Thread,
  block: Block,
  fallback: () => Value,
  visit: (at: Block) => Value | undefined,
): Value {
  const found = visit(block);
  if (found) return found;
  return forEachOption(t, possibleOn(t.state.path, frozenField(t, block, PROTOTYPE) ?? NOTHING), ({ atom }) =>
    isAddress(atom) ? alongPrototypes(t, atom.block, fallback, visit) : fallback(),
  );
}

const INDEX = /^(?:0|[1-9]\d{0,8})$/;

function forEachKey(t: Thread, block: Block, key: Value, run: (name: string) => Value | undefined): Value {
  return forEachOption(t, useAs(t, key, isKey, "a number or a name"), ({ atom, word: given }) => {
    // `a["0"]` is `a[0]`.
    const word = given ?? (block.kind === "array" && INDEX.test(String(atom)) ? constant(32, Number(atom)) : undefined);
    if (!word) return block.kind === "array" && atom !== "length" ? unknownMember(t) : run(String(atom));
    if (block.kind === "array") {
      const last = lengthOf(t, block, word.value === undefined ? undefined : Number(word.value)) - 1;
      const complaint = `The index is outside the array, whose length is ${last + 1}.`;
      return forEachInteger(t, word, [0, last], complaint, (index) => run(String(index)));
    }
    if (word.value !== undefined) return run(String(word.value));
    const names = [...new Set([...block.fields, ...block.frozen.keys()])].filter((name) => /^-?\d+$/.test(name));
    const arms = names.map((name) => ({ when: equal(word, constant(32, BigInt(name))), run: () => run(name) }));
    const message = "A key that is computed at run time must be one that the object was created with.";
    t.stop(not(any(arms.map(({ when }) => when))), "unsupported", message, { help: "Use an array." });
    return t.fork(arms);
  });
}

/** With `index`, the caller only needs to know whether that element exists. */
function lengthOf(t: Thread, block: Block, index: number = Number.POSITIVE_INFINITY): number {
  noteLengthUse(t, block, index, false);
  if (!t.round.made.has(block)) t.round.borrowedSizes.set(block, block.size);
  return block.size;
}

function noteLengthUse(t: Thread, block: Block, index: number, pushes: boolean): void {
  if (pushes) t.round.resized++;
  if (!t.round.escaped.has(block) && t.round.made.has(block)) return;
  if (!t.quiet) t.round.eventless.lengthUses.push({ block, index, pushes, after: t.lastEvent, site: t.site });
}

export function set(t: Thread, object: Value, key: Value, value: Value): Value {
  return forEachTarget(t, dereference(t, object, pointsTo("object", "array"), "an object"), (target) =>
    forEachKey(t, target.block, key, (name) => setMember(t, target, name, value)),
  );
}

function setMember(t: Thread, target: Address, key: string, value: Value): Value {
  const { block } = target;
  if (block.kind === "array" && key === "length") t.refuse("An array's length cannot be set.", "Make a new array.");
  const own = (): Value => setOwn(t, block, key, value);
  if (block.kind === "array" || block.fields.includes(key)) return own();
  return alongPrototypes(t, block, own, (holder) => {
    const setter = frozenField(t, holder, `set ${key}`);
    return setter && call(t, setter, just(target), [value]);
  });
}

function setOwn(t: Thread, block: Block, key: string, value: Value): Value {
  const { round } = t;
  const cell = round.knowledge.cell(block, key);
  const inline = value.every(({ atom }) => isAddress(atom) && (round.inline.get(atom.block) ?? -1) >= round.steps);
  const embeds = inline && block.thread === t.id && round.made.has(block) && !round.writes.has(cell);
  const elsewhere = ({ atom }: Option): boolean =>
    !isAddress(atom) || t.fold(round.made.get(atom.block)?.term ?? TRUE) === FALSE;
  const earlier = round.made.has(block) ? block.frozen.get(key) : frozenField(t, block, key);
  if (earlier && !(embeds && earlier.every(elsewhere))) {
    t.refuse(`"${key}" lies inside its object and cannot be reassigned.`, "Use its store or write method.");
  }
  const writes = round.writes.get(cell) ?? [];
  if (inline && block.thread === t.id && writes.length > 0 && !writes.some((event) => implies(t.guard, event.guard))) {
    t.refuse(
      `Whether this atomic is the first value of "${key}" is decided at run time.`,
      "Give the field a first value on every path.",
    );
  }
  if (embeds && round.borrowedWhileUnset.has(cell)) {
    const message = `Another thread may use "${key}" before this atomic becomes its first value.`;
    round.refusal ??= { site: t.site, message, help: "Make the atomic before the thread is spawned." };
  }
  if (inline && value.some(({ atom }) => ((atom as Address).block.owner ?? block) !== block)) {
    t.refuse("Which object this atomic lies in is decided at run time.", "Make it in each branch.");
  }
  if (embeds && !earlier && !implies(round.made.get(block)?.term ?? TRUE, t.state.path.term))
    freeze(t, block, key, just(POISON));
  if (embeds) freeze(t, block, key, value);
  else write(t, cell, value);
  for (const { atom } of inline ? value : []) {
    round.inline.set((atom as Address).block, round.steps);
    (atom as Address).block.owner = embeds ? block : undefined;
  }
  return NOTHING;
}

export function push(t: Thread, array: Value, value: Value): Value {
  return forEachTarget(t, dereference(t, array, pointsTo("array"), "an array"), ({ block }) => {
    requireCertain(t, block, "push");
    if (block.size >= LIMITS.blockSize) throw new LimitReached(`a block of more than ${LIMITS.blockSize} cells`);
    noteLengthUse(t, block, block.size, true);
    setOwn(t, block, String(block.size++), value);
    return numberValue(block.size);
  });
}

export function pop(t: Thread, array: Value): Value {
  return forEachTarget(t, dereference(t, array, pointsTo("array"), "an array"), ({ block }) => {
    if (lengthOf(t, block) === 0) return NOTHING;
    requireCertain(t, block, "pop");
    const last = block.size - 1;
    const element = getMember(t, block, String(last), NOTHING);
    noteLengthUse(t, block, last, true);
    setOwn(t, block, String(last), just(REMOVED));
    block.size--;
    return element;
  });
}

function requireCertain(t: Thread, block: Block, operation: string): void {
  const made = t.round.made.get(block);
  if (made && implies(made.term, t.state.path.term)) return;
  t.refuse(
    `Whether this ${operation} runs is decided at run time, but an array's length must be known at compile time.`,
    "Make the array with its full length, and keep the count in a variable.",
  );
}

export function arrayOf(t: Thread, name: string, elements: readonly Value[]): Value {
  const block = allocate(t, "array", { name, size: elements.length });
  for (const [index, element] of elements.entries()) write(t, t.round.knowledge.cell(block, String(index)), element);
  return pointerTo(t, block);
}

export function elementsOf(t: Thread, { block }: Address): Value[] {
  return Array.from({ length: lengthOf(t, block) }, (_, index) => getMember(t, block, String(index), NOTHING));
}

export function has(t: Thread, object: Value, key: Value): Value {
  return forEachTarget(t, dereference(t, object, isAddress, "an object"), ({ block }) => {
    if (block.kind === "array") return hasElement(t, block, key);
    return forEachKey(t, block, key, (name) => {
      const holds = (holder: Block): Value | undefined =>
        holder.fields.includes(name) || frozenField(t, holder, name) || frozenField(t, holder, `get ${name}`)
          ? just(true)
          : undefined;
      return alongPrototypes(t, block, () => just(false), holds);
    });
  });
}

function hasElement(t: Thread, block: Block, key: Value): Value {
  const holds = ({ atom, word }: Option): Term => {
    if (!word && !/^\d+$/.test(String(atom))) return truth(atom === "length");
    const index = word ?? constant(32, Math.min(Number(atom), LIMITS.blockSize));
    return and(not(less(index, constant(32, 0))), less(index, constant(32, lengthOf(t, block))));
  };
  return booleanValue(satisfies(useAs(t, key, isKey, "a number or a name"), holds));
}

export function layout(t: Thread, value: Value): Value {
  const known = useAs(t, value, () => true, "a value");
  return gather(known.map(({ atom, when }) => ({ atom: isAddress(atom) ? atom.block.kind : undefined, when })));
}

export function inherits(t: Thread, value: Value, prototype: Value): Value {
  const isPrototype = (atom: Atom): Term => satisfies(prototype, (option) => truth(option.atom === atom));
  const onChain = ({ atom }: Option): Term => {
    const parents = isAddress(atom) && frozenField(t, atom.block, PROTOTYPE);
    return parents ? satisfies(parents, (parent) => any([isPrototype(parent.atom), onChain(parent)])) : FALSE;
  };
  const known = useAs(t, value, () => true, "a value");
  return booleanValue(satisfies(known, onChain));
}
