/** The statements that a probe has run, by their calls and turns. It says nothing of any other, so a round must keep to it. */
import { remembered, type Statement } from "../../core/index.js";
import type { Scope } from "../knowledge.js";
import type { Suspects } from "./counters.js";

interface Context {
  statements: Set<Statement>;
  inner: Map<Statement, Map<number, Context>>;
}

const newContext = (): Context => ({ statements: new Set(), inner: new Map() });

export class Trail {
  private readonly root = newContext();
  private readonly contexts = new WeakMap<Scope, Context>();

  constructor(private readonly suspects: Suspects) {}

  add(scope: Scope | undefined, statement: Statement): void {
    this.contextOf(scope).statements.add(statement);
  }

  has(scope: Scope | undefined, statement: Statement): boolean {
    return this.contextOf(scope).statements.has(statement);
  }

  private contextOf(scope: Scope | undefined): Context {
    if (!scope) return this.root;
    return remembered(this.contexts, scope, () => {
      const { parent, statement, variant, leaps = 0 } = scope;
      const variants = remembered(this.contextOf(parent).inner, statement, () => new Map<number, Context>());
      // One turn of the probe stands for the turns with every value of the counter.
      return remembered(
        variants,
        statement.kind === "loop" && this.suspects.isSummedUp(statement) ? 0 : variant - leaps,
        newContext,
      );
    });
  }
}
