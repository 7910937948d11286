/** The generator's trees as source. */
import type { Expression, Statement } from "./syntax.js";

// The type check takes longer than most proofs, and objects to comparisons that narrowing decides.
const HEADER = `// @ts-nocheck
import { AcqRel, Acquire, Atomic, borrow, borrowMut, check, cover, endLifetime, fence, free, harness } from "wmbmc";
import { invariant, lifetime, linearizable, mustFree, nondet, protocol, Relaxed, Release, SeqCst } from "wmbmc";
import { singleWriter, spawn, speculate, type Thread, useBorrow } from "wmbmc";

type Link = { value: number; cell: Atomic<number>; next: Link } | null;
`;

export interface Harness {
  name: string;
  model: string;
  bound: number;
  body: Statement[];
}

export function printFile(harnesses: Harness[]): string {
  const texts = harnesses.map(
    ({ name, model, bound, body }) =>
      `harness("${name}", () => ${block(body)}, { model: "${model}", bound: ${bound} });\n`,
  );
  return [HEADER, ...texts].join("\n");
}

function block(body: Statement[], ...last: string[]): string {
  const lines = [...body.map(statement), ...last].join("\n");
  return lines ? `{\n${lines.replace(/^/gm, "  ")}\n}` : "{}";
}

function statement(node: Statement): string {
  switch (node.kind) {
    case "declare":
      return `${node.mutable ? "let" : "const"} ${node.name}${node.type ? `: ${node.type}` : ""} = ${text(node.value)};`;
    case "assign":
      return `${text(node.place)} = ${text(node.value)};`;
    case "evaluate":
      return `${text(node.value)};`;
    case "check":
    case "free":
      return `${node.kind}(${text(node.value)});`;
    case "join":
      return `${operand(node.value)}.join();`;
    case "push":
      return `${text(node.list)}.push(${text(node.value)});`;
    case "if":
      return `if (${text(node.test)}) ${block(node.yes)}${node.no.length > 0 ? ` else ${block(node.no)}` : ""}`;
    case "while":
      return `while (${text(node.test)}) ${block(node.body)}`;
    case "do":
      return `do ${block(node.body)} while (${text(node.test)});`;
    case "forever":
      return `for (;;) ${block(node.body)}`;
    case "break":
    case "continue":
      return `${node.kind};`;
    case "note":
      return `${node.text};`;
    case "call":
      return `${node.before}() => ${block(node.body, ...(node.gives ? [`return ${text(node.gives)};`] : []))}${node.after};`;
  }
}

function operand(node: Expression): string {
  return ["binary", "choose", "null"].includes(node.kind) ? `(${text(node)})` : text(node);
}

function text(node: Expression): string {
  switch (node.kind) {
    case "name":
      return node.name;
    case "field":
      return `${operand(node.of)}.${node.field}`;
    case "number":
      return `${node.value}`;
    case "null":
      return "null as Link";
    case "nondet":
      return "nondet(0, 1)";
    case "binary":
      return `${operand(node.left)} ${node.operator} ${operand(node.right)}`;
    case "choose":
      return `${operand(node.test)} ? ${operand(node.yes)} : ${operand(node.no)}`;
    case "atomic":
      return node.holds === "number" ? `new Atomic(${text(node.initial)})` : `new Atomic<${node.holds}>(null)`;
    case "object":
      return `{ value: ${text(node.value)}, cell: ${text(node.cell)}, next: ${text(node.next)} }`;
    case "access": {
      if (node.method === "exchangeValue") return text({ ...node, method: "compareExchange" }).replace(/ok$/, "value");
      const isExchange = node.method.startsWith("compare");
      const args = [...node.args.map(text), node.order, isExchange && "Relaxed"].filter(Boolean);
      return `${operand(node.cell)}.${node.method}(${args.join(", ")})${isExchange ? ".ok" : ""}`;
    }
    case "list":
      return "[]";
    case "length":
      return `${text(node.list)}.length`;
    case "element":
      return `${text(node.list)}[${node.index}]`;
    case "spawn":
      return `spawn(() => ${block(node.body)})`;
    case "handle":
      return node.text;
  }
}
