/** A thread's C to core. It gets exactly the memory events that herd7 gives it, since each one counts in `scb`. */
import type { BinaryOperator, Operand, Register, Site } from "../../core/index.js";
import { Builder } from "./builder.js";
import { type Command, type Expression, type Name, type Operator, Refusal } from "./syntax.js";

export interface Scope {
  out: Builder;
  /** "P0", for messages. */
  thread: string;
  locations: Map<string, Register>;
  registers: Map<string, Register>;
  leftToRight: boolean;
}

type Binary = Extract<Expression, { kind: "binary" }>;

const ARITHMETIC: Partial<Record<Operator, BinaryOperator>> = {
  "|": "or",
  "^": "xor",
  "&": "and",
  "<<": "shl",
  ">>": "shr",
  "+": "add",
  "-": "sub",
  "*": "mul",
  "/": "div",
  "%": "rem",
};

/** The names that `body` declares or assigns. A register has the whole thread as its scope. */
export function registersOf(body: Command[]): Name[] {
  return body.flatMap((command) => {
    if (command.kind === "if") return registersOf([...command.yes, ...command.no]);
    if (command.kind === "while") return registersOf(command.body);
    return "register" in command ? [command.register] : [];
  });
}

export function lowerCommands(scope: Scope, body: Command[]): void {
  for (const command of body) lowerCommand(scope, command);
}

function lowerCommand(scope: Scope, command: Command): void {
  const { out } = scope;
  const { site } = command;
  switch (command.kind) {
    case "declare":
      break;
    case "assign":
      out.copy(site, register(scope, command.register), integer(scope, command.value));
      break;
    case "evaluate":
      integer(scope, command.value);
      break;
    case "store": {
      const args = [location(scope, command.location), integer(scope, command.value)];
      if (command.order) out.effect(site, { kind: "store" }, ...args, { value: command.order });
      else out.effect(site, { kind: "write" }, ...args);
      break;
    }
    case "fence":
      out.effect(site, { kind: "fence" }, { value: command.order });
      break;
    case "if":
      out.branch(
        site,
        truth(scope, command.test),
        () => lowerCommands(scope, command.yes),
        () => lowerCommands(scope, command.no),
      );
      break;
    case "while": {
      const label = out.label();
      const test = out.collect(() =>
        out.add({ kind: "if", site, test: truth(scope, command.test), yes: [], no: [{ kind: "exit", site, label }] }),
      );
      out.add({ kind: "loop", site, label, test, body: out.collect(() => lowerCommands(scope, command.body)) });
    }
  }
}

function isLogical(expression: Expression): boolean {
  if (expression.kind === "binary") return !ARITHMETIC[expression.operator];
  return expression.kind === "exchange" || (expression.kind === "unary" && expression.operator === "!");
}

function integer(scope: Scope, expression: Expression): Operand {
  const value = truth(scope, expression);
  if (!isLogical(expression)) return value;
  return scope.out.value(expression.site, { kind: "unary", operator: "toNumber" }, value);
}

/** The expression's value, but a boolean where C gives only 0 or 1. */
function truth(scope: Scope, expression: Expression): Operand {
  const { out } = scope;
  const { site } = expression;
  switch (expression.kind) {
    case "integer":
      return { value: expression.value };
    case "register":
      return register(scope, { text: expression.name, site });
    case "unary": {
      if (expression.operator === "!") return not(out, site, truth(scope, expression.operand));
      const operator = expression.operator === "-" ? "negate" : "complement";
      return out.value(site, { kind: "unary", operator }, integer(scope, expression.operand));
    }
    case "binary":
      return ["&&", "||"].includes(expression.operator) ? shortCircuit(scope, expression) : binary(scope, expression);
    case "load": {
      const cell = location(scope, expression.location);
      if (!expression.order) return out.value(site, { kind: "read" }, cell);
      return out.value(site, { kind: "load" }, cell, { value: expression.order });
    }
    case "update": {
      const args = [location(scope, expression.location), integer(scope, expression.value)];
      return out.value(site, { kind: "update", operator: expression.operator }, ...args, { value: expression.order });
    }
    case "exchange":
      return exchange(scope, expression);
  }
}

/** The expected value is shared memory: it is read plainly first, and a failure writes back what it saw. */
function exchange(scope: Scope, expression: Extract<Expression, { kind: "exchange" }>): Operand {
  const { out } = scope;
  const { site, weak } = expression;
  const [cell, expected] = [location(scope, expression.location), location(scope, expression.expected)];
  const next = integer(scope, expression.value);
  const wanted = out.value(expression.expected.site, { kind: "read" }, expected);
  const orders = expression.orders.map((value) => ({ value }));
  const result = out.value(site, { kind: "compareExchange", weak }, cell, wanted, next, ...orders);
  const [ok, seen] = ["ok", "value"].map((key) => out.value(site, { kind: "frozen", key }, result));
  out.branch(site, not(out, site, ok), () => out.effect(expression.expected.site, { kind: "write" }, expected, seen));
  return ok;
}

function shortCircuit(scope: Scope, { site, operator, left, right }: Binary): Operand {
  const { out } = scope;
  const fails = not(out, site, truth(scope, left));
  const undecided = operator === "||" ? fails : not(out, site, fails);
  out.branch(site, undecided, () => out.copy(site, fails, not(out, site, truth(scope, right))));
  return not(out, site, fails);
}

function binary(scope: Scope, expression: Binary): Operand {
  const { site, operator } = expression;
  const [left, right] = operands(scope, expression);
  const apply = (operator: BinaryOperator, ...args: Operand[]): Register =>
    scope.out.value(site, { kind: "binary", operator }, ...args);
  switch (operator) {
    case "!=":
      return not(scope.out, site, apply("equal", left, right));
    case "<":
      return apply("less", left, right);
    case ">":
      return apply("less", right, left);
    case "<=":
      return apply("atMost", left, right);
    case ">=":
      return apply("atMost", right, left);
    default:
      return apply(ARITHMETIC[operator] ?? "equal", left, right);
  }
}

/** C sequences neither operand before the other, so where both touch memory the left one runs beside the right. */
function operands(scope: Scope, { site, left, right }: Binary): [Operand, Operand] {
  if (scope.leftToRight || !touchesMemory(left) || !touchesMemory(right)) {
    return [integer(scope, left), integer(scope, right)];
  }
  const out = new Builder(scope.out.functions, scope.thread, left.site);
  const captures: Register[] = [];
  const capture = (outer: Map<string, Register>): Map<string, Register> =>
    new Map([...outer].map(([name, held]) => [name, out.captured(captures.push(held) - 1)]));
  const inner = { ...scope, out, locations: capture(scope.locations), registers: capture(scope.registers) };
  const closure = scope.out.value(site, { kind: "closure", fn: out.finish(integer(inner, left)) }, ...captures);
  const beside = scope.out.value(site, { kind: "spawn", operand: true }, closure);
  const second = integer(scope, right);
  return [scope.out.value(site, { kind: "join" }, beside), second];
}

function touchesMemory(expression: Expression): boolean {
  if (expression.kind === "unary") return touchesMemory(expression.operand);
  if (expression.kind === "binary") return touchesMemory(expression.left) || touchesMemory(expression.right);
  return "location" in expression;
}

export function not(out: Builder, site: Site, operand: Operand): Register {
  return out.value(site, { kind: "unary", operator: "not" }, operand);
}

function location(scope: Scope, { text, site }: Name): Register {
  const found = scope.locations.get(text);
  if (found !== undefined) return found;
  throw new Refusal(site, `${text} is not a parameter of ${scope.thread}.`, `Add atomic_int* ${text} to them.`);
}

function register(scope: Scope, { text, site }: Name): Register {
  if (scope.locations.has(text)) {
    throw new Refusal(site, `${text} is an address, and only integers can be values.`, `Write *${text} to access it.`);
  }
  const found = scope.registers.get(text);
  if (found !== undefined) return found;
  throw new Refusal(site, `${scope.thread} has no register ${text}.`, `Declare it: int ${text} = 0;`);
}
