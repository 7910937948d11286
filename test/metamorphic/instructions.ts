/** The generator's trees as code for a stack machine, whose whole state is numbers. Null is 0. */
import type { Expression, Method, Operator, Place, Statement } from "./syntax.js";

export type Instruction =
  | { op: "constant"; value: number }
  | { op: "binary"; operator: Operator }
  /** Takes `args` and an address, and gives one value. */
  | { op: "access"; method: Method; args: number; variable?: number }
  /** Turns a pointer into an address in its block. */
  | { op: "offset"; by: number }
  | { op: "allocate"; cells: number; values: number }
  | { op: "jump" | "unless"; to: number }
  | { op: "enter" | "turn"; counter: number }
  | { op: "spawn"; thread: number }
  | { op: "element"; index: number }
  | { op: "nondet" | "drop" | "check" | "free" | "join" | "length" | "push" | "end" };

export interface Code {
  threads: Instruction[][];
  /** Variables and loop counters have the first addresses. As no loop spawns, each exists once. */
  variables: number;
  /** The variables that several threads name. */
  shared: Set<number>;
}

/** A block starts with a cell that says whether it is freed. */
const FIELDS = { value: 1, cell: 2, next: 3 };
const LIST_CELLS = 16;

type Jump = { op: "jump" | "unless"; to: number };

export function compile(main: Statement[]): Code {
  const code: Code = { threads: [], variables: 1, shared: new Set() };
  const variables = new Map<string, { address: number; thread: number }>();

  function compileThread(statements: Statement[]): number {
    const out: Instruction[] = [];
    const thread = code.threads.push(out) - 1;
    const loops: Record<"break" | "continue", Jump[]>[] = [];

    function jump(op: Jump["op"], to = -1): Jump {
      const instruction = { op, to };
      out.push(instruction);
      return instruction;
    }

    function land(...jumps: Jump[]): void {
      for (const each of jumps) each.to = out.length;
    }

    function branch(test: Expression, yes: () => void, no: () => void): void {
      expression(test);
      const otherwise = jump("unless");
      yes();
      const done = jump("jump");
      land(otherwise);
      no();
      land(done);
    }

    function use(place: Place, value?: Expression): void {
      let variable: number | undefined;
      if (place.kind === "name") {
        const known = variables.get(place.name) ?? { address: code.variables++, thread };
        variables.set(place.name, known);
        if (known.thread !== thread) code.shared.add(known.address);
        variable = known.address;
        out.push({ op: "constant", value: variable });
      } else {
        expression(place.of);
        out.push({ op: "offset", by: FIELDS[place.field] });
      }
      if (value) expression(value);
      out.push({ op: "access", method: value ? "write" : "read", args: value ? 1 : 0, variable });
    }

    function apply(instruction: Instruction, ...operands: Expression[]): void {
      operands.forEach(expression);
      out.push(instruction);
    }

    function expression(node: Expression): unknown {
      switch (node.kind) {
        case "name":
        case "field":
          return use(node);
        case "number":
          return apply({ op: "constant", value: node.value });
        case "null":
        case "handle":
          return apply({ op: "constant", value: 0 });
        case "nondet":
          return apply({ op: "nondet" });
        case "binary": {
          const { operator, left, right } = node;
          if (operator !== "&&" && operator !== "||") return apply({ op: "binary", operator }, left, right);
          // Only their truth is ever used.
          const decided: Expression = { kind: "number", value: Number(operator === "||") };
          const [yes, no] = operator === "&&" ? [right, decided] : [decided, right];
          return expression({ kind: "choose", test: left, yes, no });
        }
        case "choose":
          return branch(
            node.test,
            () => expression(node.yes),
            () => expression(node.no),
          );
        case "atomic":
          return apply({ op: "allocate", cells: 1, values: 1 }, node.initial);
        case "object":
          return apply({ op: "allocate", cells: 3, values: 3 }, node.value, node.cell, node.next);
        case "list":
          return apply({ op: "allocate", cells: LIST_CELLS, values: 0 });
        case "access":
          apply({ op: "offset", by: 1 }, node.cell);
          return apply({ op: "access", method: node.method, args: node.args.length }, ...node.args);
        case "length":
          return apply({ op: "length" }, node.list);
        case "element":
          return apply({ op: "element", index: node.index }, node.list);
        case "spawn":
          return apply({ op: "spawn", thread: compileThread(node.body) });
      }
    }

    function loop(node: Extract<Statement, { kind: "while" | "do" | "forever" }>): void {
      const [counter, exits] = [code.variables++, { break: [] as Jump[], continue: [] as Jump[] }];
      const leaveUnless = (test: Expression): void => {
        expression(test);
        exits.break.push(jump("unless"));
      };
      loops.push(exits);
      const head = out.push({ op: "enter", counter });
      if (node.kind === "while") leaveUnless(node.test);
      out.push({ op: "turn", counter });
      node.body.forEach(statement);
      land(...exits.continue);
      if (node.kind === "do") leaveUnless(node.test);
      jump("jump", head);
      land(...exits.break);
      out.push({ op: "enter", counter });
      loops.pop();
    }

    function statement(node: Statement): unknown {
      switch (node.kind) {
        case "declare":
        case "assign":
          use(node.kind === "assign" ? node.place : { kind: "name", name: node.name }, node.value);
          return apply({ op: "drop" });
        case "evaluate":
          return apply({ op: "drop" }, node.value);
        case "check":
        case "free":
        case "join":
          return apply({ op: node.kind }, node.value);
        case "push":
          return apply({ op: "push" }, node.list, node.value);
        case "if":
          return branch(
            node.test,
            () => node.yes.forEach(statement),
            () => node.no.forEach(statement),
          );
        case "while":
        case "do":
        case "forever":
          return loop(node);
        case "break":
        case "continue":
          return loops[loops.length - 1][node.kind].push(jump("jump"));
        case "note":
          return undefined;
        case "call":
          node.body.forEach(statement);
          return node.gives && apply({ op: "drop" }, node.gives);
      }
    }

    statements.forEach(statement);
    out.push({ op: "end" });
    return thread;
  }

  compileThread(main);
  return code;
}
