/** Variables, fields and elements: what can be read and assigned. */

import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { isBuiltinMethod } from "../builtins/methods.js";
import { ts } from "../compiler.js";
import { type Access, isAccess, unwrap } from "../project/syntax.js";
import { refuseBuiltin, refuseForm } from "../refusals.js";
import { RUNTIME_TYPE } from "../runtime/index.js";
import { superHome } from "./classes.js";
import { keyOf, lowerKey } from "./constants.js";
import { lowerExpression, shortCircuit } from "./expressions.js";
import { readMember, refuseStandardMember, writeMember } from "./members.js";
import { requirePrivate } from "./private-members.js";
import { refuseIfConstant } from "./script-scopes.js";
import { requireSuperCall } from "./super-calls.js";
import { onceDeclared, readVariable, writeVariable } from "./variables.js";

export interface Place {
  read(): Operand;
  write(value: Operand): void;
}

/** Evaluates the object and the key, but does not touch the place itself. */
export function placeOf(fn: Builder, expression: ts.Expression): Place {
  const node = unwrap(expression);
  const declaration = fn.lowering.names.declarationOf(node);
  if (declaration) return variablePlace(fn, node, declaration);
  if (isAccess(node) && !fn.lowering.names.meaningOf(node)) return memberOf(fn, node, receiverOf(fn, node));
  fn.refuse(node, `\`${node.getText()}\` cannot be assigned.`, "Assign a variable, field or element of your own.");
  return NOWHERE;
}

const NOWHERE: Place = { read: () => UNDEFINED, write: () => {} };

function variablePlace(fn: Builder, node: ts.Node, declaration: ts.Node): Place {
  const variable = fn.lowering.usage.variableOf(declaration);
  return {
    read: () => onceDeclared(fn, node, variable, () => readVariable(fn, node, variable)),
    write(value) {
      if (fn.lowering.project.isScript(node)) refuseIfConstant(fn, node, declaration);
      onceDeclared(fn, node, variable, () => {
        writeVariable(fn, node, variable, value);
        return value;
      });
    },
  };
}

/** The `o` of `o.f`, which is `this` for `super.f`. */
export function receiverOf(fn: Builder, node: Access): Operand {
  if (node.expression.kind === ts.SyntaxKind.SuperKeyword) {
    requireSuperCall(fn, node);
    return readVariable(fn, node, fn.thisVariable);
  }
  const receiver = lowerExpression(fn, node.expression);
  shortCircuit(fn, node, receiver);
  return receiver;
}

export function accessedKey(fn: Builder, node: Access): Operand {
  return ts.isPropertyAccessExpression(node) ? constant(keyOf(fn, node.name)) : lowerKey(fn, node.argumentExpression);
}

export const LENGTHS = ["Array.length", "ArrayLike.length", "String.length"];

export function memberOf(fn: Builder, node: Access, receiver: Operand): Place {
  const builtin = builtinMemberOf(fn, fn.lowering.names.memberDeclarations(node));
  if (builtin && !LENGTHS.includes(builtin)) {
    refuseBuiltinMember(fn, node, builtin);
    return NOWHERE;
  }
  const key = accessedKey(fn, node);
  if (node.expression.kind === ts.SyntaxKind.SuperKeyword) {
    return {
      read: () => fn.get(node, superHome(fn, node.expression), key, receiver),
      write: () => refuseForm(fn, node.expression),
    };
  }
  const checkPrivate = (): void => {
    if (ts.isPropertyAccessExpression(node) && ts.isPrivateIdentifier(node.name))
      requirePrivate(fn, node, node.name, receiver);
  };
  return {
    read() {
      checkPrivate();
      if (fn.lowering.names.memberDeclarations(node).every(ts.isTypeElement) && !builtin)
        refuseStandardMember(fn, node, receiver, key);
      return readMember(fn, node, receiver, key);
    },
    write(value) {
      checkPrivate();
      if (!builtin) writeMember(fn, node, receiver, key, value);
      else fn.refuse(node, "An array's length cannot be assigned.", "Keep the count in a variable of its own.");
    },
  };
}

export function refuseBuiltinMember(fn: Builder, node: ts.Node, name: string): Operand {
  if (!isBuiltinMethod(name)) return refuseBuiltin(fn, node, name);
  return fn.refuse(node, `\`${name}\` can only be called.`, "Wrap the call in an arrow function.");
}

const INTERFACE_NAMES: Record<string, string> = { ReadonlyArray: "Array", CallableFunction: "Function" };

/** "Array.map" or "Atomic.load" for a member that is not plain data, if JavaScript or `wmbmc` declares it. */
export function builtinMemberName(fn: Builder, declaration: ts.Declaration): string | undefined {
  const { parent } = declaration;
  if (!ts.isInterfaceDeclaration(parent) || !fn.lowering.project.isBuiltin(declaration)) return undefined;
  const owner = INTERFACE_NAMES[parent.name.text] ?? parent.name.text;
  const name = `${owner}.${(declaration as ts.NamedDeclaration).name?.getText()}`;
  const isData = owner === "AtomicSpec" || owner === "EnabledOperation" || owner === "Disposable";
  return isData || RUNTIME_TYPE.test(owner) ? undefined : name;
}

export function builtinMemberOf(fn: Builder, declarations: ts.Declaration[]): string | undefined {
  return declarations.map((declaration) => builtinMemberName(fn, declaration)).find(Boolean);
}
