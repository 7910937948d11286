/**
 * The order in which top-level code runs. It is that of ES modules, but that a stand-in must be there before a script
 * looks for it. So a module runs up to its last `standIn` before the first of its imports that leads to a script.
 */
import { ts } from "./compiler.js";
import type { Lowering } from "./lowering.js";
import { standInName } from "./project/features.js";
import { importedBy } from "./project/syntax.js";

export interface ModulePart {
  module: ts.SourceFile;
  statements: ts.Statement[];
  isFirst: boolean;
}

export function inModuleOrder({ project, checker }: Lowering): ModulePart[] {
  const importsOf = (module: ts.SourceFile): ts.SourceFile[] =>
    module.statements
      .flatMap((statement) => importedBy(statement) ?? [])
      .flatMap((specifier) => {
        const declared = checker.getSymbolAtLocation(specifier)?.declarations?.find(ts.isSourceFile);
        return project.scripts.named(specifier)?.file ?? declared ?? [];
      });
  function leadsToScript(module: ts.SourceFile): boolean {
    const reached = new Set([module]);
    for (const each of reached)
      for (const imported of each.isDeclarationFile ? [] : importsOf(each)) reached.add(imported);
    return [...reached].some(project.isScript);
  }

  const unvisited = new Set(project.files);
  const order: ModulePart[] = [];
  function visit(module: ts.SourceFile): void {
    if (!unvisited.delete(module)) return;
    const statements = [...module.statements];
    const early = project.isScript(module) ? 0 : statements.findLastIndex(standInName) + 1;
    let isFirst = true;
    for (const imported of importsOf(module)) {
      if (isFirst && early > 0 && leadsToScript(imported)) {
        order.push({ module, statements: statements.splice(0, early), isFirst });
        isFirst = false;
      }
      visit(imported);
    }
    order.push({ module, statements, isFirst });
  }
  visit(project.root);
  return order;
}
