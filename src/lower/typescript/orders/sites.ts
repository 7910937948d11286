/**
 * The places where a memory order is written, and the gaps beside atomic accesses where a fence could be. Lowering
 * keeps each as a literal of its own, a gap as a relaxed fence, so other orders are tried without lowering again.
 */
import { isOrder, type Literal, type Operand, ORDERS, type Order } from "../../../core/index.js";
import type { OrderSite } from "../../frontend.js";
import type { Builder } from "../builder.js";
import { ts } from "../compiler.js";
import type { Project } from "../project/project.js";
import { unwrap, wrapped } from "../project/syntax.js";
import { type Placement, rewritten } from "./edits.js";
import { isOrderedOperation, OrderTypes } from "./types.js";

interface Found extends Placement {
  literals: { value: Literal }[];
}

export class OrderSites {
  /** In the order of lowering, which no parameter changes. */
  readonly sites: OrderSite[] = [];
  private readonly found: Found[] = [];
  private readonly indices = new Map<string, number>();
  private readonly types: OrderTypes;
  private readonly editable: Set<ts.SourceFile>;

  constructor(private readonly project: Project) {
    this.types = new OrderTypes(project);
    this.editable = ownFiles(project);
  }

  assign(orders: readonly Order[]): void {
    for (const [at, { literals }] of this.found.entries()) for (const literal of literals) literal.value = orders[at];
  }

  rewrite(orders: readonly Order[]): Record<string, string> {
    const changes = this.found.map((place, at) => ({ ...place, order: orders[at] }));
    return rewritten(
      this.project,
      changes.filter(({ order }, at) => order !== this.sites[at].written),
    );
  }

  /** Told of each expression that is lowered. */
  expression(fn: Builder, node: ts.Expression, operand: Operand): void {
    if (typeof operand === "number" || !isOrder(operand.value) || !this.isEditable(node)) return;
    const isName = !ts.isShorthandPropertyAssignment(node.parent) || node.parent.name !== node;
    const isWritten = ts.isStringLiteralLike(node) || fn.lowering.names.meaningOf(node)?.kind === "builtin";
    if (!isName || !isWritten || node !== unwrap(node)) return;
    const statement = fenceStatementOf(fn, node);
    const written = operand.value;
    this.add({ node, statement, literals: [operand] }, () => {
      const { allowed, operations } = this.types.usesOf(node);
      const role = statement ? "fence" : "order";
      const site = this.project.siteOf(node);
      return { role, site, written, allowed: statement ? [...ORDERS] : allowed, operations };
    });
  }

  /** Told of each statement, before it is lowered and after. */
  statement(fn: Builder, node: ts.Statement, side: "before" | "after"): void {
    if (!this.isEditable(node) || !hasGap(fn, node, side)) return;
    const literal = { value: "Relaxed" };
    fn.effect(node, { kind: "fence" }, [literal]);
    const site = this.project.siteOf(node);
    this.add({ node, side, literals: [literal] }, () => ({
      role: "gap",
      site,
      written: "Relaxed",
      allowed: [...ORDERS],
      operations: [],
    }));
  }

  /** A `finally` block is lowered at each of its exits. */
  private add(place: Found, describe: () => OrderSite): void {
    const key = `${place.node.getSourceFile().fileName} ${place.node.pos} ${place.side}`;
    const known = this.indices.get(key);
    if (known !== undefined) {
      this.found[known].literals.push(...place.literals);
      return;
    }
    this.indices.set(key, this.found.push(place) - 1);
    this.sites.push(describe());
  }

  private isEditable(node: ts.Node): boolean {
    return this.editable.has(node.getSourceFile());
  }
}

/** The named file and what it imports, short of packages and scripts: those are not the user's to change. */
function ownFiles({ root, files, checker, isScript }: Project): Set<ts.SourceFile> {
  const own = new Set([root]);
  for (const file of own) {
    for (const statement of file.statements) {
      const isLink = ts.isImportDeclaration(statement) || ts.isExportDeclaration(statement);
      const specifier = isLink ? statement.moduleSpecifier : undefined;
      if (!specifier || /^wmbmc(\/|$)/.test((specifier as ts.StringLiteral).text)) continue;
      const imported = checker.getSymbolAtLocation(specifier)?.declarations?.find(ts.isSourceFile);
      if (imported && files.includes(imported) && !imported.fileName.includes("/node_modules/")) own.add(imported);
    }
  }
  return new Set([...own].filter((file) => !isScript(file)));
}

function fenceStatementOf(fn: Builder, order: ts.Node): ts.Statement | undefined {
  const call = wrapped(order).parent;
  if (!ts.isCallExpression(call) || fn.lowering.names.builtinOf(call.expression) !== "fence") return undefined;
  const isPure = (node: ts.Node): boolean =>
    ts.isIdentifier(node) ||
    node.kind === ts.SyntaxKind.ThisKeyword ||
    (ts.isPropertyAccessExpression(node) && isPure(node.expression));
  return ts.isExpressionStatement(call.parent) && call.arguments.slice(1).every(isPure) ? call.parent : undefined;
}

/** A gap between two statements is the one before the second. */
function hasGap(fn: Builder, node: ts.Statement, side: "before" | "after"): boolean {
  const list = node.parent;
  if (!ts.isBlock(list) && !ts.isCaseClause(list) && !ts.isDefaultClause(list)) return false;
  const at = list.statements.indexOf(node);
  if (side === "after") {
    const leaves = ts.isReturnStatement(node) || ts.isThrowStatement(node);
    return at === list.statements.length - 1 && !leaves && accessesAtomic(fn, node);
  }
  const opener = ts.isBlock(list) ? list.parent : list.parent.parent;
  const previous = at > 0 ? list.statements[at - 1] : ts.isStatement(opener) ? opener : undefined;
  return accessesAtomic(fn, node) || (previous !== undefined && accessesAtomic(fn, previous));
}

/** Blocks and functions inside have gaps of their own. */
function accessesAtomic(fn: Builder, node: ts.Node): boolean {
  if (ts.isBlock(node) || ts.isCaseBlock(node) || ts.isFunctionLike(node) || ts.isClassLike(node)) return false;
  if (ts.isCallExpression(node)) {
    const { names, project } = fn.lowering;
    if (isOrderedOperation(project, node) && !names.builtinOf(node.expression)) return true;
    if (names.builtinOf(node.expression) === "speculate") return true;
  }
  return ts.forEachChild(node, (child) => accessesAtomic(fn, child)) ?? false;
}
