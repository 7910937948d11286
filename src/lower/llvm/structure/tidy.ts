/** Takes out of a function what has no effect: dead computations, exits to where control goes anyway, unused blocks. */
import { deadSteps, type Fn, type Label, RETURN, type Statement, type Step } from "../../../core/index.js";

const PURE = new Set("copy poison opaque slice concat extend select compare overflows global frozen".split(" "));

/** No access is pure: one whose result is unused can still race. */
export function isPure({ op }: Step): boolean {
  if (op.kind !== "integer") return PURE.has(op.kind);
  return !op.checked && ["add", "sub", "mul", "and", "or", "xor"].includes(op.operator);
}

export function tidy(fn: Fn): Fn {
  const dead = deadSteps(fn, isPure);
  const used = new Set<Label>();
  /** `ends` are the labels that the end of `body` leads to. */
  function cleaned(body: Statement[], ends: Label[]): Statement[] {
    const reversed: Statement[] = [];
    for (const statement of body.toReversed()) {
      const after = reversed.length === 0 ? ends : [];
      if (statement.kind === "step") {
        if (!dead.has(statement)) reversed.push(statement);
      } else if (statement.kind === "exit") {
        if (after.includes(statement.label)) continue;
        used.add(statement.label);
        reversed.push(statement);
      } else if (statement.kind === "if") {
        reversed.push({ ...statement, yes: cleaned(statement.yes, after), no: cleaned(statement.no, after) });
      } else if (statement.kind === "loop") {
        reversed.push({ ...statement, test: cleaned(statement.test, []), body: cleaned(statement.body, []) });
      } else {
        const inner = cleaned(statement.body, [...after, statement.label]);
        if (used.has(statement.label)) reversed.push({ ...statement, body: inner });
        else for (const each of inner.reverse()) reversed.push(each);
      }
    }
    return reversed.reverse();
  }
  return { ...fn, body: cleaned(fn.body, [RETURN]) };
}
