/** Fills the runtime's tables of the host: `StandIns`, `Models` and `Types`. */
import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { standInName } from "../project/features.js";
import { lowerExpression } from "../syntax/expressions.js";
import { runtimeValue } from "../syntax/members.js";
import { handleOf } from "../syntax/variables.js";
import { nodeFacts } from "./node-facts.js";

export function lowerStandIn(fn: Builder, node: ts.CallExpression): Operand {
  const isTopLevel = ts.isExpressionStatement(node.parent) && ts.isSourceFile(node.parent.parent);
  const name = isTopLevel && !fn.lowering.project.isScript(node) ? standInName(node.parent) : undefined;
  if (name === undefined) {
    const help = 'Write import { standIn } from "wmbmc", and standIn("process.env", { … }).';
    return fn.refuse(node, "A stand-in must be a statement at the top level, with its name written out.", help);
  }
  const table = runtimeValue(fn, node, "StandIns");
  fn.freeze(node, table, name, lowerExpression(fn, node.arguments[1]));
  for (const { index } of name.matchAll(/\./g)) fn.freeze(node, table, name.slice(0, index + 1), constant(true));
  return UNDEFINED;
}

/** Scripts find these by name as they run, as in `globalThis.Promise`. Only those that their words spell are listed. */
export function defineHostTables(fn: Builder, node: ts.Node): void {
  const { names, project, usage } = fn.lowering;
  const { words } = project.features;
  if (project.scripts.byPath.size === 0) return;
  const [models, types] = ["Models", "Types"].map((name) => runtimeValue(fn, node, name));
  for (const [path, declaration] of names.modelsByPath()) {
    const last = path.slice(path.lastIndexOf(".") + 1);
    // This is no mention, as a typed array that nothing names has no lane.
    if (words.has(last)) fn.freeze(node, models, path, handleOf(fn, node, usage.variableOf(declaration)));
  }
  fn.freeze(node, models, "process.release.name", constant("node"));
  fn.freeze(node, models, "util.inspect.custom", constant("[Symbol.for nodejs.util.inspect.custom]"));
  for (const [path, type] of nodeFacts(words)) fn.freeze(node, types, path, constant(type));
}
