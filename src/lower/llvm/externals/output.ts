/** Output. It goes nowhere and never fails, but reads what the real functions read. */
import { type Operand, POINTER_BITS } from "../../../core/index.js";
import { type Builder, FALSE } from "../builder.js";
import { Refusal } from "../functions/words.js";
import type { Call, Model } from "../model.js";
import { argument, demandDefined, each, equals, int, type Models, result, size, succeeding, unless } from "./calls.js";
import { at, readAll, readString, scan } from "./strings.js";

/** What may stand between a `%` and its conversion. */
const MODIFIERS = "-+ #'0123456789.*$hlLqjzt";
const CONVERSION = /%[-+ #'\d]*(\*)?(?:\.(\*|\d*))?([hlLqjzt]*)(.?)/gs;

function demandArgument(call: Call, index: number): void {
  const bits = call.args[index]?.bits;
  if (bits) demandDefined(call.b, argument(call, index, bits), bits);
}

/** Reads the strings that a literal format prints. */
function readConversions(call: Call, format: string, first: number): void {
  const { b, args, name } = call;
  let next = first;
  for (const [whole, width, precision, length, conversion] of format.matchAll(CONVERSION)) {
    if (conversion === "%" || conversion === "m") continue;
    if (!/[diouxXbBcCpeEfFgGaAs]/.test(conversion) || (conversion === "s" && length !== ""))
      throw new Refusal(`${whole} in ${name} is not supported.`);
    const index = next + Number(width === "*") + Number(precision === "*");
    next = index + 1;
    if (index >= args.length) b.fault(`${name} has no argument for ${whole}.`);
    if (index >= args.length || conversion !== "s") continue;
    // A negative precision is none, and without a sign it is beyond any block.
    if (precision === "*") readString(call, index, argument(call, index - 1, POINTER_BITS, true));
    else readString(call, index, precision === undefined ? undefined : size(Number(precision)));
  }
}

function isAmong(b: Builder, byte: Operand, characters: string): Operand {
  return [...characters].reduce((any, each) => b.or(any, equals(b, byte, each.charCodeAt(0), 8)), FALSE);
}

/** Reads a format whose conversions cannot be matched with their arguments, and refuses those that go through one. */
function readFormat({ b, name }: Call, format: Operand): void {
  const isInside = b.copy(FALSE);
  scan(b, undefined, (index) => {
    const byte = b.read(at(b, format, index), 1);
    b.branch(b.and(isInside, isAmong(b, byte, "sSn")), () =>
      b.unsupported(
        `%s and %n are not supported in this ${name}.`,
        "Pass a literal format and its arguments to printf.",
      ),
    );
    b.copy(b.select(1, isInside, isAmong(b, byte, MODIFIERS), isAmong(b, byte, "%")), isInside);
    return b.isZero(byte, 8);
  });
}

function printing(formatAt: number): Model {
  return (call) => {
    const { b, args, name } = call;
    const format = args[formatAt]?.text;
    for (const [index, { text }] of args.entries()) if (text === undefined) demandArgument(call, index);
    if (format === undefined || name.startsWith("v")) readFormat(call, argument(call, formatAt));
    else readConversions(call, format, formatAt + 1);
    return result(call, format === undefined || format.includes("%") ? b.opaque(32) : int(Buffer.byteLength(format)));
  };
}

/** The text is not computed, so all the room for it is opaque. */
const printToBuffer: Model = (call) => {
  const length = printing(2)(call);
  call.b.effect({ kind: "fill" }, [argument(call, 0), call.b.opaque(8), argument(call, 1)]);
  return length;
};

function readUnlessNull(call: Call): void {
  if (call.args[0]?.text === undefined)
    unless(call.b, call.b.isZero(argument(call, 0), POINTER_BITS), () => readString(call, 0));
}

export const OUTPUT: Models = {
  ...each("printf vprintf", printing(0)),
  ...each("fprintf vfprintf dprintf", printing(1)),
  ...each("snprintf vsnprintf", printToBuffer),
  puts: (call) => result(call, call.b.integer("add", POINTER_BITS, readString(call, 0), size(1)), POINTER_BITS),
  fputs(call) {
    readString(call, 0);
    return result(call, int(1));
  },
  ...each("putchar putc fputc", (call) => {
    demandDefined(call.b, argument(call, 0, 8), 8);
    return result(call, call.b.resize(argument(call, 0, 8), 8, 32));
  }),
  perror: succeeding(readUnlessNull),
  fflush: succeeding(),
  ...each(
    "setbuf setvbuf",
    succeeding((call) =>
      unless(call.b, call.b.isZero(argument(call, 1), POINTER_BITS), () =>
        call.b.unsupported(`${call.name} with a buffer of the program's own is not supported.`),
      ),
    ),
  ),
  fwrite(call) {
    const [{ b }, each, count] = [call, argument(call, 1), argument(call, 2)];
    readAll(b, argument(call, 0), b.integer("mul", POINTER_BITS, each, count));
    return result(call, b.select(POINTER_BITS, b.isZero(each, POINTER_BITS), size(0), count), POINTER_BITS);
  },
  write(call) {
    const [{ b }, file] = [call, argument(call, 0, 32)];
    unless(b, b.or(equals(b, file, 1), equals(b, file, 2)), () =>
      b.unsupported("write is supported only for standard output and standard error."),
    );
    readAll(b, argument(call, 1), argument(call, 2));
    return result(call, argument(call, 2), POINTER_BITS);
  },
};
