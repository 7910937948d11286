/** The models of libstdc++ that `include/c++` cannot say in C++. Below them lies C's library. */
import type { Operand } from "../../../core/index.js";
import { type Builder, FALSE, literalOf } from "../builder.js";
import {
  AtomicWord,
  argument,
  demandDefined,
  each,
  equals,
  int,
  type Models,
  spinUntil,
  succeeding,
} from "../externals/calls.js";
import { EXTERNALS } from "../externals/index.js";
import { failing } from "../externals/process.js";
import { queueFor, sleep, sweepsOf, wake } from "../externals/sleepers.js";
import { readAll, readString } from "../externals/strings.js";
import { Refusal } from "../functions/words.js";
import type { Call, Externals, Model, RuntimeBlock } from "../model.js";
import { symbolOf } from "../parse/index.js";
import { ALLOCATION } from "./allocation.js";
import { described } from "./symbols.js";

/** The name under which the runtime says whether the program calls `notify_one` on an atomic. */
export const WAKES_ONE = "(wakes one)";
const ALL_SLEEPERS = 256;

/** Where every notification wakes all, the word only counts them, and nobody needs a place in a queue. */
const queueOf = (call: Call): AtomicWord => new AtomicWord(call.b, queueFor(call, argument(call, 0)));

const WAITS: Models = {
  __wmbmc_begin_wait: (call) => queueOf(call).load("Acquire"),
  __wmbmc_await_notify(call) {
    const [{ b, runtime }, queue, atStart] = [call, queueOf(call), argument(call, 1, 32)];
    if (runtime.names(WAKES_ONE)) sleep(b, queue, sweepsOf(b, atStart), "Acquire", FALSE);
    else spinUntil(b, () => b.not(b.compare("equal", 32, queue.load("Relaxed"), atStart)));
    return undefined;
  },
  __wmbmc_notify(call): undefined {
    const { b, runtime } = call;
    if (!runtime.names("__wmbmc_await_notify")) return;
    const most = b.select(32, argument(call, 1, 1), int(ALL_SLEEPERS), int(1));
    if (runtime.names(WAKES_ONE)) wake(call, queueOf(call), most, "Release");
    else queueOf(call).update("add", int(1), "Release");
  },
};

/** A compare-exchange with one order fails without its release. By C's numbers. */
const FAILURE_ORDERS = [0, 1, 2, 0, 2, 5];

function failureOrder(b: Builder, success: Operand): Operand {
  const known = FAILURE_ORDERS[Number(literalOf(success))];
  if (known !== undefined) return int(known);
  return FAILURE_ORDERS.reduce((other, order, at) => b.select(32, equals(b, success, at), int(order), other), success);
}

/** Only the standard streams can be made, so all output goes nowhere. It reads what it would print. */
function printing(read: (call: Call) => unknown): Model {
  return (call) => {
    read(call);
    return argument(call, 0);
  };
}

const printNumber = printing((call) => {
  const { bits } = call.args[1];
  demandDefined(call.b, argument(call, 1, bits), bits);
});

const BY_NAME: Models = {
  ...WAITS,
  ...each(
    "_ZSt9terminatev",
    failing(() => "std::terminate is called"),
  ),
  ...each(
    "__cxa_rethrow __cxa_bad_cast __cxa_bad_typeid __cxa_throw_bad_array_new_length",
    failing(() => "an exception is thrown"),
  ),
  ...each("__cxa_pure_virtual __cxa_deleted_virtual", ({ b }) => b.fault("A pure virtual function is called.")),
  ...each("_ZSt18uncaught_exceptionv _ZSt19uncaught_exceptionsv", succeeding()),
  __wmbmc_word_for: (call) => call.b.offset(queueFor(call, argument(call, 0)), 4),
  __wmbmc_fail: failing(({ args }) => args[0].text),
};

const BY_PATTERN: [RegExp, Model][] = [
  ...ALLOCATION,
  [
    /^_ZSt\d+__throw_/,
    failing(({ name }) => `std::${/__throw_([a-z_]+?)(?:_fmt)?(?:P|[iv]$)/.exec(name)?.[1] ?? "exception"} is thrown`),
  ],
  [/^_ZSt17rethrow_exception/, failing(() => "an exception is thrown")],
  [/^_ZSt21__glibcxx_assert_fail/, failing(({ args }) => args[3].text)],
  [/^_ZNSaI[cw]E[CD][12]E/, () => undefined],
  [
    /^_ZNSt6chrono3_V212(?:steady|system)_clock3nowEv$|^_ZNSt6thread20hardware_concurrencyEv$/,
    ({ b, resultBits }) => b.opaque(resultBits[0]),
  ],
  [/^_ZNSolsE(?:[a-z]|PKv)$|^_ZNSo3putEc$|^_ZNSo9_M_insertI|^_ZStlsISt11char_traitsIcEE.*_[cah]$/, printNumber],
  [/^_ZStlsISt11char_traitsIcEE.*_PK[cah]$/, printing((call) => readString(call, 1))],
  [
    /^_ZSt16__ostream_insertIc|^_ZNSo5writeE/,
    printing((call) => readAll(call.b, argument(call, 1), argument(call, 2))),
  ],
  [
    /^_ZStlsIcSt11char_traitsIcESaIcEE.*basic_string/,
    printing((call) => {
      const [{ b }, string] = [call, argument(call, 1)];
      readAll(b, b.read(string, 8), b.read(b.offset(string, 8), 8));
    }),
  ],
  // Manipulators.
  [
    /^_ZNSolsEPF|^_ZNSo5flushEv$|^_ZSt(?:4endl|5flush)Ic|^_ZStlsIcSt11char_traitsIcEE.*St\d+_Set\w+$/,
    printing(() => undefined),
  ],
];

const VARIABLES: [RegExp, number][] = [
  [/^_ZSt4c(?:out|err|log)$|^_ZSt7nothrow$|^__dso_handle$/, 1],
  // Only their addresses count. A type's name would follow its first word, and is not known.
  [/^_ZTI/, 8],
  [/^_ZTV(?:N10__cxxabiv1|N?St)/, 16],
];

export const CPP_EXTERNALS: Externals = {
  ...EXTERNALS,
  modelOf(name, isDefined) {
    // It folds late, so that an order that `fix` may change is still known for one.
    if (symbolOf(name) === "_ZSt23__cmpexch_failure_orderSt12memory_order")
      return (call) => failureOrder(call.b, argument(call, 0, 32));
    if (isDefined) return EXTERNALS.modelOf(name, true);
    if (Object.hasOwn(BY_NAME, name)) return BY_NAME[name];
    return BY_PATTERN.find(([pattern]) => pattern.test(name))?.[1] ?? EXTERNALS.modelOf(name, false);
  },
  refusalOf(name) {
    if (name.startsWith("llvm.coro.")) return new Refusal("Coroutines are not supported.");
    if (name === "__cxa_allocate_exception")
      return new Refusal("An exception cannot be stored, as a promise does that is broken or is given one.");
    return EXTERNALS.refusalOf(described(name));
  },
  variableOf(name): RuntimeBlock | undefined {
    const size = VARIABLES.find(([pattern]) => pattern.test(name))?.[1];
    return size === undefined ? EXTERNALS.variableOf(name) : { name, size };
  },
};
