/** The C of a thread: `int` registers, plain and atomic accesses of its parameters, `if` and `while`. */
import { type Arithmetic, acquires, type Order, releases } from "../../core/index.js";
import type { Scanner } from "./scanner.js";
import { type Command, type Expression, type Name, type Operator, PRECEDENCE, Refusal } from "./syntax.js";

const TYPE_WORDS = ["int", "atomic_int", "int32_t", "signed", "_Atomic", "volatile", "const", "register", "static"];
const OTHER_TYPES =
  /^(?:unsigned|long|short|char|float|double|struct|_?[bB]ool|atomic_u?(?:long|bool)|__\w+128|\w+_t)$/;
const OTHER_STATEMENTS = ["for", "do", "switch", "goto", "return", "break", "continue"];

const ORDER_NAMES = new Map<string, Order>([
  ["memory_order_relaxed", "Relaxed"],
  ["memory_order_consume", "Acquire"],
  ["memory_order_acquire", "Acquire"],
  ["memory_order_release", "Release"],
  ["memory_order_acq_rel", "AcqRel"],
  ["memory_order_seq_cst", "SeqCst"],
]);

const UPDATES = new Map<string, Arithmetic | "swap">([
  ["atomic_exchange", "swap"],
  ["atomic_fetch_add", "add"],
  ["atomic_fetch_sub", "sub"],
  ["atomic_fetch_and", "and"],
  ["atomic_fetch_or", "or"],
  ["atomic_fetch_xor", "xor"],
]);

/** Skips a type, and says whether there was one. */
export function skipType(input: Scanner): boolean {
  let found = false;
  while (input.accept(...TYPE_WORDS)) found = true;
  const { text, site } = input.peek();
  if (OTHER_TYPES.test(text)) throw new Refusal(site, `The type ${text} is not supported.`, "Use int or atomic_int.");
  return found;
}

export function parseBlock(input: Scanner): Command[] {
  input.expect("{");
  const body: Command[] = [];
  while (!input.accept("}")) body.push(...statement(input));
  return body;
}

function statement(input: Scanner): Command[] {
  return input.nested(() => {
    const { site, text } = input.peek();
    if (input.at("{")) return parseBlock(input);
    if (input.accept(";")) return [];
    if (input.accept("if")) {
      const [test, yes] = [parenthesised(input), statement(input)];
      return [{ kind: "if", site, test, yes, no: input.accept("else") ? statement(input) : [] }];
    }
    if (input.accept("while")) return [{ kind: "while", site, test: parenthesised(input), body: statement(input) }];
    if (input.at(...OTHER_STATEMENTS)) {
      throw new Refusal(site, `A litmus test cannot use ${text}.`, "Use if and while.");
    }
    const commands = skipType(input) ? declarations(input) : [simpleStatement(input)];
    input.expect(";");
    return commands;
  });
}

function declarations(input: Scanner): Command[] {
  const commands: Command[] = [];
  do {
    if (input.at("*")) throw new Refusal(input.peek().site, "A register holds an int, not a pointer.");
    const register = input.name("a register's name");
    const { site } = register;
    commands.push({ kind: "declare", site, register });
    if (input.accept("=")) commands.push({ kind: "assign", site, register, value: expression(input) });
  } while (input.accept(","));
  return commands;
}

function simpleStatement(input: Scanner): Command {
  const { site } = input.peek();
  if (input.accept("atomic_thread_fence")) {
    input.expect("(");
    const order = orderName(input);
    input.expect(")");
    return { kind: "fence", site, order };
  }
  const store = input.accept("atomic_store", "atomic_store_explicit");
  if (store) {
    const [location, value] = [firstArgument(input), valueArgument(input)];
    return { kind: "store", site, location, value, order: forStore(lastOrders(input, store, 1)[0]) };
  }
  const target = expression(input);
  const value = assignedValue(input, target);
  if (!value) return { kind: "evaluate", site, value: target };
  if (target.kind === "register") return { kind: "assign", site, register: { text: target.name, site }, value };
  if (target.kind === "load" && !target.order) return { kind: "store", site, location: target.location, value };
  throw new Refusal(site, "Only a register or *location can be assigned.");
}

function assignedValue(input: Scanner, left: Expression): Expression | undefined {
  const token = input.accept("=", "+=", "-=", "++", "--");
  if (!token) return undefined;
  const { text, site } = token;
  const right: Expression = text.endsWith("=") ? expression(input) : { kind: "integer", site, value: 1 };
  return text === "=" ? right : { kind: "binary", site, operator: text[0] as Operator, left, right };
}

function parenthesised(input: Scanner): Expression {
  input.expect("(");
  const inner = expression(input);
  input.expect(")");
  return inner;
}

function expression(input: Scanner, loosest = 0): Expression {
  const extend = (left: Expression): Expression => {
    const level = PRECEDENCE.findIndex((operators) => input.at(...operators));
    if (level < loosest) return left;
    const { text, site } = input.next();
    const operator = text as Operator;
    return input.nested(() => extend({ kind: "binary", site, operator, left, right: expression(input, level + 1) }));
  };
  return extend(input.nested(() => operand(input)));
}

function operand(input: Scanner): Expression {
  const { kind, site, text } = input.peek();
  if (kind === "integer") return { kind, site, value: input.integer() };
  if (input.at("(")) return parenthesised(input);
  if (input.accept("*")) return { kind: "load", site, location: locationName(input) };
  if (input.accept("+")) return expression(input, PRECEDENCE.length);
  if (text === "!" || text === "-" || text === "~") {
    input.next();
    return { kind: "unary", site, operator: text, operand: expression(input, PRECEDENCE.length) };
  }
  const name = input.name("an expression");
  if (input.at("(")) return call(input, name);
  if (text === "true" || text === "false") return { kind: "integer", site, value: Number(text === "true") };
  return { kind: "register", site, name: text };
}

function call(input: Scanner, callee: Name): Expression {
  const { site } = callee;
  const name = callee.text.replace(/_explicit$/, "");
  const operator = UPDATES.get(name);
  if (operator) {
    const [location, value] = [firstArgument(input), valueArgument(input)];
    return { kind: "update", site, operator, location, value, order: lastOrders(input, callee, 1)[0] };
  }
  if (name === "atomic_load") {
    return { kind: "load", site, location: firstArgument(input), order: forLoad(lastOrders(input, callee, 1)[0]) };
  }
  if (name === "atomic_compare_exchange_strong" || name === "atomic_compare_exchange_weak") {
    const location = firstArgument(input);
    input.expect(",");
    const [expected, value] = [locationName(input), valueArgument(input)];
    const [success, failure] = lastOrders(input, callee, 2);
    const weak = name.endsWith("weak");
    return { kind: "exchange", site, weak, location, expected, value, orders: [success, forLoad(failure)] };
  }
  const help = "Use C11's atomic_load, _store, _exchange, _fetch_…, _compare_exchange_… and atomic_thread_fence.";
  throw new Refusal(site, `${callee.text} is not a function that gives a value in a litmus test.`, help);
}

function locationName(input: Scanner): Name {
  if (!input.accept("(")) return input.name("a location, which is one of the thread's parameters");
  const name = input.nested(() => locationName(input));
  input.expect(")");
  return name;
}

function firstArgument(input: Scanner): Name {
  input.expect("(");
  return locationName(input);
}

function valueArgument(input: Scanner): Expression {
  input.expect(",");
  return expression(input);
}

/** Reads to the end of a call. The forms without `_explicit` name no order, and are sequentially consistent. */
function lastOrders(input: Scanner, callee: Name, count: number): Order[] {
  const orders = Array.from({ length: count }, (): Order => {
    if (!callee.text.endsWith("_explicit")) return "SeqCst";
    input.expect(",");
    return orderName(input);
  });
  input.expect(")");
  return orders;
}

function orderName(input: Scanner): Order {
  const order = ORDER_NAMES.get(input.peek().text) ?? input.fail("an order such as memory_order_relaxed");
  input.next();
  return order;
}

// herd7 takes any order on any access, and the half that the access cannot have does nothing.
function forLoad(order: Order): Order {
  if (order === "SeqCst") return order;
  return acquires(order) ? "Acquire" : "Relaxed";
}

function forStore(order: Order): Order {
  if (order === "SeqCst") return order;
  return releases(order) ? "Release" : "Relaxed";
}
