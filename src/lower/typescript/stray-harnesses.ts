/**
 * Uses of `harness` that declare no entry point. Lowering refuses those that an entry point reaches, but a file whose
 * only harnesses are such has no entry point, and would pass for a library. So these are found by their names alone.
 */
import type { Diagnostic } from "../../core/index.js";
import { ts } from "./compiler.js";
import { harnessCall } from "./harnesses.js";
import type { Lowering } from "./lowering.js";
import { memberName } from "./project/names.js";
import { constInitializer, isAccess, isDeclared, isFunctionValue, isStatic, wrapped } from "./project/syntax.js";

/** With entry points, lowering has judged every function, and only the code outside functions is left. */
export function strayHarnesses(lowering: Lowering, hasEntries: boolean): Diagnostic[] {
  const { project, names, checker } = lowering;
  const strays: ts.Node[] = [];
  const running = new Set<ts.Node>(project.files);

  /** Whether this is a module that has `harness`, and nobody can tell what is taken from it. */
  function letsHarnessOut(node: ts.Expression): boolean {
    const { parent } = wrapped(node);
    if (isAccess(parent) && memberName(parent)) return false;
    const isHarness = (symbol: ts.Symbol): boolean => {
      const meaning = names.meaningOfSymbol(symbol);
      return meaning.kind === "builtin" && meaning.name === "harness";
    };
    const keys = checker.getTypeAtLocation(node).getProperties().filter(isHarness);
    const pattern = ts.isVariableDeclaration(parent) && ts.isObjectBindingPattern(parent.name) && parent.name;
    return keys.some(({ name }) => !pattern || pattern.elements.some((element) => mayTake(element, name)));
  }

  function follow(node: ts.Expression): void {
    const meaning = names.meaningOf(node);
    const isHarness = meaning?.kind === "builtin" && meaning.name === "harness";
    if (isHarness || (meaning?.kind === "namespace" && letsHarnessOut(node))) strays.push(node);
    else if (meaning?.kind === "variable" && !hasEntries) running.add(meaning.declaration);
  }

  function visit(node: ts.Node, isNamed = false): void {
    if (ts.isExpressionStatement(node) && ts.isSourceFile(node.parent) && harnessCall(lowering, node)) return;
    if (isInert(node) || names.aliasedBuiltin(node as ts.Declaration)) return;
    if (ts.isClassDeclaration(node) && !isNamed) {
      for (const member of node.members) if (isStatic(member) && !ts.isFunctionLike(member)) visit(member);
      return;
    }
    if (hasEntries ? ts.isFunctionLike(node) : !isNamed && waitsForItsName(node)) return;
    if (loadsWmbmc(node) && /\bharness\b/.test(node.getSourceFile().text)) strays.push(node);
    if (ts.isShorthandPropertyAssignment(node)) follow(node.name);
    if (ts.isIdentifier(node) || isAccess(node)) follow(node);
    const { name, propertyName } = node as { name?: ts.Node; propertyName?: ts.Node };
    ts.forEachChild(node, (child) => {
      if (!ts.isMemberName(child) || (child !== name && child !== propertyName)) visit(child);
    });
  }

  if (project.files.some(({ text }) => /\bharness\b/.test(text))) for (const node of running) visit(node, true);
  return strays.map(project.siteOf).map((site) => ({
    file: site.file,
    site,
    message: "A harness must be a statement at the top level of its file.",
    help: 'Write import { harness } from "wmbmc", and one call for each harness.',
  }));
}

function isInert(node: ts.Node): boolean {
  const isType = ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node);
  const isLink = ts.isImportDeclaration(node) || ts.isExportDeclaration(node);
  const isAlias = ts.isExportAssignment(node) && ts.isIdentifier(node.expression);
  const isRenaming = ts.isImportEqualsDeclaration(node) && !ts.isExternalModuleReference(node.moduleReference);
  return isType || isLink || isAlias || isRenaming || ts.isInterfaceDeclaration(node) || isDeclared(node);
}

function waitsForItsName(node: ts.Node): boolean {
  const value = constInitializer(node);
  return ts.isFunctionDeclaration(node) || (!!value && isFunctionValue(value));
}

function mayTake({ dotDotDotToken, propertyName, name }: ts.BindingElement, key: string): boolean {
  const taken = propertyName ?? name;
  return !!dotDotDotToken || !ts.isIdentifier(taken) || taken.text === key;
}

/** `require("wmbmc")` or `import("wmbmc")`, in whatever form. */
function loadsWmbmc(node: ts.Node): boolean {
  if (!ts.isStringLiteralLike(node) || node.text !== "wmbmc") return false;
  const { parent } = node;
  const isLoading = ts.isCallExpression(parent) && /^(require|import)$/.test(parent.expression.getText());
  return isLoading || ts.isExternalModuleReference(parent);
}
