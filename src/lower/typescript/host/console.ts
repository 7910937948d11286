/** `console` turns some of its arguments into primitives, which may call the program's own methods. */
import type { Operand } from "../../../core/index.js";
import type { Builder } from "../builder.js";
import { ts } from "../compiler.js";
import type { Lowering } from "../lowering.js";
import { memberName } from "../project/names.js";
import { unwrap } from "../project/syntax.js";
import { CONVERTERS, CONVERTS, FORMATS } from "../runtime/host.js";
import { has, refuseIf } from "../syntax/guards.js";
import { callRuntime, hasLayout } from "../syntax/members.js";
import { mayConvertForConsole } from "./effects.js";

/** Whether a format may apply to the argument, or the argument is a text that is made of objects. */
export function isConvertedByConsole(lowering: Lowering, call: ts.CallExpression, argument: ts.Expression): boolean {
  const [first, value] = [unwrap(call.arguments[0]), unwrap(argument)];
  const isMade =
    ts.isTemplateExpression(value) ||
    (ts.isBinaryExpression(value) && value.operatorToken.kind === ts.SyntaxKind.PlusToken) ||
    (ts.isCallExpression(value) && lowering.names.builtinOf(value.expression) === "String");
  if (isMade || !new RegExp(FORMATS).test(`console.${memberName(unwrap(call.expression))?.text}`)) return true;
  return value !== first && (!ts.isStringLiteralLike(first) || /%[sdifj]/.test(first.text));
}

/** The layouts whose contents a format converts too. */
function searchedLayouts(call: ts.CallExpression): ("array" | "object")[] {
  const format = unwrap(call.arguments[0]);
  if (!ts.isStringLiteralLike(format) || !/%[difj]/.test(format.text)) return [];
  return format.text.includes("%j") ? ["array", "object"] : ["array"];
}

export function refuseConverter(fn: Builder, call: ts.CallExpression, node: ts.Node, value: Operand): void {
  if (typeof value !== "number" || !mayConvertForConsole(fn.lowering)) return;
  for (const layout of searchedLayouts(call)) {
    const message = "`console` may call a `toString`, `valueOf` or `toJSON` of what this holds.";
    refuseIf(fn, node, hasLayout(fn, node, value, layout), message, "Log it without a format.");
  }
  if (fn.lowering.project.runtime) callRuntime(fn, node, "refuseConverter", [value]);
  else
    fn.branch(node, hasLayout(fn, node, value, "object"), () => {
      for (const key of CONVERTERS) refuseIf(fn, node, has(fn, node, value, key), ...CONVERTS);
    });
}
