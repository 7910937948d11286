/** The size of a most general client. A program asks for it by a `nondet`, so an execution says which it had. */
import { type Program, type Statement, type Step, stepsOf } from "./program.js";

export interface ClientSize {
  threads: number;
  /** The most that each thread makes. */
  calls: number;
}

/** The most calls in all. The ready-made specifications have room for twice as many values. */
export const MAX_CLIENT_CALLS = 16;

export const CLIENT_SIZE_FORM = `THREADSxCALLS, as in 3x2, with at most ${MAX_CLIENT_CALLS} calls in all`;

export function isClientSize({ threads, calls }: ClientSize): boolean {
  return threads >= 1 && calls >= 1 && threads * calls <= MAX_CLIENT_CALLS;
}

export function parseClientSize(text: string): ClientSize | undefined {
  const [, threads, calls] = /^(\d+)[x×](\d+)$/.exec(text)?.map(Number) ?? [];
  return isClientSize({ threads, calls }) ? { threads, calls } : undefined;
}

export function clientSizeText({ threads, calls }: ClientSize): string {
  return `${threads} thread${threads === 1 ? "" : "s"} × ${calls} call${calls === 1 ? "" : "s"}`;
}

const asksForSize = ({ op }: Step): boolean => op.kind === "nondet" && op.size !== undefined;

/** The same program, if it has no such client. */
export function withClientSize(program: Program, size: ClientSize): Program {
  const sized = (statement: Statement): Statement => {
    if (statement.kind === "exit") return statement;
    if (statement.kind === "if") return { ...statement, yes: statement.yes.map(sized), no: statement.no.map(sized) };
    if (statement.kind === "block") return { ...statement, body: statement.body.map(sized) };
    if (statement.kind === "loop")
      return { ...statement, test: statement.test.map(sized), body: statement.body.map(sized) };
    const { op, args } = statement;
    if (op.kind !== "nondet" || !op.size) return statement;
    const only = { ...(args[0] as object), value: size[op.size] };
    return { ...statement, args: [only, only, args[2]] };
  };
  const functions = program.functions.map((fn) =>
    stepsOf(fn.body).some(asksForSize) ? { ...fn, body: fn.body.map(sized) } : fn,
  );
  return functions.every((fn, id) => fn === program.functions[id]) ? program : { ...program, functions };
}
