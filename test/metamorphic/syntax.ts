/** The TypeScript that the generator writes, as a tree. Each name is declared once, and no loop has a `spawn` in it. */

export type Order = "Relaxed" | "Acquire" | "Release" | "AcqRel" | "SeqCst";
export type Operator = "===" | "!==" | "<" | "+" | "&&" | "||";
export type Field = "value" | "cell" | "next";
export type Exchange = "compareExchange" | "compareExchangeWeak";
/** An exchange gives whether it took place, and `exchangeValue` what a strong one read. `read` and `write` are plain. */
export type Method = "exchangeValue" | "load" | "store" | "swap" | "fetchAdd" | "fetchOr" | Exchange | "read" | "write";

export type Name = { kind: "name"; name: string };
export type Place = Name | { kind: "field"; of: Expression; field: Field };

export type Expression =
  | Place
  | { kind: "number"; value: number }
  | { kind: "null" }
  | { kind: "nondet" }
  | { kind: "binary"; operator: Operator; left: Expression; right: Expression }
  | { kind: "choose"; test: Expression; yes: Expression; no: Expression }
  | { kind: "atomic"; holds: "number" | "Link" | "Thread | null"; initial: Expression }
  | { kind: "object"; value: Expression; cell: Expression; next: Expression }
  | { kind: "access"; method: Method; cell: Expression; args: Expression[]; order?: Order }
  | { kind: "list" }
  | { kind: "length"; list: Expression }
  | { kind: "element"; list: Expression; index: number }
  | { kind: "spawn"; body: Statement[] }
  /** A handle for annotations, which only other text uses. */
  | { kind: "handle"; text: string; uses: string[] };

export type Statement =
  | { kind: "declare"; name: string; value: Expression; type?: string; mutable?: boolean }
  | { kind: "assign"; place: Place; value: Expression }
  | { kind: "evaluate" | "check" | "free" | "join"; value: Expression }
  | { kind: "push"; list: Expression; value: Expression }
  | { kind: "if"; test: Expression; yes: Statement[]; no: Statement[] }
  | { kind: "while" | "do"; test: Expression; body: Statement[] }
  | { kind: "forever"; body: Statement[] }
  | { kind: "break" | "continue" }
  /** A fence or an annotation: nothing that a sequentially consistent run can see. */
  | { kind: "note"; text: string; uses: string[] }
  /** `body` as a function that the text around it calls at once. It returns `gives`. */
  | { kind: "call"; before: string; after: string; uses: string[]; body: Statement[]; gives?: Expression };

export type Node = Expression | Statement;

export const number = (value: number): Expression => ({ kind: "number", value });
export const named = (name: string): Name => ({ kind: "name", name });
export const field = (of: Expression, field: Field): Place => ({ kind: "field", of, field });
export const NULL: Expression = { kind: "null" };
export const NONDET: Expression = { kind: "nondet" };
export const BREAK: Statement = { kind: "break" };

export function binary(left: Expression, operator: Operator, right: Expression | number): Expression {
  return { kind: "binary", operator, left, right: typeof right === "number" ? number(right) : right };
}

export function access(cell: Expression, method: Method, order?: Order, ...args: Expression[]): Expression {
  return { kind: "access", method, cell, args, order };
}

export function object(value: number, cell: Expression, next: Expression = NULL): Expression {
  return { kind: "object", value: number(value), cell, next };
}

export const evaluate = (value: Expression): Statement => ({ kind: "evaluate", value });
export const check = (value: Expression): Statement => ({ kind: "check", value });
export const assign = (place: Place, value: Expression): Statement => ({ kind: "assign", place, value });
export const note = (text: string, ...uses: string[]): Statement => ({ kind: "note", text, uses });

export function when(test: Expression, yes: Statement[], no: Statement[] = []): Statement {
  return { kind: "if", test, yes, no };
}

export function childrenOf(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((child) => typeof child === "object");
}

export function namesUsedBy(node: Node): string[] {
  if (node.kind === "name") return [node.name];
  return "uses" in node ? node.uses : [];
}
