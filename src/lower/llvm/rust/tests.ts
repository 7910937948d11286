/** The `#[test]` functions of an executable, from the constant descriptors that the compiler makes for them. */
import { calleeName } from "../functions/escapes.js";
import { constantBytes, type Image, imageOf } from "../images.js";
import { type Call, type IrFunction, type LinkedModule, utf8 } from "../parse/index.js";
import { demangle } from "./symbols.js";
import { BuildFailure } from "./toolchain/run.js";

export interface Test {
  /** Its path inside its crate. */
  name: string;
  /** It takes nothing, and gives a `Result<(), String>`. */
  routine: IrFunction;
  shouldPanic: boolean;
  /** From `#[should_panic(expected = "…")]`. */
  expectedText?: string;
  isIgnored: boolean;
}

type Descriptor = Pick<Test, "name" | "routine"> & { image: Image };

const ROUTINE = /^<\w+::(.+)::\{closure\} as core::ops::function::FnOnce>::call_once$/;

/** An image leaves out the zeros at its end. */
const digitOf = (bytes: string, at: number): string => bytes[at] ?? "0";

/** The layout of a descriptor is private to the compiler, so `probes`, the unit of wmbmc's own tests, must show it. */
export function testsOf(module: LinkedModule, unit: number, probes: number): Test[] {
  const found = descriptorsOf(module, unit);
  if (found.length === 0) return [];
  const samples = descriptorsOf(module, probes);
  const [usual, panics, skips] = ["usual", "panic", "skips"].map(
    (name) => samples.find((sample) => sample.name === `probes::${name}::test`)?.image.bytes ?? "",
  );
  const has = (marked: string): ((image: Image) => boolean) => {
    const digits = [...marked.padEnd(usual.length, "0")];
    const places = digits.flatMap((digit, at) => (digit === digitOf(usual, at) ? [] : at));
    if (!usual || places.length !== 1)
      throw new BuildFailure({
        message: "wmbmc cannot read the attributes of this compiler's tests.",
        help: "Use another release of Rust.",
      });
    return ({ bytes }) => digitOf(bytes, places[0]) !== digitOf(usual, places[0]);
  };
  const [shouldPanic, isIgnored] = [has(panics), has(skips)];
  const textsOf = ({ computed }: Image): Map<number, string> =>
    new Map(computed.map(({ offset, value }) => [offset, utf8(constantBytes(module, value) ?? "")]));
  const worded = samples
    .filter(({ name }) => name === "probes::words::test")
    .flatMap(({ image }) => [...textsOf(image)]);
  const [wordsAt = -1] = worded.find(([, text]) => text === "expected") ?? [];
  return found
    .map(({ image, ...test }) => ({
      ...test,
      shouldPanic: shouldPanic(image),
      expectedText: textsOf(image).get(wordsAt),
      isIgnored: isIgnored(image),
    }))
    .sort((a, b) => a.name.localeCompare(b.name, "en"));
}

/** They are the elements of the one array that the generated `main` hands to the test runner. */
function descriptorsOf(module: LinkedModule, unit: number): Descriptor[] {
  const imageAt = (name: string): Image | undefined => {
    const global = module.global(name);
    return global?.kind === "variable" && global.initializer
      ? imageOf(module.dataLayout, global.initializer)
      : undefined;
  };
  const targetsOf = (image: Image | undefined): string[] =>
    image?.computed.flatMap(({ value }) => (value.kind === "global" ? value.name : [])) ?? [];
  const list = listOf(module, unit);
  return targetsOf(list === undefined ? undefined : imageAt(list)).map((descriptor) => {
    const image = imageAt(descriptor);
    const routine = targetsOf(image)
      .map((name) => module.global(name))
      .find((global) => global?.kind === "function");
    const texts = image?.computed.map(({ value }) => utf8(constantBytes(module, value) ?? "")) ?? [];
    const path = ROUTINE.exec(demangle(routine?.name ?? "").path)?.[1];
    // A name that is not ASCII is encoded in the symbol.
    const name = texts.find((text) => text === path) ?? texts.findLast((text) => /^[\p{ID_Continue}:#]+$/u.test(text));
    if (!image || !routine || name === undefined)
      throw new BuildFailure({
        message: "wmbmc cannot read this compiler's list of tests.",
        help: "Use another release of Rust.",
      });
    return { name, routine, image };
  });
}

/** The crate's own `main`, which C's `main` hands to the runtime. */
export function mainOf(module: LinkedModule, unit: number): IrFunction | undefined {
  return argumentsOf(module, module.ownName(unit, "main"), /^std::rt::lang_start$/)
    .map((name) => module.global(name))
    .find((global) => global?.kind === "function");
}

export function runsTests(module: LinkedModule, unit: number): boolean {
  return callsIn(module, mainOf(module, unit)?.name ?? "", TEST_RUNNER).length > 0;
}

const TEST_RUNNER = /^test::test_main_static/;

function listOf(module: LinkedModule, unit: number): string | undefined {
  return argumentsOf(module, mainOf(module, unit)?.name ?? "", TEST_RUNNER)[0];
}

function callsIn(module: LinkedModule, caller: string, callee: RegExp): Call[] {
  const definition = module.global(caller);
  const blocks = (definition?.kind === "function" && definition.body?.()) || [];
  return blocks
    .flatMap(({ instructions, terminator }) => [...instructions, terminator])
    .flatMap((each) => ("callee" in each && callee.test(demangle(calleeName(each)).path) ? [each] : []));
}

/** The globals that are passed. */
function argumentsOf(module: LinkedModule, caller: string, callee: RegExp): string[] {
  return callsIn(module, caller, callee).flatMap((call) =>
    call.arguments.flatMap(({ value }) => (value.kind === "global" ? value.name : [])),
  );
}
