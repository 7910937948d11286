/** Which labels the exits of a statement leave for. */
import { type Label, remembered, type Statement } from "../../core/index.js";

const known = new WeakMap<Statement, readonly Label[]>();

export function exitsOf(statement: Statement): readonly Label[] {
  return remembered(known, statement, () => {
    if (statement.kind === "step") return [];
    if (statement.kind === "exit") return statement.unwinds ? [] : [statement.label];
    if (statement.kind === "if") return [...new Set([...statement.yes, ...statement.no].flatMap(exitsOf))];
    const inner = statement.kind === "loop" ? [...statement.test, ...statement.body] : statement.body;
    return [...new Set(inner.flatMap(exitsOf))].filter((label) => label !== statement.label);
  });
}
