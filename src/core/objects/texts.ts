/** The texts that stand for something else, and the functions of texts that an engine computes at compile time. */
import type { Literal } from "../program.js";

/**
 * An opaque value is a text of a reserved form. Like poison it may be copied, stored and passed, and any use of it is
 * refused with the message of its kind. Only `is` and `text` look at it.
 */
const OPAQUE = /^‹opaque (\w+)› (.*) ‹at› (.*)$/s;

const STAND_IN = "The harness can give it a value with standIn(name, value).";
const fromHost = (name: string, origin: string): string =>
  `This depends on \`${name}\`, which comes from the host at ${origin}.`;

const OPAQUE_KINDS: Record<string, (name: string, origin: string) => string> = {
  /** The host's own value of that name. */
  named: fromHost,
  /** What the host gives for a call or member. It is none of the program's objects. */
  derived: fromHost,
  /** The same, and no object at all. */
  primitive: fromHost,
  /** Any value, as the host has decided between the program's own. */
  chosen: fromHost,
  /** Any value. Its name says why its code was not followed. */
  skipped: (why, origin) => `This depends on code at ${origin} that was skipped as its module loaded. ${why}`,
  /** The rest are any value too, and say why wmbmc gave up. */
  handed: (name, origin) =>
    `This hands an object, a buffer or a function to \`${name}\`, which comes from the host at ${origin} and may do anything with it.`,
  called: (name, origin) => `wmbmc cannot tell what \`${name}\` does, which comes from the host at ${origin}.`,
  throwing: (name, origin) => `A \`catch\` runs if \`${name}\` throws, which comes from the host at ${origin}.`,
  absent: (name, origin) => `Node has no \`${name}\`, which the code at ${origin} expects of its host.`,
};

export function isOpaqueText(value: unknown): value is string {
  return typeof value === "string" && value.startsWith("‹") && Object.hasOwn(OPAQUE_KINDS, partsOf(value)[0] ?? "");
}

function partsOf(opaque: Literal): string[] {
  return OPAQUE.exec(String(opaque))?.slice(1) ?? [];
}

export function opaqueRefusal(opaque: string): { message: string; help?: string } {
  const [kind, name, origin] = partsOf(opaque);
  return { message: OPAQUE_KINDS[kind](name, origin), help: kind === "skipped" ? undefined : STAND_IN };
}

/** Private members, accessors and lowering's own marks have keys like these, so a program's own get a quote in front. */
const RESERVED_KEY = /^(#|[gs]et |\(|\[\[|')/;

export function escapedKey(key: string): string {
  return RESERVED_KEY.test(key) ? `'${key}` : key;
}

/** A symbol is a text that starts so. */
export const SYMBOL_PREFIX = "[Symbol";

/** A name grows with each member and call, and must not do so for ever in a loop. */
const MAX_NAME = 200;

/** Undefined for a number that core lacks, and for what throws. */
function asLiteral(compute: () => unknown): Literal {
  try {
    const value = compute() as Literal;
    return typeof value === "number" && !Object.is(value | 0, value) ? undefined : value;
  } catch {
    return undefined;
  }
}

const patternOf = (source: Literal, flags: Literal): unknown =>
  flags === undefined ? source : new RegExp(String(source), String(flags));

/** Where a function takes `flags`, they make a regular expression of the argument before them, unless undefined. */
export const TEXT_FUNCTIONS = {
  opaque: (kind, name, origin) => `‹opaque ${kind}› ${String(name).slice(0, MAX_NAME)} ‹at› ${origin}`,
  kindOf: (opaque) => partsOf(opaque)[0],
  nameOf: (opaque) => partsOf(opaque)[1],
  originOf: (opaque) => partsOf(opaque)[2],
  /** This one takes any value, and changes only texts. */
  key: (key) => (typeof key === "string" ? escapedKey(key) : key),
  unescaped: (key) => String(key).replace(/^'/, ""),
  /** This one also takes a text that is computed at run time. */
  isSymbol: (text) => String(text).startsWith(SYMBOL_PREFIX),
  index: (key) => (/^(0|[1-9]\d*)$/.test(String(key)) ? asLiteral(() => Number(key)) : undefined),
  method: (name, text, first, flags, second) =>
    asLiteral(() => Reflect.get(String.prototype, String(name)).call(text, patternOf(first, flags), second)),
  piece: (text, separator, flags, index) =>
    asLiteral(() => String(text).split(patternOf(separator, flags) as string)[Number(index)]),
  character: (text, index) => [...String(text)][Number(index)],
  matches: (text, source, flags) => asLiteral(() => (patternOf(source, flags ?? "") as RegExp).test(String(text))),
  number: (text) => asLiteral(() => Number(text)),
  parseInt: (text, radix) => asLiteral(() => Number.parseInt(String(text), radix as number)),
  parseFloat: (text) => asLiteral(() => Number.parseFloat(String(text))),
} satisfies Record<string, (...args: Literal[]) => Literal>;

export type TextFunction = keyof typeof TEXT_FUNCTIONS;

export function computeText(name: TextFunction, args: Literal[]): Literal {
  return (TEXT_FUNCTIONS[name] as (...args: Literal[]) => Literal)(...args);
}
