/** What std does around the user's code: allocating, starting and ending threads, and printing. */
import { type Operand, POINTER_BITS } from "../../../../core/index.js";
import { FALSE, order, TRUE, text } from "../../builder.js";
import {
  argument,
  demand,
  each,
  equals,
  happensSpuriously,
  type Models,
  size,
  succeeding,
  unless,
} from "../../externals/calls.js";
import { aligned } from "../../externals/heap.js";
import { failing } from "../../externals/process.js";
import { readAll } from "../../externals/strings.js";
import { spawn } from "../../externals/threads.js";
import type { Call, Model } from "../../model.js";
import { ANNOTATIONS } from "./annotations.js";
import { CLOCKS } from "./clock.js";
import { futex } from "./futex.js";
import { LOOM } from "./loom.js";
import type { StandIn } from "./stand-in.js";
import { VECTORS } from "./vectors.js";

const nothing = succeeding();

function demandBytes({ b }: Call, count: Operand): void {
  demand(b, b.not(b.isZero(count, POINTER_BITS)), "The allocator is asked for a block of no bytes.");
}

function allocate(call: Call, image?: string): Operand {
  demandBytes(call, argument(call, 0));
  return aligned(call, argument(call, 1), argument(call, 0), image);
}

function deallocate(call: Call): undefined {
  const [{ b }, block] = [call, argument(call, 0)];
  const fits = b.compare("equal", POINTER_BITS, b.step({ kind: "sizeOf" }, [block]), argument(call, 1));
  demand(b, fits, "A block is deallocated with another size than it has.");
  return b.effect({ kind: "release", region: "heap" }, [block]);
}

/** It always moves the block, so an old pointer that is used again shows. */
function reallocate(call: Call): Operand {
  const [{ b }, before, after] = [call, argument(call, 1), argument(call, 3)];
  demandBytes(call, after);
  const block = aligned(call, argument(call, 2), after);
  const kept = b.select(POINTER_BITS, b.compare("below", POINTER_BITS, before, after), before, after);
  b.effect({ kind: "move" }, [block, argument(call, 0), kept]);
  deallocate(call);
  return block;
}

/** A copy reports any overlap but that of a place with itself. */
function areApart(call: Call): Operand {
  const { b } = call;
  const [from, to, each, count] = [0, 1, 2, 3].map((at) => argument(call, at));
  const isEmpty = b.isZero(b.integer("mul", POINTER_BITS, each, count), POINTER_BITS);
  return b.choose(
    isEmpty,
    () => TRUE,
    () => b.not(b.compare("equal", POINTER_BITS, from, to)),
  );
}

const THREAD_IDS = { name: "thread ids", size: 8 };

function newThreadId({ b, runtime }: Call): Operand {
  const args = [runtime.global(b, THREAD_IDS), size(1), order("Relaxed")];
  return b.offset(b.step({ kind: "update", operator: "add", bytes: 8, internal: true }, args), 1);
}

/** Rust lets `park` return with no token, though on Linux it never does. */
const park: Model = ({ b, runtime, real }) =>
  unless(b, runtime.param("spuriousWakeups") === "false" ? FALSE : happensSpuriously(b), real);

/** The second argument is the table of a closure that runs `main`. Its first method follows three words. */
function startMain(call: Call): Operand {
  const { b, runtime } = call;
  const status = runtime.call(b, b.read(b.offset(argument(call, 1), 24), 8), [argument(call, 0)]);
  b.effect({ kind: "assert" }, [equals(b, status, 0), text("main returns an error")]);
  return size(0);
}

/** The address of what `print!` writes to. See `crates/support`. */
const SINK = 0x700;
const NUMBER = "([iuf])(\\d+|size)";
const FORMAT = "core::fmt::(?:Display|Debug|(?:Lower|Upper)(?:Hex|Exp)|Binary|Octal)";
const FORMATS_NUMBER = new RegExp(
  `^(?:<${NUMBER} as ${FORMAT}>|core::fmt::[\\w:]*<impl ${FORMAT} for ${NUMBER}>)::fmt$`,
);

function formatNumber(path: string): Model {
  const bits = Number(/[iuf](\d+|size)\b/.exec(path)?.[1]) || POINTER_BITS;
  return (call) => {
    const { b } = call;
    const read = (): Operand => {
      b.effect({ kind: "initialised" }, [b.read(argument(call, 0), bits / 8)]);
      return FALSE;
    };
    return unlessPrinted(call, read);
  };
}

/** For a function whose second argument is a formatter. Digits that nobody reads need not be computed. */
function unlessPrinted(call: Call, instead: () => Operand = () => FALSE): Operand {
  const { b } = call;
  return b.choose(equals(b, b.read(argument(call, 1), 8), SINK, POINTER_BITS), instead, call.real);
}

function formatDuration(call: Call): Operand {
  return unlessPrinted(call, () => {
    readAll(call.b, argument(call, 0), size(12));
    return FALSE;
  });
}

export function runtimeStandIns(path: string): StandIn[] {
  return [
    { path: /^(?:__rustc::)?__r(?:ust|dl)_alloc$/, takes: "64,64", model: (call) => allocate(call) },
    { path: /^(?:__rustc::)?__r(?:ust|dl)_alloc_zeroed$/, takes: "64,64", model: (call) => allocate(call, "") },
    { path: /^(?:__rustc::)?__r(?:ust|dl)_dealloc$/, takes: "64,64,64", model: deallocate },
    { path: /^(?:__rustc::)?__r(?:ust|dl)_realloc$/, takes: "64,64,64,64", model: reallocate },
    { path: /^std::rt::lang_start_internal$/, takes: "64,64,64,64,8", model: startMain },
    { path: /^std::thread::(?:id::)?ThreadId::new$/, takes: "", model: newThreadId },
    { path: /^std::thread::(?:functions::)?park$/, takes: "", model: park },
    { path: /^std::sys::pal::unix::stack_overflow::imp::(?:make|drop)_handler$/, model: nothing },
    { path: /^std::sys::thread_local::guard::key::enable$/, takes: "", model: nothing },
    { path: /^std::sys::(?:pal::unix::)?weak::(?:dlsym::)?DlsymWeak::initialize$/, model: nothing },
    { path: /^std::sync::mpmc::utils::Backoff::spin_(?:light|heavy)$/, takes: "64", model: nothing },
    { path: /^core::ub_checks::maybe_is_nonoverlapping(?:::runtime)?$/, takes: "64,64,64,64", model: areApart },
    { path: FORMATS_NUMBER, takes: "64,64", model: formatNumber(path) },
    { path: /^core::fmt::pointer_fmt_inner$/, takes: "64,64", model: (call) => unlessPrinted(call) },
    { path: /^<core::time::Duration as core::fmt::Debug>::fmt$/, takes: "64,64", model: formatDuration },
    { path: /^std::sys::[\w:]+::hashmap_random_keys$/, takes: "", model: nothing },
    ...VECTORS,
  ];
}

/** Where these differ from C's, it is because std's types already rule out a wrong use. */
export const SYSTEM: Models = {
  ...CLOCKS,
  ...ANNOTATIONS,
  ...LOOM,
  ...each(
    "pthread_attr_init pthread_attr_destroy pthread_attr_setstacksize pthread_detach pthread_setname_np dlsym",
    nothing,
  ),
  pthread_create: succeeding((call) =>
    call.b.write(argument(call, 0), 8, spawn(call, argument(call, 2), argument(call, 3))),
  ),
  syscall: futex,
  "llvm.trap": failing(() => "the process aborts"),
  __wmbmc_read: (call) => void readAll(call.b, argument(call, 0), argument(call, 1)),
};
