/**
 * One option of a word, taken apart into its sorts of bits, and put together again. Putting together gives each word one
 * atom, however it came about, so that values compare by their atoms.
 */
import { ADDRESS_BITS, POINTER_BITS } from "../../core/index.js";
import {
  type AddressPart,
  gather,
  isAddress,
  isPattern,
  isWordSort,
  just,
  type Option,
  offsetBitsOf,
  POISON,
  UNSEEN,
  type Value,
  wordValue,
} from "../../events/index.js";
import { and, constant, FALSE, maskOf, not, type Term, TRUE, valuesOf } from "../../terms/index.js";
import { possibleOn } from "../control/path.js";
import { LimitReached } from "../limits.js";
import { STOPPED, type Thread } from "../thread.js";
import { bitsAt, compared, masked, operate, shifted, widened } from "./plain.js";

/** Here the low bits of a pointer are in `word`, and a part's address is aligned. `word` is 0 in all other bits. */
export interface Form {
  word: Term;
  poison: bigint;
  opaque: bigint;
  parts: AddressPart[];
}

/** The most tags that one pointer may have, and the most options of one result. */
const MAX_TAGS = 256;
const MAX_OPTIONS = 20_000;

export function plain(word: Term): Form {
  return { word, poison: 0n, opaque: 0n, parts: [] };
}

export function spoilt(bits: number, by: "poison" | "opaque"): Form {
  return { ...plain(constant(bits, 0)), [by]: maskOf(bits) };
}

export function isPlain({ poison, opaque, parts }: Form): boolean {
  return poison === 0n && opaque === 0n && parts.length === 0;
}

/** What an operation that must read every bit gives, if it cannot read some. */
export function spoilage(...forms: Form[]): "poison" | "opaque" | undefined {
  if (forms.some(({ poison }) => poison !== 0n)) return "poison";
  return forms.some(({ opaque }) => opaque !== 0n) ? "opaque" : undefined;
}

export function addressMask({ parts }: { parts: readonly AddressPart[] }): bigint {
  return parts.reduce((mask, { at, bits }) => mask | maskOf(bits, at), 0n);
}

export function widthMismatch(bits: number): string {
  return `A value of another size than ${bits} bits arrives here, as when a function is called with the wrong type.`;
}

/** Undefined if the option is no word of this width. An argument or a result that was never given is poison. */
function formOf(t: Thread, { atom, word }: Option, bits: number): Form | undefined {
  if (atom === POISON || atom === undefined) return spoilt(bits, "poison");
  if ((word?.bits ?? (isAddress(atom) ? POINTER_BITS : 0)) !== bits) return undefined;
  const held = isAddress(atom) ? [{ at: 0, bits: ADDRESS_BITS, from: 0, address: atom }] : [];
  // A word that was read is a variable, of which nothing shows yet that it is 0 in these bits.
  const taken = isPattern(atom) ? atom.poison | atom.opaque | addressMask(atom) : 0n;
  const form = {
    ...plain(word && taken !== 0n ? masked(word, ~taken) : (word ?? constant(bits, 0))),
    ...(isPattern(atom) && { poison: atom.poison, opaque: atom.opaque }),
  };
  for (const part of isPattern(atom) ? atom.parts : held) {
    const { block, offset } = part.address;
    const low = Math.max(offsetBitsOf(block) - part.from, 0);
    const tag = offset & (2 ** low - 1);
    const address = t.round.knowledge.address(block, offset - tag);
    form.word = operate("or", form.word, constant(bits, BigInt(tag) << BigInt(part.at)));
    form.parts.push({ at: part.at + low, bits: part.bits - low, from: part.from + low, address });
  }
  return form;
}

/** The options of a value that is one case among several. */
export function provided(when: Term, value: Value): Option[] {
  return value.map((option) => ({ ...option, when: and(when, option.when) }));
}

export interface Sized {
  value: Value;
  bits: number;
}

/** `compute` of each combination of the operands' options. It is told when that one holds. */
export function combined(t: Thread, operands: Sized[], compute: (forms: Form[], when: Term) => Value): Value {
  if (
    operands.every(({ value, bits }) => value.length === 1 && isWordSort(value[0].atom) && value[0].word?.bits === bits)
  ) {
    const result = compute(
      operands.map(({ value }) => plain(value[0].word as Term)),
      TRUE,
    );
    if (result.length === 1 && result[0].when === TRUE) return result;
    return gather(result);
  }
  let cases: { forms?: Form[]; when: Term }[] = [{ forms: [], when: TRUE }];
  for (const { value, bits } of operands) {
    const options = possibleOn(t.state.path, value);
    if (cases.length * options.length > MAX_OPTIONS)
      throw new LimitReached(`a word with more than ${MAX_OPTIONS} forms`);
    const choices = options.flatMap((option) => {
      const form = option.atom === UNSEEN ? undefined : formOf(t, option, bits);
      if (form || option.atom === UNSEEN) return [{ form, when: option.when }];
      t.stop(option.when, "unsupported", widthMismatch(bits));
      return [];
    });
    cases = cases
      .flatMap(({ forms, when }) =>
        choices.map(({ form, when: chosen }) => ({
          forms: forms && form && [...forms, form],
          when: and(when, chosen),
        })),
      )
      .filter(({ when }) => when !== FALSE);
  }
  const options = cases.flatMap(({ forms, when }) => provided(when, forms ? compute(forms, when) : just(UNSEEN)));
  if (options.length === 0) throw STOPPED;
  return gather(options);
}

/** The value of a form that arises `when`. It has no option if the thread stops there. */
export function packed(t: Thread, form: Form, when: Term): Value {
  const { bits } = form.word;
  if (isPlain(form)) return wordValue(form.word);
  if (form.poison === maskOf(bits)) return just(POISON);
  const parts = joined(form.parts);
  const special = form.poison | form.opaque | addressMask(form);
  let cases = [{ word: form.word, parts: [] as AddressPart[], when: TRUE }];
  for (const part of parts) {
    const { block, offset } = part.address;
    const low = offsetBitsOf(block);
    const at = part.at - low;
    if (part.bits !== ADDRESS_BITS - low || at < 0 || (special & maskOf(low, at)) !== 0n) {
      cases = cases.map((each) => ({ ...each, parts: [...each.parts, part] }));
      continue;
    }
    // The low bits of a whole pointer are its offset, and so part of its atom.
    const tag = masked(shifted(form.word, -at), maskOf(low));
    const tags = valuesOf(tag, MAX_TAGS);
    if (!tags) {
      t.stop(when, "unsupported", `The low bits of this pointer may have more than ${MAX_TAGS} values.`, {
        undecided: true,
      });
      return [];
    }
    cases = cases.flatMap((each) =>
      tags.map((value) => {
        const address = t.round.knowledge.address(block, offset + Number(value));
        return {
          word: masked(each.word, ~maskOf(low, at)),
          parts: [...each.parts, { at, bits: ADDRESS_BITS, from: 0, address }],
          when: and(each.when, compared("equal", tag, constant(bits, value))),
        };
      }),
    );
  }
  return cases.flatMap(({ word, parts, when: holds }): Option[] => {
    const atom = t.round.knowledge.pattern({ bits, poison: form.poison, opaque: form.opaque, parts });
    const isPointer = bits === POINTER_BITS && !spoilage(form) && parts.length === 1 && parts[0].at === 0;
    if (!isPointer || parts[0].bits !== ADDRESS_BITS) return [{ atom, when: holds, word }];
    const isBare = compared("equal", word, constant(bits, 0));
    const options = [
      { atom: parts[0].address, when: and(holds, isBare) },
      { atom, when: and(holds, not(isBare)), word },
    ];
    return options.filter((option) => option.when !== FALSE);
  });
}

/** In order, with neighbours from one address made one. */
function joined(parts: AddressPart[]): AddressPart[] {
  const result: AddressPart[] = [];
  for (const part of parts.toSorted((a, b) => a.at - b.at)) {
    const last = result.at(-1);
    const continues = last?.address === part.address && last.at + last.bits === part.at;
    if (continues && last.from + last.bits === part.from)
      result[result.length - 1] = { ...last, bits: last.bits + part.bits };
    else result.push(part);
  }
  return result;
}

/** The parts as far as they lie under `mask`, moved up `by` so many bits. */
export function partsUnder(parts: AddressPart[], mask: bigint, by = 0): AddressPart[] {
  return parts.flatMap((part) => {
    const digits = ((mask & maskOf(part.bits, part.at)) >> BigInt(part.at)).toString(2);
    return [...digits.matchAll(/1+/g)].map(({ 0: run, index }) => {
      const skipped = digits.length - index - run.length;
      return { ...part, at: part.at + skipped + by, bits: run.length, from: part.from + skipped };
    });
  });
}

export function sliced(form: Form, at: number, bits: number): Form {
  const cut = (mask: bigint): bigint => (mask >> BigInt(at)) & maskOf(bits);
  const parts = partsUnder(form.parts, maskOf(bits, at), -at);
  return { word: bitsAt(form.word, at, bits), poison: cut(form.poison), opaque: cut(form.opaque), parts };
}

/** One form of these, the lowest first. */
export function concatenated(forms: Form[]): Form {
  const bits = forms.reduce((sum, { word }) => sum + word.bits, 0);
  const whole = plain(constant(bits, 0));
  let at = 0;
  for (const { word, poison, opaque, parts } of forms) {
    whole.word = operate("or", whole.word, shifted(widened(word, bits), at));
    whole.poison |= poison << BigInt(at);
    whole.opaque |= opaque << BigInt(at);
    whole.parts.push(...parts.map((part) => ({ ...part, at: part.at + at })));
    at += word.bits;
  }
  return whole;
}

/** A word moved up by a count, or down by a negative one, into a word of `bits`. With `signed`, its top bit is copied. */
export function moved(form: Form, by: number, bits: number, signed: boolean): Form {
  const from = form.word.bits;
  const move = (mask: bigint): bigint => (mask << BigInt(by)) & maskOf(bits);
  const copies = signed ? maskOf(bits) & ~maskOf(from + by) : 0n;
  const copiesOf = (mask: bigint): bigint => (mask >> BigInt(from - 1) ? copies : 0n);
  const wide = widened(form.word, bits, signed);
  return {
    word: signed ? operate("shr", wide, constant(bits, -by)) : shifted(wide, by),
    poison: move(form.poison) | copiesOf(form.poison),
    opaque: move(form.opaque) | copiesOf(form.opaque | addressMask(form)),
    parts: partsUnder(form.parts, maskOf(bits) << BigInt(-by), by),
  };
}

/** The value, with a stop where it is no word of this width. */
export function asWord(t: Thread, value: Value, bits: number): Value {
  const fits = ({ atom, word }: Option): boolean =>
    atom === POISON || atom === UNSEEN || (word?.bits ?? (isAddress(atom) ? POINTER_BITS : 0)) === bits;
  return value.every(fits) ? value : combined(t, [{ value, bits }], ([form], when) => packed(t, form, when));
}
