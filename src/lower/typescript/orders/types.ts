/** Which orders could be written in place of one, as far as types go, and which operations it is handed to by name. */
import { groupBy, ORDERS, type Order, type Site } from "../../../core/index.js";
import { ts } from "../compiler.js";
import type { Project } from "../project/project.js";
import { asValue } from "../project/syntax.js";

interface Uses {
  allowed: Order[];
  operations: Site[];
}

/** Whether this calls `fence`, or a method of `Atomic` that takes an order. */
export function isOrderedOperation({ checker, isBuiltin }: Project, call: ts.CallExpression): boolean {
  const signature = checker.getResolvedSignature(call);
  if (!signature?.declaration || !isBuiltin(signature.declaration)) return false;
  return signature.parameters.some(({ name }) => name === "order" || name === "success");
}

export class OrderTypes {
  private namesByText?: Map<string, ts.MemberName[]>;

  constructor(private readonly project: Project) {}

  usesOf(order: ts.Expression): Uses {
    const uses: Uses = { allowed: [...ORDERS], operations: [] };
    this.follow(order, uses, false, new Set());
    return uses;
  }

  /** A value goes on through a conditional, a `param` and a name; past a declared type, it no longer shapes types. */
  private follow(node: ts.Expression, uses: Uses, isDeclared: boolean, seen: Set<ts.Node>): void {
    if (seen.has(node)) return;
    seen.add(node);
    const value = asValue(node) as ts.Expression;
    const { parent } = value;
    for (const each of isDeclared ? [] : [node, value]) {
      const expected = this.expectedOf(each);
      if (expected) uses.allowed = uses.allowed.filter((order) => this.fits(order, expected));
    }
    if (ts.isCallExpression(parent)) {
      if (isOrderedOperation(this.project, parent) && seen.size > 1) uses.operations.push(this.project.siteOf(parent));
      else if (this.typeParameterOf(value)) this.follow(parent, uses, isDeclared || !!parent.typeArguments, seen);
    }
    const isNamed = ts.isVariableDeclaration(parent) || ts.isPropertyDeclaration(parent) || ts.isParameter(parent);
    if (!(isNamed || ts.isPropertyAssignment(parent)) || parent.initializer !== value) return;
    const hasType = isNamed ? parent.type !== undefined : this.expectedOf(value) !== undefined;
    for (const mention of this.mentionsOf(parent)) this.follow(mention, uses, isDeclared || hasType, seen);
  }

  /** An inferred type argument follows the order, so only its constraint binds. */
  private expectedOf(node: ts.Expression): ts.Type | undefined {
    const { checker } = this.project;
    const inferred = (node.parent as ts.CallExpression).typeArguments ? undefined : this.typeParameterOf(node);
    return inferred ? checker.getBaseConstraintOfType(inferred) : checker.getContextualType(node);
  }

  private typeParameterOf(argument: ts.Expression): ts.Type | undefined {
    const { checker } = this.project;
    const call = argument.parent;
    if (!ts.isCallExpression(call)) return undefined;
    const parameter = checker.getResolvedSignature(call)?.parameters[call.arguments.indexOf(argument)];
    const type = parameter?.valueDeclaration && checker.getTypeAtLocation(parameter.valueDeclaration);
    return type?.isTypeParameter() ? type : undefined;
  }

  private fits(order: Order, type: ts.Type): boolean {
    const { checker } = this.project;
    return checker.isTypeAssignableTo(checker.getStringLiteralType(order), type);
  }

  private mentionsOf(declaration: ts.NamedDeclaration): ts.Expression[] {
    const { checker } = this.project;
    const declares = (name: ts.Node): boolean => {
      const symbol = checker.getSymbolAtLocation(name);
      const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      return target?.declarations?.includes(declaration) ?? false;
    };
    this.namesByText ??= groupBy(this.project.files.flatMap(namesIn), ({ text }) => text);
    return (this.namesByText.get(declaration.name?.getText() ?? "") ?? [])
      .filter((name) => name !== declaration.name && declares(name))
      .map((name) => (ts.isPropertyAccessExpression(name.parent) && name.parent.name === name ? name.parent : name));
  }
}

export function namesIn(root: ts.Node): ts.MemberName[] {
  const names: ts.MemberName[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isMemberName(node)) names.push(node);
    else ts.forEachChild(node, visit);
  };
  visit(root);
  return names;
}
