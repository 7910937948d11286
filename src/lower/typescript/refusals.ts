/** What to say about the forms and built-ins that the language lacks. */

import type { Operand } from "../../core/index.js";
import type { Builder } from "./builder.js";
import { ts } from "./compiler.js";

const { SyntaxKind: Kind } = ts;
const USE_ARRAYS = "Return an array, or take a callback.";
const USE_IMPORTS = "Use `import` and `export` declarations.";

const FORMS: Partial<Record<ts.SyntaxKind, [message: string, help: string]>> = {
  [Kind.AwaitKeyword]: ["`for await` is not supported.", "Write `await` in the loop."],
  [Kind.AsteriskToken]: ["A generator is not supported.", USE_ARRAYS],
  [Kind.YieldExpression]: ["`yield` is not supported.", USE_ARRAYS],
  [Kind.DeleteExpression]: [
    "Only a member of an object can be deleted.",
    "Assign undefined to the field, or free(object) the block.",
  ],
  [Kind.RegularExpressionLiteral]: ["A regular expression is not supported.", "Compare strings with ===."],
  [Kind.TaggedTemplateExpression]: ["A tagged template is not supported.", "Call the function with arguments."],
  [Kind.Decorator]: ["A decorator is not supported.", "Call the wrapping function yourself."],
  [Kind.MetaProperty]: ["`new.target` and `import.meta` are not supported.", "Pass what you need as an argument."],
  [Kind.ImportKeyword]: ["`import()` is not supported.", USE_IMPORTS],
  [Kind.ImportEqualsDeclaration]: ["`import … = require()` is not supported.", USE_IMPORTS],
  [Kind.ExportAssignment]: ["`export =` is not supported.", USE_IMPORTS],
  [Kind.SuperKeyword]: [
    "Here `super` is not supported.",
    "Call super(…) in the constructor itself, and read or call super.member in a class.",
  ],
  [Kind.SpreadElement]: ["These arguments cannot be spread.", "Write them out one by one."],
};

export function refuseForm(fn: Builder, node: ts.Node): Operand {
  const [message, help] = FORMS[node.kind] ?? ["This form is not supported.", "See docs/language.md for what is."];
  return fn.refuse(node, message, help);
}

const BUILTIN_HELP: [names: RegExp, help: string][] = [
  [/^(Math\.random|Date|performance)\b/, "Use nondet(min, max), which tries every value."],
  [/^Math\.(ceil|round)$/, "`/` truncates. To round up, write (a + b - 1) / b."],
  [/^(Number\.[A-Z]|Infinity|NaN)/, "A number is a 32-bit integer, from -0x8000_0000 to 0x7fff_ffff."],
  [/^(Math|Number|BigInt)\b/, "Use integer arithmetic, or Math.min, max, abs, sign, pow, floor, trunc, imul, clz32."],
  [/^Array\.splice$/, "An array's length is known at compile time. Keep the count in a variable and use an index."],
  [/^Array\./, "Write a loop over the elements."],
  [/^Object\./, "Name the fields one by one."],
  [
    /^(String|JSON)\b|\.(toString|toFixed)$/,
    "Strings are only stored, compared and shown. In a message, use a template.",
  ],
  [/Error$/, "An error can only be thrown where it is made: throw new Error(…)."],
  [/^arguments$/, "Use a rest parameter: (...values)."],
];

export function refuseBuiltin(fn: Builder, node: ts.Node, name: string): Operand {
  const help = BUILTIN_HELP.find(([names]) => names.test(name))?.[1] ?? "Write what you need of it in TypeScript.";
  return fn.refuse(node, `\`${name}\` is not supported.`, help);
}
