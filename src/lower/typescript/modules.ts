/**
 * Top-level code. One function runs that of every module, in ES module order. It takes the number of an entry
 * point, evaluates the body of that one alone, where it stands, and returns it.
 */

import { type Diagnostic, type Entry, FIRST_ARGUMENT, type Operand, RESULT } from "../../core/index.js";
import { Builder, constant, UNDEFINED } from "./builder.js";
import { defineFrozenMark } from "./builtins/freezing.js";
import { defineHolesMark } from "./builtins/holes.js";
import { ts } from "./compiler.js";
import { keepExact } from "./exactness/index.js";
import { type Harness, harnessCall, harnessOf, mainOf } from "./harnesses.js";
import type { Lowering } from "./lowering.js";
import { inModuleOrder } from "./module-order.js";
import { isDeclared, unwrap } from "./project/syntax.js";
import { refuseForm } from "./refusals.js";
import { type Region, reachedFrom } from "./regions.js";
import {
  lowerRuntime,
  namesTwoWidths,
  needsEventLoops,
  type Start,
  startRuntime,
  threadRunner,
} from "./runtime-needs.js";
import { copyExports, defineCommonJs, loadCommonJs } from "./syntax/commonjs.js";
import { lowerNamedValue } from "./syntax/expressions.js";
import { closureOf } from "./syntax/functions.js";
import { defineFunction, inScope, lowerStatement, withCleanups } from "./syntax/statements.js";
import { declareVariables, initializeVariable } from "./syntax/variables.js";

export function lowerEntries(lowering: Lowering): { entries: Entry[]; refusals: Diagnostic[]; reached: Set<Region> } {
  const { root, runtime, scripts } = lowering.project;
  const setup = new Builder(lowering, { name: "(top level)", node: root, parameters: 1 });
  const harnesses: Harness[] = [];
  const taken = new Set<string>();

  function add(harness: Harness | undefined): void {
    if (!harness) return;
    const { name, node } = harness;
    if (taken.has(name)) setup.refuse(node, `There is already an entry point named "${name}".`, "Rename one of them.");
    taken.add(name);
    harnesses.push(harness);
  }

  /** Harnesses in a row are searched by halves, or each of them would pay for all the others. */
  function choose(from: number, to: number): void {
    const { node, body } = harnesses[from];
    const middle = (from + to) >> 1;
    if (middle === from) {
      const isChosen = setup.binary(node, "equal", FIRST_ARGUMENT, constant(from));
      setup.branch(node, isChosen, () => setup.copy(node, body(), RESULT));
    } else {
      const isEarly = setup.binary(node, "less", FIRST_ARGUMENT, constant(middle));
      setup.branch(
        node,
        isEarly,
        () => choose(from, middle),
        () => choose(middle, to),
      );
    }
  }

  let placed = 0;
  function placeHarnesses(): void {
    if (placed < harnesses.length) choose(placed, harnesses.length);
    placed = harnesses.length;
  }

  const modules = inModuleOrder(lowering);
  const commonJs = new Map(
    [...scripts.byPath.values()].flatMap((each) => (each.isCommonJs ? [[each.file, each]] : [])),
  );
  for (const script of commonJs.values()) defineCommonJs(setup, script);
  // Through a cycle of imports, a module's functions can be called before its first statement has run.
  for (const { module, isFirst } of modules) if (isFirst && !commonJs.has(module)) defineFunctions(setup, module);
  for (const { module, statements, isFirst } of modules) {
    const script = commonJs.get(module);
    if (script) {
      loadCommonJs(setup, module, script);
      copyExports(setup, module, script);
      continue;
    }
    if (isFirst) declareVariables(setup, module);
    withCleanups(setup, () => {
      for (const statement of statements) {
        const call = harnessCall(lowering, statement);
        if (!call) {
          placeHarnesses();
          lowerTopLevel(setup, statement);
        } else if (module === root) add(harnessOf(setup, call));
      }
      placeHarnesses();
    });
  }
  add(mainOf(setup));
  placeHarnesses();

  const runtimeParts = runtime ? lowerRuntime(setup, runtime) : [];
  const reached = reachedFrom(setup.region);
  for (const [region, definition] of lowering.classDefinitions) {
    if (!reached.has(region) && region.holdsRefusal()) definition.body = [];
  }
  const mayOverlap = !!runtime && namesTwoWidths(lowering, reached);
  const hasTasks = needsEventLoops(lowering, reached);
  const entries = harnesses.map((harness, index): Entry => {
    const start = (inBytes: boolean): Builder =>
      entryOf(setup, harness, index, { parts: runtimeParts, reached, inBytes, hasTasks });
    const { id, fn } = start(false);
    return {
      name: harness.name,
      site: fn.site,
      fn: id,
      ...(mayOverlap && { inBytes: start(true).id }),
      ...(hasTasks && { hasTasks }),
      ...harness.options,
    };
  });
  entries.sort((a, b) => a.site.line - b.site.line);
  keepExact(
    lowering.functions,
    entries.flatMap(({ fn, inBytes }) => (inBytes === undefined ? fn : [fn, inBytes])),
  );
  const refusals = [...reached].flatMap((region) => region.refusals);
  // With no entry point nothing runs, though a harness that was refused would have been one.
  return { entries, reached, refusals: entries.length > 0 || mentionsHarness(lowering) ? refusals : [] };
}

function mentionsHarness({ project, names }: Lowering): boolean {
  const within = (node: ts.Node): boolean =>
    (ts.isCallExpression(node) && names.builtinOf(node.expression) === "harness") || !!ts.forEachChild(node, within);
  return within(project.root);
}

function entryOf(setup: Builder, { name, node }: Harness, index: number, start: Start): Builder {
  const { lowering } = setup;
  const fn = new Builder(lowering, { name, node });
  for (const [builtin, id] of lowering.builtinValues) {
    fn.define(node, builtin, fn.step(node, { kind: "closure", fn: id }, []));
  }
  const { runtime } = lowering.project;
  defineHolesMark(fn, node);
  defineFrozenMark(fn, node);
  if (runtime) startRuntime(fn, node, start);
  const load = (loader: Builder): Operand => {
    const body = loader.call(node, loader.step(node, { kind: "closure", fn: setup.id }, []), UNDEFINED, [
      constant(index),
    ]);
    if (runtime) loader.define(node, "started", constant(true));
    return body;
  };
  const loader = (): Operand =>
    closureOf(fn, { name, node, library: true }, (inner) => inner.copy(node, load(inner), RESULT));
  const result = start.hasTasks
    ? fn.call(node, threadRunner(fn, node), UNDEFINED, [loader()])
    : fn.call(node, load(fn), UNDEFINED, []);
  fn.copy(node, result, RESULT);
  return fn;
}

function defineFunctions(fn: Builder, scope: ts.SourceFile | ts.ModuleBlock): void {
  for (const statement of scope.statements) if (ts.isFunctionDeclaration(statement)) defineFunction(fn, statement);
}

function lowerTopLevel(fn: Builder, node: ts.Statement): void {
  const isLinked = ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isFunctionDeclaration(node);
  if (isLinked || isDeclared(node)) return;
  if (ts.isModuleDeclaration(node)) lowerNamespace(fn, node);
  else if (ts.isExportAssignment(node) && !node.isExportEquals) lowerDefaultExport(fn, node);
  else if (!ts.isImportEqualsDeclaration(node)) lowerStatement(fn, node);
  else if (!node.isTypeOnly && ts.isExternalModuleReference(node.moduleReference)) refuseForm(fn, node);
}

function lowerNamespace(fn: Builder, { body }: ts.ModuleDeclaration): void {
  if (body && ts.isModuleDeclaration(body)) lowerNamespace(fn, body);
  if (!body || !ts.isModuleBlock(body)) return;
  defineFunctions(fn, body);
  inScope(fn, body, () => {
    for (const statement of body.statements) lowerTopLevel(fn, statement);
  });
}

function lowerDefaultExport(fn: Builder, node: ts.ExportAssignment): void {
  const { checker, names, usage } = fn.lowering;
  const module = checker.getSymbolAtLocation(node.getSourceFile());
  const symbol = module && checker.tryGetMemberInModuleExports("default", module);
  const value = unwrap(node.expression);
  if (symbol?.valueDeclaration === node) {
    const variable = usage.variableOf(node);
    initializeVariable(fn, node, variable, lowerNamedValue(fn, value, variable));
  } else if (ts.isClassExpression(value)) {
    const variable = usage.variableOf(value);
    fn.refuse(node, `The class ${variable.name} cannot be exported in parentheses.`, "Write `export default class …`.");
  } else {
    // The checker takes this for another name of the variable, though it is the value at this point.
    const declaration = names.declarationOf(value);
    if (declaration ? usage.variableOf(declaration).reassigned : !names.meaningOf(value) && !ts.isIdentifier(value)) {
      fn.refuse(node, "What may change cannot be the default export.", "Copy it to a `const` and export that.");
    }
  }
}
