/** What simplification must know of clang's IR for C++. */
import { calleeName } from "../functions/escapes.js";
import type { OrderLiterals } from "../model.js";
import { type Block, type Instruction, type IrFunction, symbolOf, type Value } from "../parse/index.js";
import {
  adoptMarks,
  type Body,
  coversIn,
  keepCovers,
  nameSlots,
  type Policy,
  placeOf,
  VOID,
} from "../simplify/index.js";
import { CPP_EXTERNALS } from "./externals.js";
import { markOrders, mergeOrderSwitches, releaseSharedPointerLock } from "./orders.js";
import { markParameters } from "./parameters.js";
import { pathIn } from "./symbols.js";

export interface Origins {
  isLibrary(definition: IrFunction): boolean;
  /** The name of a symbol of `library.cpp`. */
  inLibrary(symbol: string): string;
  params: Record<string, string>;
  orders?: OrderLiterals;
}

const MAX_INLINED = 300;
/** It runs a `std::thread`'s function, which `library.cpp` destroys after that. */
const THREAD_BODY = /^_ZNSt6thread11_State_impl.*6_M_runEv/;

/** Functions of libstdc++'s headers that go by the time, floating point or where a block lies, and those that replace them. */
const REPLACEMENTS: [RegExp, string][] = [
  [/^_ZNSt18condition_variable17__wait_until_impl/, "__wmbmc_timed_wait"],
  [/^_ZNSt11this_thread(?:11sleep_until|9sleep_for)/, "__wmbmc_sleep"],
  [/^_ZNKSt7__cxx1112basic_stringIc.*11_M_disjunctEPKc$/, "__wmbmc_is_outside"],
  [/^_ZNKSt8__detail20_Prime_rehash_policy19_M_bkt_for_elementsEm$/, "__wmbmc_buckets_for"],
];

export function replacementFor(symbol: string): string | undefined {
  return REPLACEMENTS.find(([pattern]) => pattern.test(symbol))?.[1];
}

export function cppPolicy({ isLibrary, inLibrary, params, orders }: Origins): Policy {
  return {
    isLibrary,
    promotesSlots: params.promoteSlots !== "false",
    allowanceOf(definition) {
      if (CPP_EXTERNALS.modelOf(definition.name, true) || params.inlineCalls === "false") return 0;
      // A cover counts once its own function is called.
      return !isLibrary(definition) && coversIn(definition).length > 0 ? 0 : MAX_INLINED;
    },
    prepare(definition, body) {
      const isUsers = !isLibrary(definition);
      failAtThrows(body);
      mergeOrderSwitches(body);
      releaseSharedPointerLock(definition, body);
      markParameters(body);
      adoptMarks(body);
      nameSlots(body, isUsers);
      if (isUsers) keepCovers(definition, body);
      if (orders) markOrders(body, orders);
      for (const block of body.blocks) {
        // A loop of the library's is reported where the user's code calls it.
        if (!isUsers) block.terminator.loop = undefined;
        block.instructions = block.instructions.filter((each) => !isForStreams(each));
        for (const each of block.instructions) {
          if (each.kind === "call" && THREAD_BODY.test(definition.name)) each.hasCleanup = true;
          if (each.kind !== "call" || each.callee.kind !== "global") continue;
          const replacement = replacementFor(symbolOf(each.callee.name));
          if (replacement) each.callee = { ...each.callee, name: inLibrary(replacement) };
          if (/new_allocator.*8allocateE/.test(definition.name)) each.allocates = definition.debug;
        }
      }
    },
    finish() {},
  };
}

function symbolIn(value: Value | undefined): string {
  if (value?.kind === "expression" && value.operation.kind === "cast") return symbolIn(value.operation.value);
  return value?.kind === "global" ? symbolOf(value.name) : "";
}

/** `<iostream>` sets up the standard streams and registers their end, of which the models need neither. */
function isForStreams(each: Instruction): boolean {
  const named = each.kind === "call" ? [each.callee, each.arguments[0]?.value] : [];
  return named.some((value) => symbolIn(value).startsWith("_ZNSt8ios_base4Init"));
}

/** A `throw` fails before it makes its exception, whose constructor is often not in a header. */
function failAtThrows(body: Body): void {
  const callsOf = ({ instructions }: Block, name: string) =>
    instructions.flatMap((each) => (each.kind === "call" && calleeName(each) === name ? each : []));
  const throws = body.blocks.flatMap((block) => callsOf(block, "__cxa_throw"));
  for (const block of throws.length > 0 ? body.blocks : []) {
    const [making] = callsOf(block, "__cxa_allocate_exception");
    if (!making) continue;
    const thrown = throws.find(({ arguments: [{ value }] }) => value.kind === "local" && value.name === making.result);
    const type = pathIn(symbolIn(thrown?.arguments[1].value).slice("_ZTI".length));
    const place = { type: VOID, ...placeOf(making) };
    block.instructions.length = block.instructions.indexOf(making);
    block.instructions.push({ kind: "fail", message: [`${type ?? "an exception"} is thrown`], ...place });
    block.terminator = { kind: "unreachable", ...place };
  }
  body.reorder();
}
