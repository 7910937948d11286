/**
 * The core language: λ_Rust with structured control, as in WebAssembly. It is plain data and has no types;
 * `base/ops.ts` says what each operation does with the values that it meets.
 */
import type { Op } from "./base/ops.js";
import type { Shelter } from "./objects/shelters.js";
import type { Site } from "./site.js";
import type { ModelName, ProgressGuarantee, ViolationKind } from "./vocabulary.js";

export interface Program {
  functions: Fn[];
  entries: Entry[];
}

/** An index into `Program.functions`. */
export type FnId = number;

export interface Entry {
  name: string;
  site: Site;
  /** Takes no arguments and captures nothing. It sets up the module state, then runs the harness. */
  fn: FnId;
  /** The same with its buffers in byte memory, which is slower, and lets typed arrays overlap. */
  inBytes?: FnId;
  /** Its threads have event loops. */
  hasTasks?: boolean;
  /** A `violation` is one of any kind. */
  expect?: "safe" | "violation" | ViolationKind;
  /** If the expected violation is a failed assertion, its message has this text. */
  expectedText?: string;
  bound?: number;
  model?: ModelName;
  progress?: ProgressGuarantee;
  realTime?: boolean;
  /** The program is over when the harness returns, so an execution need not see the other threads end. */
  endsAlone?: boolean;
}

export interface Fn {
  name: string;
  site: Site;
  /** Arguments arrive in the registers from `FIRST_ARGUMENT` on. A missing one is undefined. */
  parameters: number;
  /** The register after the parameters gets a new array of the remaining arguments. */
  rest?: boolean;
  /** How many registers the body uses. Those that no argument fills start as undefined. */
  registers: number;
  /** An implicit block labelled `RETURN`. */
  body: Statement[];
  /** Part of wmbmc, not of the user's program: what happens inside is reported at the call. */
  library?: boolean;
  /** A library function that is the language's own, and not wmbmc's. Its loops and recursions count like the user's. */
  compiled?: boolean;
  /** For a library function that is not compiled: a report names its call, as it does that of a compiled one. */
  title?: string;
  /** See the operation `home`. */
  isHome?: boolean;
  /** Its loops may run so many times the bound. */
  allowance?: number;
  /** A library function that recurs along a list which is seldom as long as it seems. This decides nothing. */
  seldomRecurs?: boolean;
}

export type Register = number;
/** The closure that was called. Its frozen fields are what the function captured. */
export const SELF: Register = 0;
export const THIS: Register = 1;
/** What the call gives when the body ends. */
export const RESULT: Register = 2;
export const FIRST_ARGUMENT: Register = 3;

/** Unique within a function. */
export type Label = number;
export const RETURN: Label = 0;

/** A number is a signed 32-bit integer and a bigint a signed 64-bit one. An order is its name. */
export type Literal = number | bigint | boolean | string | null | undefined;
/** With `bits`, the literal is a signed word of that width: a number up to 32 bits, and a bigint above. */
export type Operand = Register | { value: Literal; bits?: number };

export type Statement = Step | If | Block | Loop | Exit;

export interface Step {
  kind: "step";
  site: Site;
  to?: Register;
  /** For the second result of an operation that has two. */
  also?: Register;
  op: Op;
  args: Operand[];
  /** The calls that it has been inlined at, the outermost first. */
  inlinedAt?: readonly { name: string; site: Site }[];
  /** The outermost library function that it has been inlined from, or whose model it is part of. */
  within?: string;
  shelter?: Shelter;
}

/** Branches on TypeScript's truthiness. */
export interface If {
  kind: "if";
  site: Site;
  test: Operand;
  yes: Statement[];
  no: Statement[];
  /** A guess: the test seldom has this value. It decides nothing. */
  unlikely?: boolean;
}

export interface Block {
  kind: "block";
  site: Site;
  label: Label;
  body: Statement[];
}

/**
 * Repeats `test` and `body` until an exit. `test` is a `while` or `for` condition with the exit that it guards:
 * leaving from there is no turn. A `continue` is an exit from a block inside `body`.
 */
export interface Loop {
  kind: "loop";
  site: Site;
  label: Label;
  test: Statement[];
  body: Statement[];
}

/** Goes on after the enclosing block or loop that has this label. */
export interface Exit {
  kind: "exit";
  site: Site;
  label: Label;
  /** It passes an exception on. Any call may be followed by one, so it is an exit test of a loop only if it is taken. */
  unwinds?: boolean;
}

export function stepsOf(body: readonly Statement[]): Step[] {
  return body.flatMap((statement) => {
    if (statement.kind === "step") return statement;
    if (statement.kind === "if") return stepsOf([...statement.yes, ...statement.no]);
    if (statement.kind === "loop") return stepsOf([...statement.test, ...statement.body]);
    return statement.kind === "block" ? stepsOf(statement.body) : [];
  });
}
