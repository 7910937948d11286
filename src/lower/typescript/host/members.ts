/** What the program's text gives to members, in whatever object. A name that is computed may be any. */
import { remembered } from "../../../core/index.js";
import { ts } from "../compiler.js";
import { memberName } from "../project/names.js";
import { isAccess, isAssignment, isAssignmentTarget, isFunctionValue, unwrap, wrapped } from "../project/syntax.js";

/** Stands for a computed name. */
export const ANY_NAME = Symbol("any name");
export type Name = string | typeof ANY_NAME;

const DESCRIPTOR_KEY = /^(key|value|get|set|enumerable|configurable|writable)$/;

export class Members {
  /** Each is a method, or else whatever gives the value. */
  readonly values = new Map<Name, ts.Node[]>();
  readonly getters = new Map<Name, ts.Node[]>();
  readonly setters = new Set<Name>();
  /** Whether iterating may run the program's code, or use up an iterator that is kept. */
  hasIterators = false;

  constructor(
    files: readonly ts.SourceFile[],
    /** Undefined for a key that is surely no name. */
    private readonly nameOfKey: (key: ts.Expression) => Name | undefined,
  ) {
    const visit = (node: ts.Node): void => {
      this.note(node);
      ts.forEachChild(node, visit);
    };
    for (const file of files) visit(file);
  }

  private note(node: ts.Node): void {
    this.hasIterators ||= ts.isYieldExpression(node) || keepsIterator(node);
    if (ts.isGetAccessor(node)) this.add(this.getters, this.nameOf(node.name), node);
    if (ts.isSetAccessor(node)) this.addSetter(this.nameOf(node.name));
    if (ts.isMethodDeclaration(node) || ts.isGetAccessor(node)) this.add(this.values, this.nameOf(node.name), node);
    else if (ts.isPropertyAssignment(node) || ts.isPropertyDeclaration(node))
      this.add(this.values, this.nameOf(node.name), node.initializer);
    else if (ts.isShorthandPropertyAssignment(node)) this.add(this.values, node.name.text, node.name);
    else if (isAccess(node) && isAssignmentTarget(node)) {
      const { parent } = wrapped(node);
      const name = ts.isPropertyAccessExpression(node) ? node.name.text : this.nameOfKey(node.argumentExpression);
      this.add(this.values, name, isAssignment(parent) ? parent.right : parent);
    } else if (isDefinition(node)) this.add(this.values, this.nameOfKey(node.arguments[1]), node.arguments[2]);
    else if (ts.isObjectLiteralExpression(node) && !ts.isNewExpression(node.parent)) this.noteDescriptor(node);
  }

  private noteDescriptor(node: ts.ObjectLiteralExpression): void {
    const parts = new Map<string, ts.Node>();
    for (const part of node.properties) {
      if (ts.isSpreadAssignment(part)) continue;
      const key = this.nameOf(part.name);
      if (typeof key !== "string" || !DESCRIPTOR_KEY.test(key)) return;
      parts.set(
        key,
        ts.isPropertyAssignment(part) ? unwrap(part.initializer) : ts.isFunctionLike(part) ? part : part.name,
      );
    }
    const { parent } = node;
    // Babel writes the name into the descriptor.
    const key = ts.isCallExpression(parent) && parent.arguments[2] === node ? parent.arguments[1] : parts.get("key");
    const unnamed = ts.isPropertyAssignment(parent) ? this.nameOf(parent.name) : ANY_NAME;
    const name = key && ts.isExpression(key) ? this.nameOfKey(key) : unnamed;
    const getter = parts.get("get");
    const takesKey = !!getter && ts.isFunctionLike(getter) && getter.parameters.length > 0;
    if (takesKey) return;
    if (getter && !(name === ANY_NAME && isExportGetter(getter))) this.add(this.getters, name, getter);
    if (parts.has("set")) this.addSetter(name);
    this.add(this.values, name, parts.get("value"));
  }

  private nameOf(name: ts.PropertyName): Name | undefined {
    return ts.isComputedPropertyName(name) ? this.nameOfKey(name.expression) : name.text;
  }

  private add(table: Map<Name, ts.Node[]>, name: Name | undefined, value: ts.Node | undefined): void {
    if (name !== undefined && value) remembered(table, name, () => []).push(value);
  }

  private addSetter(name: Name | undefined): void {
    if (name !== undefined) this.setters.add(name);
  }
}

/** `Object.defineProperty(o, "name", …)` and its like may define anything. */
export function isDefinition(node: ts.Node): node is ts.CallExpression {
  return ts.isCallExpression(node) && node.arguments.length === 3 && ts.isStringLiteralLike(node.arguments[1]);
}

/** Bundlers write `get: all[name]` and `get: () => from[key]`, which pass on the export of that name. */
function isExportGetter(getter: ts.Node): boolean {
  const body = isFunctionValue(getter) ? getter.body : getter;
  const [first] = ts.isBlock(body) ? body.statements : [];
  const result = first && ts.isReturnStatement(first) ? first.expression : body;
  const isLookUp = !!result && ts.isElementAccessExpression(result);
  return isLookUp && ts.isIdentifier(result.expression) && ts.isIdentifier(result.argumentExpression);
}

function keepsIterator(node: ts.Node): boolean {
  if (!isAccess(node)) return false;
  const name = memberName(node)?.text ?? "";
  if (name === "iterator") return !ts.isTypeOfExpression(node.parent);
  const call = node.parent;
  const lists = /^(keys|values|entries)$/.test(name) && ts.isCallExpression(call) && call.arguments.length === 0;
  return lists && !ts.isForOfStatement(call.parent) && !ts.isSpreadElement(call.parent);
}
