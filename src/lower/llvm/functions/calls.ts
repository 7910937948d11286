/** Calls: of the program's functions, through pointers, and of externals, whose models are emitted in place. */
import type { Operand } from "../../../core/index.js";
import type { Builder } from "../builder.js";
import type { Argument, Model, Call as ModelCall } from "../model.js";
import { type Call, type IrFunction, symbolOf, type Type, type Value } from "../parse/index.js";
import { calleeName } from "./escapes.js";
import type { Scope } from "./scope.js";
import { packArguments } from "./variadic.js";
import { NO_UNWINDING, Refusal } from "./words.js";

export type Destination = ModelCall["destination"];

export function lowerCall(scope: Scope, call: Call, destination: Destination): Operand[] {
  const { linker } = scope;
  const { callee, signature } = call;
  const values = call.arguments.map(({ value }) => value);
  const name = calleeName(call);
  const named = linker.module.global(name);
  const definition = named?.kind === "function" && named.body ? named : undefined;
  if (callee.kind === "asm") {
    const model = linker.externals.assemblyModelOf(callee);
    if (!model)
      throw new Refusal(
        "This assembly is not supported.",
        "Use the language's own atomics, under #ifdef __WMBMC__ or #[cfg(wmbmc)].",
      );
    return runModel(scope, model, "asm", values, signature.result, destination);
  }
  const model = named?.kind === "function" ? linker.externals.modelOf(name, definition !== undefined) : undefined;
  if (model && call.hasCleanup && linker.externals.leavingThread.includes(name)) throw new Refusal(...NO_UNWINDING);
  if (model) return runModel(scope, model, name, values, signature.result, destination);
  if (named?.kind === "function" && !definition) {
    if (isArithmeticOnFloats(name, signature.result, values))
      return scope.widthsOf(signature.result).map((bits) => scope.b.opaque(bits));
    throw linker.externals.refusalOf(name);
  }
  return callCode(scope, call, definition);
}

const MATHS = new Set(
  `acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp10 exp2 expm1 fabs fdim floor fma
  fmax fmin fmod hypot ilogb ldexp llrint llround log log10 log1p log2 logb lrint lround nearbyint nextafter pow
  remainder rint round scalbln scalbn sin sinh sqrt tan tanh tgamma trunc __finite __fpclassify __isinf __isnan __signbit`
    .split(/\s+/)
    .flatMap((name) => [name, `${name}f`, `${name}l`]),
);

/** Such a function touches no memory, and its result is not computed anyway. */
function isArithmeticOnFloats(name: string, result: Type, args: Value[]): boolean {
  const types = [result, ...args.map(({ type }) => type)];
  return (
    (MATHS.has(name) || name.startsWith("llvm.")) &&
    result.kind !== "void" &&
    args.some(({ type }) => type.kind === "float") &&
    types.every(({ kind }) => kind === "float" || kind === "int")
  );
}

export function runModel(
  scope: Scope,
  model: Model,
  name: string,
  values: Value[],
  resultType: Type,
  destination: Destination,
): Operand[] {
  const { b, linker } = scope;
  const args = values.map((value): Argument => {
    return {
      // Not remembered, as a model may first need it in a branch.
      get operand() {
        return scope.all(value)[0];
      },
      bits: value.kind === "metadata" ? 0 : scope.widthsOf(value.type)[0],
      type: value.type,
      text: linker.textAt(value),
    };
  });
  const [named, resultBits] = [linker.module.global(name), scope.widthsOf(resultType)];
  const real = (): Operand =>
    b.call(
      linker.realCode(b, name),
      args.map(({ operand }) => operand),
    );
  const call = { b, runtime: linker.runtime, name: symbolOf(name), args, resultType, resultBits, destination, real };
  const { within } = b;
  b.within ??= named?.kind === "function" ? linker.names.global(named).name : call.name;
  const words = [model(call) ?? []].flat();
  b.within = within;
  return resultBits.map((_, at) => words[at] ?? b.poison());
}

/** C lets a call and a definition disagree about types, as with `void *worker()`. */
function converted(b: Builder, words: Operand[], from: number[], to: number[]): Operand[] {
  return to.map((bits, at) => (at < words.length ? b.resize(words[at], from[at], bits) : b.poison()));
}

function callCode(scope: Scope, call: Call, definition: IrFunction | undefined): Operand[] {
  const { b, linker } = scope;
  const { parameters, variadic, result } = definition?.type ?? call.signature;
  const fixed = call.arguments.slice(0, parameters.length).map(({ value }) => value);
  const widths = (types: Type[]): number[] => types.flatMap((type) => scope.widthsOf(type));
  const words = converted(
    b,
    fixed.flatMap((value) => scope.all(value)),
    widths(fixed.map(({ type }) => type)),
    widths(parameters),
  );
  const callee = scope.pointer(call.callee);
  const packed = variadic ? packArguments(scope, call.arguments.slice(parameters.length)) : undefined;
  const returned = b.call(callee, packed === undefined ? words : [...words, packed]);
  if (packed !== undefined) b.effect({ kind: "release", region: "stack" }, [packed]);
  linker.runtime.followLeaver(b, definition?.name, call.hasCleanup);
  const given = scope.widthsOf(result);
  const results =
    given.length === 1 ? [returned] : given.map((_, at) => b.step({ kind: "frozen", key: String(at) }, [returned]));
  return converted(b, results, given, scope.widthsOf(call.signature.result));
}
