/** Makes a generated program smaller while it still shows a fault. */
import { childrenOf, type Node, namesUsedBy, type Statement } from "./syntax.js";

export async function shrink(body: Statement[], fails: (body: Statement[]) => Promise<boolean>): Promise<Statement[]> {
  let best = body;
  for (let hasShrunk = true; hasShrunk; ) {
    hasShrunk = false;
    let candidates = smallerBodies(best);
    for (let index = 0; index < candidates.length; index++) {
      if (!isWellFormed(candidates[index], [], false) || !(await fails(candidates[index]))) continue;
      [best, hasShrunk] = [candidates[index--], true];
      candidates = smallerBodies(best);
    }
  }
  return best;
}

/** Each has one statement left out, or replaced by those inside it. Last ones go first, as they use the earlier. */
function smallerBodies(body: Statement[]): Statement[][] {
  return [...body.entries()].reverse().flatMap(([index, statement]) => {
    const inner = statement.kind === "if" ? [statement.yes, statement.no] : "body" in statement ? [statement.body] : [];
    const replacements = [[], ...inner.filter(({ length }) => length > 0), ...smaller(statement).map((each) => [each])];
    return replacements.map((replacement) => body.toSpliced(index, 1, ...replacement));
  });
}

function smaller(statement: Statement): Statement[] {
  if (statement.kind === "if") {
    return [
      ...smallerBodies(statement.yes).map((yes) => ({ ...statement, yes })),
      ...smallerBodies(statement.no).map((no) => ({ ...statement, no })),
    ];
  }
  if ("body" in statement) return smallerBodies(statement.body).map((body) => ({ ...statement, body }));
  if (statement.kind !== "declare" || statement.value.kind !== "spawn") return [];
  return smallerBodies(statement.value.body).map((body) => ({ ...statement, value: { kind: "spawn", body } }));
}

/** Every name is in scope, and every `break` is in a loop. */
function isWellFormed(nodes: Node[], outer: string[], isInLoop: boolean): boolean {
  const names = [...outer, ...nodes.flatMap((node) => (node.kind === "declare" ? node.name : []))];
  return nodes.every((node) => {
    if (node.kind === "break" || node.kind === "continue") return isInLoop;
    const isLoop = ["while", "do", "forever"].includes(node.kind);
    return (
      namesUsedBy(node).every((name) => names.includes(name)) &&
      isWellFormed(childrenOf(node), names, isLoop || (isInLoop && node.kind === "if"))
    );
  });
}
