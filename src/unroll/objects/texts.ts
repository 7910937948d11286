/** Functions of texts, and the tests that use no value. */
import { computeText, isOpaqueText, type Literal, type TextFunction, THROWN } from "../../core/index.js";
import {
  type Atom,
  booleanValue,
  gather,
  is,
  isAddress,
  literalValue,
  NUMBER,
  POISON,
  type Value,
} from "../../events/index.js";
import { any } from "../../terms/index.js";
import { decidedOn, possibleOn } from "../control/path.js";
import type { Thread } from "../thread.js";
import { forEachOption, useAs } from "../uses.js";
import { isComputedText } from "./operators.js";

const TESTS = {
  poison: (atom: Atom): boolean => atom === POISON,
  opaque: isOpaqueText,
  thrown: (atom: Atom): boolean => isAddress(atom) && atom.block.name === THROWN,
};

const NO = literalValue(false);

export function isAny(t: Thread, what: keyof typeof TESTS, values: Value[]): Value {
  if (!values.some((value) => value.some(({ atom }) => TESTS[what](atom)))) return NO;
  return booleanValue(t.fold(any(values.map((value) => is(possibleOn(t.state.path, value), TESTS[what])))));
}

export function text(t: Thread, name: TextFunction, args: Value[]): Value {
  if (name === "key") {
    const escaped = (atom: Atom): Atom => (typeof atom === "string" ? (computeText(name, [atom]) as string) : atom);
    return gather(args[0].map((option) => ({ ...option, atom: escaped(option.atom) })));
  }
  const from = (known: Literal[]): Value => {
    if (known.length === args.length) return literalValue(computeText(name, known));
    return forEachLiteral(t, args[known.length], name === "isSymbol", (literal) => from([...known, literal]));
  };
  return from([]);
}

export function forEachLiteral(
  t: Thread,
  value: Value,
  mayBeComputed: boolean,
  run: (literal: Literal) => Value | undefined,
): Value {
  return forEachOption(t, decidedOn(t.state.path, value), (option) => {
    if (isOpaqueText(option.atom)) return run(option.atom);
    const [{ atom, word }] = useAs(t, gather([option]), (each) => !isAddress(each), "a text or a number");
    if (word ? word.value === undefined : isComputedText(atom) && !mayBeComputed) {
      t.refuse("This needs a text or a number that is known at compile time.");
    }
    return run(atom === NUMBER ? Number(word?.value) : (word?.value ?? (atom as Literal)));
  });
}
