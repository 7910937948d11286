/** Lowers the declarations of the runtime that the program leads to, and tells the runtime about the program. */
import type { FnId, Operand } from "../../core/index.js";
import { Builder, constant, UNDEFINED } from "./builder.js";
import { defineDoubles } from "./builtins/doubles.js";
import { namesKey } from "./builtins/primitives.js";
import { ts } from "./compiler.js";
import { defineHostTables } from "./host/tables.js";
import { TASK_NAMES } from "./project/features.js";
import type { Mention, Region } from "./regions.js";
import { HAS_TASKS } from "./syntax/async.js";
import { defineExportCopier } from "./syntax/commonjs.js";
import { defineFunction, lowerStatement } from "./syntax/statements.js";
import { handleOf } from "./syntax/variables.js";

/** Once all else is lowered. Gives the functions to call before any other, in order. */
export function lowerRuntime(setup: Builder, runtime: ts.SourceFile): FnId[] {
  const { lowering } = setup;
  const newPart = (): Builder => new Builder(lowering, { name: "(runtime)", node: runtime }, setup);
  const [functions, tables] = [newPart(), newPart()];
  defineHostTables(tables, runtime);
  if (lowering.project.features.hasTasks) threadRunner(tables, runtime);
  const constants = new Map<ts.Statement, FnId>();
  const pending = new Set(runtime.statements);
  for (let before = -1; before !== pending.size; ) {
    before = pending.size;
    for (const statement of [...pending].filter((each) =>
      declarationsIn(each).some((name) => lowering.isNamed(name)),
    )) {
      pending.delete(statement);
      const fn = ts.isFunctionDeclaration(statement) ? functions : newPart();
      if (ts.isFunctionDeclaration(statement)) defineFunction(fn, statement);
      else lowerStatement(fn, statement);
      if (fn !== functions) constants.set(statement, fn.id);
    }
  }
  return [functions.id, ...runtime.statements.flatMap((statement) => constants.get(statement) ?? []), tables.id];
}

function declarationsIn(statement: ts.Statement): readonly ts.Node[] {
  if (ts.isVariableStatement(statement)) return statement.declarationList.declarations;
  return ts.isFunctionDeclaration(statement) ? [statement] : [];
}

/** Naming it so does not count as reaching it. */
export function threadRunner(fn: Builder, node: ts.Node): Operand {
  const { names, usage } = fn.lowering;
  return handleOf(fn, node, usage.variableOf(names.inRuntime("runThread") as ts.Node));
}

/** Gives whether the threads need event loops. */
export function startRuntime(fn: Builder, node: ts.Node, parts: FnId[], reached: Set<Region>): boolean {
  const { askedNames, names, usage, project } = fn.lowering;
  const mentions = (mention: Mention): boolean => [...reached].some((region) => region.mentions.has(mention));
  const mentionsName = (name: string): boolean => {
    const declaration = names.inRuntime(name);
    return mentions(declaration ? usage.variableOf(declaration) : name);
  };
  const hasTasks =
    project.features.hasTasks && [...TASK_NAMES, "startAsync"].some((name) => mentionsName(name) || mentions(name));
  fn.define(node, "started", constant(false));
  fn.define(node, "tracksKeys", constant(project.features.tracksKeys));
  fn.define(node, HAS_TASKS, constant(hasTasks));
  defineDoubles(fn, node);
  for (const script of project.scripts.byPath.values()) if (script.isCommonJs) defineExportCopier(fn, node, script);
  for (const name of askedNames) fn.define(node, namesKey(name), constant(mentionsName(name)));
  for (const id of parts) fn.call(node, fn.step(node, { kind: "closure", fn: id }, []), UNDEFINED, []);
  return hasTasks;
}
