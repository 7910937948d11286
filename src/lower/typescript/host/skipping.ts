/**
 * Code that wmbmc cannot follow need not keep a module from loading. If all that it may change is known, it is skipped,
 * and all of that becomes opaque. Once the harness runs, only code that changes nothing and reads no memory is.
 */

import type { Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { isSwitchedOn } from "../builtins/params.js";
import { ts } from "../compiler.js";
import { memberName } from "../project/names.js";
import { isStatic, unwrap } from "../project/syntax.js";
import { lowerExpression } from "../syntax/expressions.js";
import { callRuntime } from "../syntax/members.js";
import { writeVariable } from "../syntax/variables.js";
import { effectsOf, mayConvert } from "./effects.js";
import { originOf } from "./values.js";

/** Emits `parts`, which `emit` lowers, so that they can be skipped. */
export function skippable(fn: Builder, node: ts.Node, parts: (ts.Node | undefined)[], emit: () => Operand): Operand {
  const effects =
    fn.lowering.project.isScript(node) && isSwitchedOn(fn.lowering, "skipCode") && effectsOf(fn.lowering, parts);
  if (!effects || (!effects.isSilent && isInMethod(node))) return emit();
  const result = fn.register();
  fn.handling(
    node,
    { skips: effects.isSilent ? "always" : "loading" },
    () => fn.copy(node, emit(), result),
    (thrown) => {
      fn.branch(node, fn.unwindsBy(node, thrown, "skip"), undefined, () => fn.unwind(node, thrown));
      const args = [fn.frozen(node, thrown, "value"), originOf(fn, node), constant(!effects.isSilent)];
      fn.copy(node, callRuntime(fn, node, "afterSkipping", args), result);
      for (const operand of mayConvert(fn.lowering) ? effects.converted : []) {
        const [owner, key] = ts.isPropertyAccessExpression(operand)
          ? [operand.expression, operand.name.text]
          : [operand];
        callRuntime(fn, node, "requireNoConverter", [lowerExpression(fn, owner), result, constant(key)]);
      }
      for (const variable of effects.variables) writeVariable(fn, node, variable, result);
      for (const member of effects.members) {
        const key = constant(memberName(member)?.text);
        const isExport = constant(/^(module\.)?exports$/.test(member.expression.getText()));
        callRuntime(fn, node, "spoilMember", [lowerExpression(fn, member.expression), key, result, isExport]);
      }
    },
  );
  return result;
}

export function skippableStatement(fn: Builder, node: ts.Node, parts: (ts.Node | undefined)[], emit: () => void): void {
  skippable(fn, node, parts, () => {
    emit();
    return UNDEFINED;
  });
}

/** An instance's methods seldom run while modules load. */
function isInMethod(node: ts.Node): boolean {
  const member = ts.findAncestor(node, (each) => ts.isClassElement(each) && ts.isClassLike(each.parent));
  return !!member && !isStatic(member);
}

/** Whether the value is kept under a name, and computed by more than its parts, each of which can be skipped alone. */
export function isKeptResult(node: ts.Expression): boolean {
  const { parent } = node;
  const isAssigned = ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
  const isKept = isAssigned ? parent.right === node : (parent as ts.HasInitializer).initializer === node;
  const value = unwrap(node);
  const computes = [ts.isCallExpression, ts.isNewExpression, ts.isBinaryExpression, ts.isPrefixUnaryExpression];
  const reads = [ts.isPropertyAccessExpression, ts.isElementAccessExpression, ts.isTemplateExpression];
  const spreads = ts.isArrayLiteralExpression(value) && value.elements.some(ts.isSpreadElement);
  const spreadsKeys = ts.isObjectLiteralExpression(value) && value.properties.some(ts.isSpreadAssignment);
  return isKept && (spreads || spreadsKeys || [...computes, ...reads].some((is) => is(value)));
}
