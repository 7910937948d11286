/** Fields, elements and prototypes. */

import { LENGTH } from "../../core/index.js";
import {
  type Address,
  type Atom,
  type Block,
  type BlockKind,
  blocksOf,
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
} from "../../events/index.js";
import { and, any, constant, equal, FALSE, less, not, type Term, truth } from "../../terms/index.js";
import { call } from "../control/calls.js";
import { possibleOn } from "../control/path.js";
import { LIMITS } from "../limits.js";
import { plainRead } from "../memory/accesses.js";
import { foresees, frozenField } from "../memory/blocks.js";
import { NOTHING, type Thread } from "../thread.js";
import {
  dereference,
  forEachInteger,
  forEachOption,
  forEachTarget,
  pointsTo,
  unlessUnseen,
  useAs,
  without,
} from "../uses.js";
import { forEachLength, hasLengthCell, readPresent, roomOf } from "./arrays.js";
import { isExposed, lookForMark, touchMember } from "./eventless.js";
import { placing, refuseMisplaced, setOwn } from "./inline.js";
import { isComputedText } from "./operators.js";

const isKey = (atom: Atom): boolean => atom === NUMBER || typeof atom === "string";
const hasFields = pointsTo("object", "array", "record");

export function get(t: Thread, object: Value, key: Value, receiver?: Value): Value {
  const holders = dereference(t, object, (atom) => hasFields(atom) || typeof atom === "string", "an object");
  return forEachOption(t, holders, ({ atom }) => {
    if (isComputedText(atom)) t.refuse("The length of a text that is computed at run time is not known.");
    if (!isAddress(atom)) return key[0].atom === "length" ? numberValue(String(atom).length) : unknownMember(t);
    return forEachKey(t, atom.block, key, (name) => getMember(t, atom.block, name, receiver ?? just(atom)));
  });
}

function unknownMember(t: Thread): never {
  return t.refuse("wmbmc does not know this member.", "Call it on a value whose declared type is the built-in one.");
}

export function getMember(t: Thread, block: Block, key: string, receiver: Value): Value {
  if (block.kind === "array" && key === LENGTH) return forEachLength(t, block, numberValue);
  if (hasLengthCell(t, block)) return readPresent(t, block, key);
  const read = (holder: Block): Value => plainRead(t, t.round.knowledge.cell(holder, key));
  const fallback = (): Value => (block.kind === "record" ? NOTHING : read(block));
  return alongPrototypes(t, block, fallback, (holder) => {
    const frozen = member(t, holder, key);
    if (isExposed(t.round, holder, key)) return read(holder);
    if (frozen && isPartlyInline(holder, frozen)) {
      const options = possibleOn(t.state.path, frozen);
      return forEachOption(t, options, ({ atom }) => (atom === POISON ? read(holder) : just(atom)));
    }
    if (frozen) return frozen;
    if (holder.kind === "array" || holder.fields.includes(key)) return read(holder);
    const getter = member(t, holder, `get ${key}`);
    return getter && call(t, getter, receiver, []);
  });
}

/** The frozen field that a search for a member finds in `holder`. An exposed one is found in its cell instead. */
function member(t: Thread, holder: Block, key: string): Value | undefined {
  touchMember(t, holder, key, { searches: true, foresees: foresees(t, holder, key) });
  const frozen = isExposed(t.round, holder, key) ? undefined : frozenField(t, holder, key);
  if (!frozen || frozen.length === 1 || isPartlyInline(holder, frozen)) return frozen;
  const message = `Whether "${key.replace(/^[gs]et /, "")}" has been added is decided at run time.`;
  return without(t, possibleOn(t.state.path, frozen), (atom) => atom === POISON, "unsupported", message);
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
    if (isComputedText(atom)) t.refuse("A text that is computed at run time cannot be a key.", "Use an array.");
    // `a["0"]` is `a[0]`.
    const word = given ?? (block.kind === "array" && INDEX.test(String(atom)) ? constant(32, Number(atom)) : undefined);
    if (!word) return block.kind === "array" && atom !== "length" ? unknownMember(t) : run(String(atom));
    if (block.kind === "array") {
      const last = roomOf(t, block, word.value === undefined ? undefined : Number(word.value)) - 1;
      const complaint = `The index is outside the array, whose length is ${hasLengthCell(t, block) ? "at most " : ""}${last + 1}.`;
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

export function set(t: Thread, object: Value, key: Value, value: Value): Value {
  const targets = dereference(t, object, pointsTo("object", "array"), "an object");
  return placing(t, value, () =>
    forEachTarget(t, targets, (target) =>
      forEachKey(t, target.block, key, (name) => setMember(t, target, name, value)),
    ),
  );
}

function setMember(t: Thread, target: Address, key: string, value: Value): Value {
  const { block } = target;
  if (block.kind === "array" && key === "length") t.refuse("An array's length cannot be set.", "Make a new array.");
  if (hasLengthCell(t, block)) readPresent(t, block, key);
  const own = (): Value => setOwn(t, block, key, value);
  if (block.kind === "array" || block.fields.includes(key)) return own();
  return alongPrototypes(t, block, own, (holder) => {
    const setter = member(t, holder, `set ${key}`);
    if (setter) refuseMisplaced(t, key, value);
    return setter && call(t, setter, just(target), [value]);
  });
}

export function has(t: Thread, object: Value, key: Value): Value {
  return forEachTarget(t, dereference(t, object, isAddress, "an object"), ({ block }) => {
    if (block.kind === "array") return hasElement(t, block, key);
    return forEachKey(t, block, key, (name) => {
      const holds = (holder: Block): Value | undefined =>
        holder.fields.includes(name) || isFrozenHere(t, holder, name) || member(t, holder, `get ${name}`)
          ? just(true)
          : undefined;
      return alongPrototypes(t, block, () => just(false), holds);
    });
  });
}

/** A field that lies inline on some paths only is, as any that an object gains, judged by its value. */
function isFrozenHere(t: Thread, holder: Block, key: string): boolean {
  const frozen = member(t, holder, key);
  return frozen !== undefined && !isPartlyInline(holder, frozen);
}

function hasElement(t: Thread, block: Block, key: Value): Value {
  return forEachOption(t, useAs(t, key, isKey, "a number or a name"), ({ atom, word }) => {
    if (!word && !/^(?:0|[1-9]\d*)$/.test(String(atom))) return just(atom === LENGTH);
    const index = word ?? constant(32, Math.min(Number(atom), LIMITS.blockSize));
    return forEachLength(t, block, (length) =>
      booleanValue(and(not(less(index, constant(32, 0))), less(index, constant(32, length)))),
    );
  });
}

const LAYOUTS: (BlockKind | undefined)[] = ["object", "array", "atomic", "raw", "record", undefined];

export function layout(t: Thread, value: Value): Value {
  return unlessUnseen(
    t,
    value,
    () => LAYOUTS.map(just),
    (seen) => {
      const known = useAs(t, seen, () => true, "a value");
      return gather(known.map(({ atom, when }) => ({ atom: isAddress(atom) ? atom.block.kind : undefined, when })));
    },
  );
}

export function inherits(t: Thread, value: Value, prototype: Value): Value {
  const isPrototype = (atom: Atom): Term => satisfies(prototype, (option) => truth(option.atom === atom));
  const onChain = ({ atom }: Option): Term => {
    const parents = isAddress(atom) && frozenField(t, atom.block, PROTOTYPE);
    return parents ? satisfies(parents, (parent) => any([isPrototype(parent.atom), onChain(parent)])) : FALSE;
  };
  const isInstance = (seen: Value): Value => {
    const known = useAs(t, seen, () => true, "a value");
    for (const { atom, when } of known) {
      if (!isAddress(atom) || atom.block.kind !== "array") continue;
      const isForeseen = foresees(t, atom.block, PROTOTYPE);
      for (const mark of blocksOf(prototype)) lookForMark(t, atom.block, when, mark, isForeseen);
    }
    return booleanValue(satisfies(known, onChain));
  };
  return unlessUnseen(t, value, () => [just(true), just(false)], isInstance);
}
