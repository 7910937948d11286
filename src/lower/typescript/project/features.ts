/** What a program's text may need of the runtime. It is read before any name is resolved, so it errs towards more. */
import { ts } from "../compiler.js";
import { mayDropException } from "./syntax.js";

export interface Features {
  /** Every name and string in the program's scripts. */
  words: Set<string>;
  needsRuntime: boolean;
  /** Something may catch an exception. */
  catches: boolean;
  /** Something may ask for an object's keys, or take one away. */
  tracksKeys: boolean;
  hasTasks: boolean;
}

/** The globals and members that need an event loop. */
export const TASK_NAMES = "Promise setTimeout setInterval setImmediate queueMicrotask waitAsync nextTick".split(" ");

const RUNTIME_NAME =
  /^(Atomics|(Shared)?ArrayBuffer|(Big)?(Int|Uint|Float)\d+(Clamped)?Array|DataView|(Weak)?(Map|Set)|standIn)$/;
const KEY_FUNCTION = /^(keys|values|entries|fromEntries|assign|hasOwn)$/;
const SCRIPTS_KEY_FUNCTION =
  /^(hasOwnProperty|propertyIsEnumerable|getOwnProperty\w+|defineProperties|create|setPrototypeOf)$/;

export function featuresOf(files: ts.SourceFile[], isScript: (file: ts.SourceFile) => boolean): Features {
  const found: Features = { words: new Set(), needsRuntime: false, catches: false, tracksKeys: false, hasTasks: false };
  for (const file of files) {
    const inScript = isScript(file);
    const mayTakeFromObject = inScript && /\bObject\b/.test(file.text);
    const visit = (node: ts.Node): void => {
      if (ts.isIdentifier(node) || (inScript && ts.isStringLiteralLike(node))) {
        const { text } = node;
        if (inScript) found.words.add(text);
        found.needsRuntime ||= RUNTIME_NAME.test(text);
        found.hasTasks ||= TASK_NAMES.includes(text);
        found.tracksKeys ||= inScript && text === "hasOwnProperty";
        found.tracksKeys ||= mayTakeFromObject && (KEY_FUNCTION.test(text) || SCRIPTS_KEY_FUNCTION.test(text));
      }
      found.catches ||= ts.isCatchClause(node) || (ts.isTryStatement(node) && mayDropException(node));
      found.hasTasks ||= node.kind === ts.SyntaxKind.AsyncKeyword || mayMakeThenable(node);
      found.tracksKeys ||= needsKeys(node, inScript);
      ts.forEachChild(node, visit);
    };
    found.needsRuntime ||= inScript;
    visit(file);
  }
  found.catches ||= found.hasTasks;
  found.needsRuntime ||= found.catches || found.tracksKeys;
  return found;
}

/** A thread awaits what it returns, if that has a member `then`. */
function mayMakeThenable(node: ts.Node): boolean {
  const isMember =
    ts.isObjectLiteralElement(node) ||
    ts.isClassElement(node) ||
    ts.isPropertyAccessExpression(node) ||
    (ts.isParameter(node) && node.modifiers !== undefined);
  const name = isMember ? node.name : ts.isStringLiteralLike(node) ? node : undefined;
  return name !== undefined && "text" in name && name.text === "then";
}

function needsKeys(node: ts.Node, inScript: boolean): boolean {
  if (ts.isForInStatement(node) || ts.isDeleteExpression(node)) return true;
  if (ts.isPropertyAccessExpression(node)) {
    return ts.isIdentifier(node.expression) && node.expression.text === "Object" && KEY_FUNCTION.test(node.name.text);
  }
  if (!inScript) return false;
  if (ts.isObjectBindingPattern(node)) return node.elements.some((element) => element.dotDotDotToken);
  const isAssignment = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken;
  if (isAssignment) return ts.isPropertyAccessExpression(node.left) && node.left.name.text === "prototype";
  return ts.isSpreadAssignment(node);
}

/** The name in a top-level `standIn("name", …)`, which decides where imports lead before anything is resolved. */
export function standInName(statement: ts.Statement): string | undefined {
  const call = ts.isExpressionStatement(statement) && statement.expression;
  if (!call || !ts.isCallExpression(call)) return undefined;
  const callee = ts.isPropertyAccessExpression(call.expression) ? call.expression.name : call.expression;
  const [name] = call.arguments;
  const isStandIn = ts.isIdentifier(callee) && callee.text === "standIn" && name && ts.isStringLiteralLike(name);
  return isStandIn ? hostName(name.text) : undefined;
}

export function hostName(written: string): string {
  return written.replace(/^(node:|globalThis\.)/, "");
}
