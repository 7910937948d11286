/** The models of what a C program calls and does not define. `docs/c.md` lists them. */
import { order, word } from "../builder.js";
import { Refusal } from "../functions/words.js";
import type { Assembly, Call, Externals, Model } from "../model.js";
import { symbolOf } from "../parse/index.js";
import { atomicCall } from "./atomic-calls.js";
import { ATTRIBUTES } from "./attributes.js";
import { argument } from "./calls.js";
import { HEAP } from "./heap.js";
import { INTRINSICS } from "./intrinsics.js";
import { KEYS } from "./keys.js";
import { LOCKS } from "./locks.js";
import { MUTEX } from "./mutex.js";
import { OUTPUT } from "./output.js";
import { PROCESS } from "./process.js";
import { SLEEPERS } from "./sleepers.js";
import { STRINGS } from "./strings.js";
import { THREADS } from "./threads.js";
import { VERIFIER } from "./verifier.js";

const MODELS = new Map(
  [ATTRIBUTES, HEAP, INTRINSICS, KEYS, LOCKS, MUTEX, OUTPUT, PROCESS, SLEEPERS, STRINGS, THREADS, VERIFIER].flatMap(
    (models) => Object.entries(models),
  ),
);

/** The types that an intrinsic's name ends in. */
const OVERLOADS = /(\.(v?\d*[if]\d+|p\d+\w*))+$/;
const DOES_NOTHING = /^(\s|;|pause|yield|nop|rep[\s;]+nop)*$/i;

/** x86's cheapest full fence: a locked operation on a spare word. */
const LOCKED_NOT = /^lock not [dq]word ptr \[\$\{0(?::\w)?\}\]$/;

function lockedNot(call: Call, bytes: number): undefined {
  const { b } = call;
  b.effect({ kind: "update", operator: "xor", bytes }, [argument(call, 0), word(-1, 8 * bytes), order("SeqCst")]);
  return b.effect({ kind: "fence" }, [order("SeqCst")]);
}

/** Each output must be tied to an input, which it then equals. */
function assemblyModelOf({ text, constraints }: Assembly): Model | undefined {
  if (LOCKED_NOT.test(text)) return (call) => lockedNot(call, text.includes("qword") ? 8 : 4);
  const all = constraints.split(",").filter((each) => each !== "" && !each.startsWith("~"));
  const isOutput = (each: string): boolean => each.startsWith("=") && !each.startsWith("=*");
  const inputs = all.filter((each) => !isOutput(each));
  const sources = all.flatMap((each, at) => (isOutput(each) ? inputs.indexOf(String(at)) : []));
  if (!DOES_NOTHING.test(text) || sources.includes(-1)) return undefined;
  return (call) => call.resultBits.map((bits, at) => argument(call, sources[at], bits));
}

export const EXTERNALS: Externals = {
  modelOf(name, isDefined) {
    // A program's own `malloc` or `strlen` is its code like any other.
    if (isDefined && !name.startsWith("__VERIFIER_")) return undefined;
    return MODELS.get(name.startsWith("llvm.") ? name.replace(OVERLOADS, "") : symbolOf(name)) ?? atomicCall(name);
  },
  assemblyModelOf,
  refusalOf: (name) =>
    new Refusal(
      `The function ${name} has no body here, and wmbmc has no model of it.`,
      "Include its source, link it with --link, or define a stand-in.",
    ),
  variableOf: (name) => (["stdin", "stdout", "stderr"].includes(name) ? { name, size: 8 } : undefined),
  leavingThread: ["pthread_exit", "thrd_exit"],
  leavingProcess: ["exit", "_exit", "_Exit"],
  callsBack: ["pthread_once", "call_once"],
};
