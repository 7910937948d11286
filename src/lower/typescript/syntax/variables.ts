/**
 * Where a variable lives. A function holds a variable by a handle, which is a register of its own, a field of its
 * closure, or a global. The handle is one of three things:
 * - a cell, if the variable is assigned and another thread may see it;
 * - a box with one frozen field, if a closure captures it before it is set;
 * - otherwise the value itself.
 */

import { type Operand, SELF } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { isVar } from "../project/syntax.js";
import type { Variable } from "../usage.js";

function isGlobal({ scope, name }: Variable): boolean {
  return name !== "this" && (ts.isSourceFile(scope) || ts.isModuleBlock(scope));
}

function isCell(variable: Variable): boolean {
  return variable.assigned && (isGlobal(variable) || (variable.captured && !variable.onlyStepped));
}

/** Whether the handle must exist from the start of the scope. */
function isEarly(fn: Builder, variable: Variable): boolean {
  if (isVar(variable.declaration)) return true;
  if (isGlobal(variable) || !variable.captured || ts.isFunctionExpression(variable.declaration)) return false;
  return variable.capturedBeforeSet || fn.lowering.usage.hoists(variable.scope);
}

function isBoxed(fn: Builder, variable: Variable): boolean {
  return !variable.assigned && isEarly(fn, variable);
}

export function handleOf(fn: Builder, node: ts.Node, variable: Variable): Operand {
  if (isGlobal(variable)) return fn.step(node, { kind: "global", global: fn.lowering.globalOf(variable) }, []);
  if (fn.locals.has(variable)) return fn.locals.get(variable) ?? fn.step(node, { kind: "poison" }, []);
  const index = fn.captures.get(variable) ?? fn.captures.size;
  fn.captures.set(variable, index);
  return fn.frozen(node, SELF, String(index));
}

function setHandle(fn: Builder, node: ts.Node, variable: Variable, handle: Operand): void {
  const own = fn.locals.get(variable);
  if (isGlobal(variable)) fn.effect(node, { kind: "define", global: fn.lowering.globalOf(variable) }, [handle]);
  else if (variable.assigned && typeof own === "number") fn.copy(node, handle, own);
  else fn.locals.set(variable, handle);
}

function newCell(fn: Builder, node: ts.Node, variable: Variable): void {
  const { name } = variable;
  setHandle(fn, node, variable, fn.step(node, { kind: "object", name, fields: [name] }, []));
}

export function declareVariables(fn: Builder, scope: ts.Node): void {
  for (const variable of fn.lowering.usage.declaredIn(scope)) {
    const { declaration, name } = variable;
    fn.locals.set(variable, variable.assigned ? fn.register() : undefined);
    if (isBoxed(fn, variable)) fn.locals.set(variable, fn.step(declaration, { kind: "record", name }, []));
    else if (isCell(variable) && isEarly(fn, variable)) newCell(fn, declaration, variable);
    if (isVar(declaration)) writeVariable(fn, declaration, variable, UNDEFINED);
    if (variable.readiness && !isGlobal(variable)) {
      fn.locals.set(variable.readiness, fn.step(declaration, { kind: "record", name }, []));
    }
  }
}

export function initializeVariable(fn: Builder, node: ts.Node, variable: Variable, value: Operand): void {
  if (isCell(variable) && !isEarly(fn, variable)) newCell(fn, node, variable);
  if (isBoxed(fn, variable)) fn.freeze(node, handleOf(fn, node, variable), variable.name, value);
  else writeVariable(fn, node, variable, value);
  const { readiness, name } = variable;
  if (readiness && isGlobal(variable)) setHandle(fn, node, readiness, constant(true));
  else if (readiness) fn.freeze(node, handleOf(fn, node, readiness), name, constant(true));
}

/** Runs `access` for a name in the source. Before the declaration has run, that is a use of poison. */
export function onceDeclared(fn: Builder, use: ts.Node, variable: Variable, access: () => Operand): Operand {
  const earliness = fn.lowering.usage.earlyUses.get(use);
  if (earliness === "always") return fn.unary(use, "not", fn.step(use, { kind: "poison" }, []));
  const value = access();
  if (earliness && variable.readiness) {
    const holder = handleOf(fn, use, variable.readiness);
    fn.branch(use, isGlobal(variable) ? holder : fn.frozen(use, holder, variable.name));
  }
  return value;
}

export function readVariable(fn: Builder, node: ts.Node, variable: Variable): Operand {
  fn.region.mentions.add(variable);
  const handle = handleOf(fn, node, variable);
  if (isCell(variable)) return fn.step(node, { kind: "get" }, [handle, constant(variable.name)]);
  if (isBoxed(fn, variable)) return fn.frozen(node, handle, variable.name);
  // A later operand may assign the register, as in `x + x++`.
  return variable.assigned ? fn.copy(node, handle) : handle;
}

export function writeVariable(fn: Builder, node: ts.Node, variable: Variable, value: Operand): void {
  if (!isCell(variable)) setHandle(fn, node, variable, value);
  else fn.effect(node, { kind: "set" }, [handleOf(fn, node, variable), constant(variable.name), value]);
}

/** Gives the next turn of a `for (let …)` cells of its own. */
export function renewCells(fn: Builder, loop: ts.ForStatement): void {
  for (const variable of fn.lowering.usage.declaredIn(loop).filter(isCell)) {
    const { declaration } = variable;
    const value = readVariable(fn, declaration, variable);
    newCell(fn, declaration, variable);
    writeVariable(fn, declaration, variable, value);
  }
}
