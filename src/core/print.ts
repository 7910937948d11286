import type { Op } from "./base/ops.js";
import { FIRST_ARGUMENT, type Fn, type Literal, type Operand, type Program, type Statement } from "./program.js";

export function literalText(value: Literal): string {
  if (typeof value === "string") return JSON.stringify(value);
  return typeof value === "bigint" ? `${value}n` : String(value);
}

export function printProgram(program: Program): string {
  const entries = program.entries.map((entry) => `entry ${JSON.stringify(entry.name)} = fn${entry.fn}`);
  return `${[...entries, ...program.functions.flatMap(functionLines)].join("\n")}\n`;
}

function functionLines(fn: Fn, id: number): string[] {
  const parameters = Array.from({ length: fn.parameters }, (_, index) => `r${FIRST_ARGUMENT + index}`);
  if (fn.rest) parameters.push(`...r${FIRST_ARGUMENT + fn.parameters}`);
  return ["", `fn${id} ${JSON.stringify(fn.name)}(${parameters.join(", ")}) {`, ...nested(fn.body), "}"];
}

function nested(body: Statement[]): string[] {
  return body.flatMap(statementLines).map((line) => `  ${line}`);
}

function statementLines(statement: Statement): string[] {
  switch (statement.kind) {
    case "step": {
      const results = [statement.to, statement.also].flatMap((register) =>
        register === undefined ? [] : `r${register}`,
      );
      const target = results.length > 0 ? `${results.join(", ")} = ` : "";
      return [`${target}${opText(statement.op)}(${statement.args.map(operandText).join(", ")})`];
    }
    case "if": {
      const otherwise = statement.no.length > 0 ? ["} else {", ...nested(statement.no)] : [];
      return [`if ${operandText(statement.test)} {`, ...nested(statement.yes), ...otherwise, "}"];
    }
    case "block":
      return [`block L${statement.label} {`, ...nested(statement.body), "}"];
    case "loop":
      return [`loop L${statement.label} {`, ...nested(statement.test), "} turn {", ...nested(statement.body), "}"];
    case "exit":
      return [`exit L${statement.label}`];
  }
}

function opText({ kind, ...attributes }: Op): string {
  const shown = Object.entries(attributes).filter(
    ([name, value]) => value !== undefined && value !== false && name !== "layout",
  );
  const texts = shown.map(([name, value]) => (value === true ? name : `${name}=${JSON.stringify(value)}`));
  return texts.length > 0 ? `${kind}[${texts.join(" ")}]` : kind;
}

function operandText(operand: Operand): string {
  if (typeof operand === "number") return `r${operand}`;
  return operand.bits ? `${operand.value}:i${operand.bits}` : literalText(operand.value);
}
