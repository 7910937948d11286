/** A `#private` member belongs to one evaluation of its class, and JavaScript throws for an object that lacks it. */
import { type Operand, remembered } from "../../../core/index.js";
import type { Builder } from "../builder.js";
import { ts } from "../compiler.js";
import { isStatic } from "../project/syntax.js";
import { newVariable, type Variable } from "../usage.js";
import { OPEN, PROTOTYPE } from "./classes.js";
import { keyOf } from "./constants.js";
import { throwIfNullish } from "./exceptions.js";
import { both, has, refuseUnless } from "./guards.js";
import { refuseIfLate } from "./late-members.js";
import { hasLayout } from "./members.js";
import { readVariable } from "./variables.js";

function declarationOf(name: ts.PrivateIdentifier): ts.ClassElement | undefined {
  const find = (node: ts.ClassLikeDeclaration): ts.ClassElement | undefined =>
    node.members.find((each) => each.name && ts.isPrivateIdentifier(each.name) && each.name.text === name.text);
  const owner = ts.findAncestor(name, (node) => ts.isClassLike(node) && !!find(node));
  return owner && find(owner as ts.ClassLikeDeclaration);
}

/** Holds the class, for the functions inside it to capture. */
export function classVariable({ lowering }: Builder, node: ts.Node): Variable {
  return remembered(lowering.classValues, node, () => newVariable("class", node, node));
}

/** `#name in object`. */
export function hasPrivate(fn: Builder, node: ts.Node, name: ts.PrivateIdentifier, object: Operand): Operand {
  const [key, member] = [keyOf(fn, name), declarationOf(name)];
  if (!member) return fn.refuse(name, `No class around this declares \`${name.text}\`.`, "Declare it.");
  refuseIfLate(fn, node, object, key);
  // An object with a parent that only running the program gives was made without that parent's fields.
  const mayBeOpen = !isStatic(member) && fn.lowering.project.scripts.byPath.size > 0;
  const isDeclared = has(fn, node, object, key);
  const mayHave = mayBeOpen ? fn.binary(node, "or", isDeclared, has(fn, node, object, OPEN)) : isDeclared;
  return both(fn, node, mayHave, () => {
    const owner = readVariable(fn, node, classVariable(fn, member.parent));
    if (isStatic(member)) return fn.binary(node, "equal", object, owner);
    return both(fn, node, hasLayout(fn, node, object, "object"), () =>
      fn.step(node, { kind: "inherits" }, [object, fn.frozen(node, owner, PROTOTYPE)]),
    );
  });
}

/** In TypeScript, the type checker vouches for an instance of a class that is evaluated once. */
export function requirePrivate(fn: Builder, node: ts.Node, name: ts.PrivateIdentifier, object: Operand): void {
  const member = declarationOf(name);
  const isVouchedFor = member && !isStatic(member) && ts.isSourceFile(member.parent.parent);
  if (isVouchedFor && !fn.lowering.project.isScript(node)) return;
  throwIfNullish(fn, node, object);
  const help = "Use it on an instance of the class that declares it, or on that class itself if it is static.";
  refuseUnless(fn, node, hasPrivate(fn, node, name, object), `This object has no \`${name.text}\`.`, help);
}
