/** Lowers the declarations of the runtime that the program leads to, and tells the runtime about the program. */

import type { FnId, Operand } from "../../core/index.js";
import { Builder, constant, UNDEFINED } from "./builder.js";
import { defineDoubles } from "./builtins/doubles.js";
import { isSwitchedOn } from "./builtins/params.js";
import { namesKey } from "./builtins/primitives.js";
import { ts } from "./compiler.js";
import { defineHostTables } from "./host/tables.js";
import type { Lowering } from "./lowering.js";
import { type Features, TASK_NAMES } from "./project/features.js";
import type { Region } from "./regions.js";
import { HAS_TASKS } from "./syntax/async.js";
import { defineExportCopier } from "./syntax/commonjs.js";
import { CATCH } from "./syntax/exceptions.js";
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

function isMentioned({ names, usage }: Lowering, reached: Set<Region>, name: string): boolean {
  const declaration = names.inRuntime(name);
  const mention = declaration ? usage.variableOf(declaration) : name;
  return [...reached].some(({ mentions }) => mentions.has(mention));
}

const WIDTHS = [
  ["Int8Array", "Uint8Array", "Uint8ClampedArray", "DataView"],
  ["Int16Array", "Uint16Array"],
  ["Int32Array", "Uint32Array"],
  ["BigInt64Array", "BigUint64Array"],
];

export function namesTwoWidths(lowering: Lowering, reached: Set<Region>): boolean {
  return WIDTHS.filter((types) => types.some((name) => isMentioned(lowering, reached, name))).length > 1;
}

/** A script may also find a timer as a member. */
export function needsEventLoops(lowering: Lowering, reached: Set<Region>): boolean {
  const isMember = (name: string): boolean => [...reached].some(({ mentions }) => mentions.has(name));
  const isNamed = (name: string): boolean => isMentioned(lowering, reached, name) || isMember(name);
  return lowering.project.features.hasTasks && ([...TASK_NAMES, "startAsync"].some(isNamed) || isMember("then"));
}

const KEY_FUNCTIONS = [
  "allKeys",
  "deleteKey",
  ..."keys values entries fromEntries assign hasOwn".split(" ").map((name) => `js_Object_${name}`),
];

/** In TypeScript, code that nothing reaches must not change how the rest is lowered. Undefined if none does. */
export function fewerFeatures(lowering: Lowering, reached: Set<Region>): Features | undefined {
  const { features, scripts } = lowering.project;
  if (scripts.byPath.size > 0) return undefined;
  const hasTasks = needsEventLoops(lowering, reached);
  const catches = hasTasks || (features.catches && isMentioned(lowering, reached, CATCH));
  const tracksKeys = features.tracksKeys && KEY_FUNCTIONS.some((name) => isMentioned(lowering, reached, name));
  const isSame = hasTasks === features.hasTasks && catches === features.catches && tracksKeys === features.tracksKeys;
  return isSame ? undefined : { ...features, hasTasks, catches, tracksKeys };
}

export interface Start {
  /** What `lowerRuntime` gave. */
  parts: FnId[];
  reached: Set<Region>;
  inBytes: boolean;
  hasTasks: boolean;
}

export function startRuntime(fn: Builder, node: ts.Node, { parts, reached, inBytes, hasTasks }: Start): void {
  const { askedNames, project } = fn.lowering;
  fn.define(node, "inBytes", constant(inBytes));
  fn.define(node, "orderTimers", constant(isSwitchedOn(fn.lowering, "orderTimers")));
  fn.define(node, "hasHost", constant(project.scripts.byPath.size > 0));
  fn.define(node, "started", constant(false));
  fn.define(node, "tracksKeys", constant(project.features.tracksKeys));
  fn.define(node, HAS_TASKS, constant(hasTasks));
  defineDoubles(fn, node);
  for (const script of project.scripts.byPath.values()) if (script.isCommonJs) defineExportCopier(fn, node, script);
  for (const name of askedNames) fn.define(node, namesKey(name), constant(isMentioned(fn.lowering, reached, name)));
  for (const id of parts) fn.call(node, fn.step(node, { kind: "closure", fn: id }, []), UNDEFINED, []);
}
