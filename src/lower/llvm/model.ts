/**
 * What lowering and the models of externals (`externals/`) offer each other.
 *
 * Lowering keeps these intrinsics for itself: `llvm.dbg.*`, `lifetime.*`, `memcpy`, `memmove`, `memset`, `stacksave`,
 * `stackrestore`, `va_start`, `va_copy`, `va_end` and `threadlocal.address`.
 */
import type { FnId, Layout, Operand } from "../../core/index.js";
import type { Builder } from "./builder.js";
import type { Refusal } from "./functions/words.js";
import type { Type } from "./parse/syntax.js";

export interface Argument {
  /** An aggregate or a vector of several words gives its first here. */
  operand: Operand;
  /** The width of `operand`: 1 for a boolean, and 64 for a pointer. */
  bits: number;
  type: Type;
  /** For a pointer into a constant string: the text from there to its NUL. It gets memory only if `operand` is read. */
  text?: string;
}

export interface Call {
  /** The caller's, at the site of the call. */
  b: Builder;
  runtime: Runtime;
  /** The symbol that is called. */
  name: string;
  args: Argument[];
  resultType: Type;
  /** The width of each word of the result: none for `void`, and several for a struct. */
  resultBits: number[];
  /** For a heap block: the variable or field that the result is first stored in, and the type that it points to. */
  destination(size?: bigint): { name?: string; layout?: Layout };
  /** Calls the body that the model stands in for. Each argument, and the result if there is one, must be one word. */
  real(): Operand;
}

/**
 * Emits a call in place, and gives an operand for each of `resultBits`. Those that it does not give are poison.
 * An external whose address is taken gets a library function that holds its model.
 */
export type Model = (call: Call) => Operand | Operand[] | undefined;

export interface Assembly {
  text: string;
  constraints: string;
}

/** A block of the runtime's own, which starts as zeros. Its name is its identity, and what reports call it. */
export interface RuntimeBlock {
  name: string;
  size: number;
}

export interface Externals {
  /** With `isDefined`, the program has a body for it, which a model replaces. */
  modelOf(name: string, isDefined: boolean): Model | undefined;
  /** Without a model, the assembly is refused. */
  assemblyModelOf(assembly: Assembly): Model | undefined;
  /** Why a function that has neither a body nor a model cannot be called. */
  refusalOf(name: string): Refusal;
  /** A variable that the program only declares, such as `stderr`. */
  variableOf(name: string): RuntimeBlock | undefined;
  /** The functions whose models call `leaveThread`, and `leaveProcess`. */
  leavingThread: readonly string[];
  leavingProcess: readonly string[];
  /** The functions whose models use `Runtime.call`. */
  callsBack: readonly string[];
}

/** How the IR of one language differs from another's. */
export interface Dialect {
  externals: Externals;
  /** Whether the program's own code declares or defines a symbol. */
  names(symbol: string): boolean;
  /** A local lives as long as its block in the source, and a scalar one must be given a defined value. */
  hasBlockScopes: boolean;
  /** Each loop has `!llvm.loop`. */
  marksLoops: boolean;
}

export type Hook = (b: Builder) => void;

/** What is made on demand is made once for each name. */
export interface Runtime {
  /** Whether the program declares or defines this symbol. */
  names(symbol: string): boolean;
  /** A pointer to a block that all threads share. */
  global(b: Builder, block: RuntimeBlock): Operand;
  /** A pointer to this thread's own copy of a block. */
  threadLocal(b: Builder, block: RuntimeBlock): Operand;
  /** A pointer to a constant string. */
  literal(b: Builder, text: string): Operand;
  /** What `-D` gives for a name. */
  param(name: string): string | undefined;
  /** Whether this thread is the harness. */
  isMain(b: Builder): Operand;
  /** A library function, for a `closure` step. It returns what `emit` gives. */
  library(name: string, parameters: number, emit: (b: Builder) => Operand | undefined): FnId;
  /** Calls the program's code through a pointer. If the callee leaves the thread, so does the caller. */
  call(b: Builder, callee: Operand, args: Operand[]): Operand;
  /**
   * The life of a thread, for the function that `spawn` is given: it makes a context, calls
   * `routine`, runs the `threadEnd` hooks and frees the thread-locals. Gives what the routine returned, in `bits`, or left
   * with, as 64 bits.
   */
  runThread(b: Builder, routine: Operand, args: Operand[], bits: number): Operand;
  /** Returns from every function up to `runThread` or the harness. The result has 64 bits. */
  leaveThread(b: Builder, result: Operand): void;
  /** In the harness: returns from every function and frees no local, as other threads run until the process is over. */
  leaveProcess(b: Builder): void;
  /**
   * Adds code to a moment of the program, once for each name. It may be added at any time during lowering.
   * - `threadEnd`: as each spawned thread ends, and as the harness leaves its thread.
   * - `end`: once `main` has returned or a thread calls `exit`, before the destructors.
   */
  on(moment: Moment, name: string, hook: Hook): void;
  /** Runs the `end` hooks and the destructors, as `exit` does. */
  runExit(b: Builder): void;
}

export type Moment = "threadEnd" | "end";

/**
 * For `fix`: the operand for a call `__wmbmc_o(site)`, which stands where an order was written. Its value is that
 * order's number in C, from 0 for relaxed to 5, and may be changed in place afterwards.
 */
export type OrderLiterals = (site: number) => { value: number };
