/** The frame of a litmus file: header, first values, threads, `locations`, `filter` and the final condition. */
import { parseBlock, skipType } from "./parse-code.js";
import { Scanner } from "./scanner.js";
import { type Component, type Proposition, Refusal, type Source, type Thread } from "./syntax.js";

export function parse(file: string, text: string): Source {
  const input = new Scanner(file, text);
  const source = { ...header(input), initial: firstValues(input), threads: threads(input), ...ending(input) };
  if (input.peek().kind !== "end") input.fail("the end of the file");
  return source;
}

function header(input: Scanner): Pick<Source, "name" | "site"> {
  const { text, site } = input.name('a first line such as "C name"');
  if (text !== "C") {
    throw new Refusal(site, `This test is for ${text}, and only C litmus tests can be read.`, 'Begin with "C name".');
  }
  const name = input.word().replace(/\.litmus$/, "");
  if (!name) throw new Refusal(site, 'The test has no name after "C".');
  // A description in quotes, and lines such as "Cycle=Rfe PodRR", say nothing about the test's meaning.
  while (!input.at("{")) {
    if (input.peek().kind === "end" || input.at("P0")) input.fail('"{" and the first values');
    if (input.next().kind === "name" && input.accept("=")) input.skipLine();
  }
  return { name, site };
}

function firstValues(input: Scanner): Source["initial"] {
  const initial: Source["initial"] = [];
  input.expect("{");
  while (!input.accept("}")) {
    if (input.accept(";")) continue;
    skipType(input);
    initial.push({ component: component(input), value: input.accept("=") ? firstValue(input) : 0 });
    if (!input.at("}")) input.expect(";");
  }
  input.accept(";");
  return initial;
}

function firstValue(input: Scanner): number {
  if (!input.accept("ATOMIC_VAR_INIT", "ATOMIC_INIT")) return input.integer();
  input.expect("(");
  const value = input.integer();
  input.expect(")");
  return value;
}

function threads(input: Scanner): Thread[] {
  const found: Thread[] = [];
  while (input.accept("void") || found.length === 0 || /^P\d+$/.test(input.peek().text)) {
    if (!/^P\d+$/.test(input.peek().text)) input.fail("a thread such as P0");
    const { text, site } = input.next();
    const id = Number(text.slice(1));
    if (found.some((thread) => thread.id === id)) throw new Refusal(site, `${text} is defined twice.`);
    const names = parameters(input);
    input.inCode = true;
    found.push({ id, site, parameters: names, body: parseBlock(input) });
    input.inCode = false;
  }
  return found;
}

function parameters(input: Scanner): string[] {
  const names: string[] = [];
  input.expect("(");
  if (!input.accept("void") && !input.at(")")) {
    do {
      if (!skipType(input)) input.fail("a parameter such as atomic_int* x");
      input.expect("*");
      skipType(input);
      names.push(input.name("a location's name").text);
    } while (input.accept(","));
  }
  input.expect(")");
  return names;
}

function ending(input: Scanner): Pick<Source, "shown" | "filter" | "quantifier" | "condition"> {
  const shown: Component[] = [];
  let filter: Proposition | undefined;
  for (;;) {
    if (input.accept("locations")) {
      input.expect("[");
      while (!input.accept("]")) if (!input.accept(";")) shown.push(component(input));
    } else if (!filter && input.accept("filter")) filter = proposition(input);
    else break;
  }
  if (input.peek().kind === "end") {
    return { shown, filter, quantifier: "forall", condition: { kind: "constant", value: true } };
  }
  const negated = input.accept("~", "not") && input.expect("exists");
  const word = negated ?? input.accept("exists", "forall") ?? input.fail("exists, ~exists or forall");
  const condition = proposition(input);
  input.accept(";");
  return { shown, filter, quantifier: negated ? "~exists" : (word.text as "exists" | "forall"), condition };
}

/** Loosest first, as in herd7: `\/`, `/\`, `=>`, `~`. Logic's convention would have `=>` loosest. */
function proposition(input: Scanner): Proposition {
  return input.nested(() => joined(input, "or", "\\/", () => joined(input, "and", "/\\", () => implication(input))));
}

function implication(input: Scanner): Proposition {
  const left = literal(input);
  if (!input.accept("=>")) return left;
  return { kind: "or", operands: [{ kind: "not", operand: left }, input.nested(() => implication(input))] };
}

function joined(input: Scanner, kind: "and" | "or", symbol: string, read: () => Proposition): Proposition {
  const operands = [read()];
  while (input.accept(symbol)) operands.push(read());
  return operands.length === 1 ? operands[0] : { kind, operands };
}

function literal(input: Scanner): Proposition {
  if (input.accept("~", "not")) return { kind: "not", operand: input.nested(() => literal(input)) };
  if (input.at("true", "false")) return { kind: "constant", value: input.next().text === "true" };
  if (input.accept("(")) {
    const inner = proposition(input);
    input.expect(")");
    return inner;
  }
  const left = component(input);
  const relation = input.accept("=", "==", "!=", "<>") ?? input.fail('"="');
  const equal: Proposition = { kind: "equal", left, right: comparand(input) };
  return relation.text.startsWith("=") ? equal : { kind: "not", operand: equal };
}

/** A bare name on the right would be an address, which no state holds. */
function comparand(input: Scanner): Component | number {
  if (input.at("[")) return component(input);
  const { site } = input.peek();
  const value = input.integer();
  return input.accept(":") ? { thread: value, name: input.name("a register's name").text, site } : value;
}

function component(input: Scanner): Component {
  const { kind, site } = input.peek();
  if (kind === "integer") {
    const thread = input.integer();
    input.expect(":");
    return { thread, name: input.name("a register's name").text, site };
  }
  const bracketed = input.accept("[");
  const name = input.name("a location or a register such as 0:r0").text;
  if (bracketed) input.expect("]");
  else if (/^P\d+$/.test(name) && input.accept(":")) {
    return { thread: Number(name.slice(1)), name: input.name("a register's name").text, site };
  }
  return { name, site };
}
