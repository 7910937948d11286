/**
 * What a branch that is decided at run time does to compile time's knowledge. A concrete run takes one arm, but
 * compile time loses track of whatever either way assigns before the two meet again.
 */
import type { Label, Register, Statement } from "../../core/index.js";
import type { Frame } from "./thread.js";

interface Effects {
  assigns: ReadonlySet<Register>;
  /** The labels of the exits inside, wherever they lead. */
  exits: ReadonlySet<Label>;
}

const cache = new WeakMap<Statement, Effects>();

/** Notes that the frame's innermost scope is an arm of a run-time branch. */
export function partWays({ scopes }: Frame, branch: Statement): void {
  const { exits } = effectsOf(branch);
  const left = scopes.findIndex(({ label }) => label !== undefined && exits.has(label));
  const meeting = left === -1 ? scopes.length - 1 : left;
  const merged = new Set([...(scopes[meeting].merged ?? []), ...effectsOf(branch).assigns]);
  for (const scope of scopes.slice(meeting, -1)) {
    if (scope.turn) scope.turn = { ...scope.turn, runtime: true };
    const ahead = scope.owner?.kind === "loop" ? [scope.owner] : scope.body.slice(scope.next + 1);
    for (const statement of ahead) for (const register of effectsOf(statement).assigns) merged.add(register);
  }
  scopes[meeting].merged = merged;
}

/** Whether anything inside the frame's innermost scope, a loop, leaves it. */
export function hasExit({ scopes }: Frame, loop: Statement): boolean {
  const { exits } = effectsOf(loop);
  return scopes.some(({ label }) => label !== undefined && exits.has(label));
}

function effectsOf(statement: Statement): Effects {
  let effects = cache.get(statement);
  if (!effects) {
    const parts = partsOf(statement).map(effectsOf);
    const assigns = new Set(parts.flatMap((part) => [...part.assigns]));
    const exits = new Set(parts.flatMap((part) => [...part.exits]));
    for (const register of statement.kind === "step" ? [statement.to, statement.also] : [])
      if (register !== undefined) assigns.add(register);
    if (statement.kind === "exit" && !statement.unwinds) exits.add(statement.label);
    effects = { assigns, exits };
    cache.set(statement, effects);
  }
  return effects;
}

function partsOf(statement: Statement): Statement[] {
  switch (statement.kind) {
    case "if":
      return [...statement.yes, ...statement.no];
    case "block":
      return statement.body;
    case "loop":
      return [...statement.test, ...statement.body];
    case "step":
    case "exit":
      return [];
  }
}
