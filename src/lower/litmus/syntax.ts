/** A C litmus test as written, less its types: the access decides atomicity, and every value is an `int`. */
import type { Arithmetic, Diagnostic, Order, Site } from "../../core/index.js";

export interface Source {
  name: string;
  site: Site;
  /** First values, by the name that a state gives them: `[x]` or `0:r0`. */
  initial: { component: Component; value: number }[];
  threads: Thread[];
  /** What `locations […]` adds to a state. */
  shown: Component[];
  filter?: Proposition;
  quantifier: Quantifier;
  condition: Proposition;
}

export type Quantifier = "exists" | "~exists" | "forall";

export interface Thread {
  id: number;
  site: Site;
  parameters: string[];
  body: Command[];
}

export interface Name {
  text: string;
  site: Site;
}

export type Command = { site: Site } & (
  | { kind: "declare"; register: Name }
  | { kind: "assign"; register: Name; value: Expression }
  | { kind: "evaluate"; value: Expression }
  | { kind: "store"; location: Name; value: Expression; order?: Order }
  | { kind: "fence"; order: Order }
  | { kind: "if"; test: Expression; yes: Command[]; no: Command[] }
  | { kind: "while"; test: Expression; body: Command[] }
);

/** An access with no order is plain. */
export type Expression = { site: Site } & (
  | { kind: "integer"; value: number }
  | { kind: "register"; name: string }
  | { kind: "unary"; operator: "!" | "-" | "~"; operand: Expression }
  | { kind: "binary"; operator: Operator; left: Expression; right: Expression }
  | { kind: "load"; location: Name; order?: Order }
  | { kind: "update"; operator: Arithmetic | "swap"; location: Name; value: Expression; order: Order }
  | { kind: "exchange"; weak: boolean; location: Name; expected: Name; value: Expression; orders: [Order, Order] }
);

/** C's binary operators, loosest first. */
export const PRECEDENCE = [
  ["||"],
  ["&&"],
  ["|"],
  ["^"],
  ["&"],
  ["==", "!="],
  ["<", "<=", ">", ">="],
  ["<<", ">>"],
  ["+", "-"],
  ["*", "/", "%"],
] as const;
export type Operator = (typeof PRECEDENCE)[number][number];

/** A register of a thread, or with no thread a location. */
export interface Component {
  thread?: number;
  name: string;
  site: Site;
}

export type Proposition =
  | { kind: "constant"; value: boolean }
  | { kind: "equal"; left: Component; right: Component | number }
  | { kind: "not"; operand: Proposition }
  | { kind: "and" | "or"; operands: Proposition[] };

/** Ends the reading of a file at its first mistake. It never leaves this folder. */
export class Refusal extends Error {
  readonly diagnostic: Diagnostic;

  constructor(site: Site, message: string, help?: string) {
    super(message);
    this.diagnostic = { message, file: site.file, site, ...(help && { help }) };
  }
}
