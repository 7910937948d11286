/**
 * A class is a block that holds its static members and, in frozen fields: the prototype, a record of the methods and
 * accessors; the constructor, which fills in an object; a function that allocates one first; and the static initialiser.
 */

import { FIRST_ARGUMENT, type Operand, RESULT, remembered, THIS } from "../core/index.js";
import { blockName } from "./arrays.js";
import { type Builder, constant, UNDEFINED } from "./builder.js";
import { type Arguments, callWith, lowerArguments } from "./calls.js";
import { ts } from "./compiler.js";
import { keyOf, knownKey } from "./constants.js";
import { lowerExpression, lowerNamedValue } from "./expressions.js";
import {
  accessorKey,
  bindParameters,
  className,
  closureOf,
  lowerFunction,
  signatureOf,
  undefinedGetter,
} from "./functions.js";
import type { Lowering } from "./lowering.js";
import { callRuntime } from "./members.js";
import type { Mention } from "./reach.js";
import { refuseForm } from "./refusals.js";
import { lowerHeritage } from "./script-forms.js";
import { lowerStatement } from "./statements.js";
import { constInitializer, givenName, hasModifier, isDeclared, isStatic, unwrap } from "./syntax.js";
import { mayBe } from "./types.js";
import { newVariable, type Variable } from "./usage.js";
import { declareVariables, initializeVariable, readVariable } from "./variables.js";

type Class = ts.ClassLikeDeclaration;

export const PROTOTYPE = "prototype";
export const CONSTRUCTOR = "(constructor)";
export const ALLOCATOR = "(new)";
const STATICS = "(statics)";

/** The class that a name always stands for. */
export function classNamed(lowering: Lowering, name: ts.Expression, seen: ts.Node[] = []): Class | undefined {
  const node = unwrap(name);
  if (ts.isClassExpression(node)) return seen.length > 0 ? node : undefined;
  const declaration = lowering.names.declarationOf(node);
  if (!declaration || seen.includes(declaration)) return undefined;
  if (ts.isClassLike(declaration)) return declaration;
  const initializer = constInitializer(declaration);
  return initializer && classNamed(lowering, initializer, [...seen, declaration]);
}

function heritageOf(node: Class): ts.Expression | undefined {
  return node.heritageClauses?.find((clause) => clause.token === ts.SyntaxKind.ExtendsKeyword)?.types[0].expression;
}

function constructorOf(node: Class): ts.ConstructorDeclaration | undefined {
  return node.members.filter(ts.isConstructorDeclaration).find((member) => member.body);
}

function parameterProperties(node: Class): ts.ParameterPropertyDeclaration[] {
  const parameters: readonly ts.ParameterDeclaration[] = constructorOf(node)?.parameters ?? [];
  return parameters.filter((each): each is ts.ParameterPropertyDeclaration =>
    ts.isParameterPropertyDeclaration(each, each.parent),
  );
}

function isField(member: ts.Node): member is ts.PropertyDeclaration {
  return ts.isPropertyDeclaration(member) && !isDeclared(member) && !hasModifier(member, ts.SyntaxKind.AbstractKeyword);
}

function ownFields(node: Class): ts.PropertyDeclaration[] {
  return node.members.filter(isField).filter((field) => !isStatic(field));
}

/** Inherited ones first. */
export function instanceFields(lowering: Lowering, node: Class): string[] {
  const heritage = heritageOf(node);
  const parent = heritage && classNamed(lowering, heritage);
  const own = [...parameterProperties(node), ...ownFields(node)].flatMap(({ name }) => knownKey(lowering, name) ?? []);
  return [...new Set([...(parent ? instanceFields(lowering, parent) : []), ...own])];
}

export function lowerClass(outer: Builder, node: Class, through: Mention | undefined): Operand {
  const { lowering } = outer;
  const statics = node.members.filter(
    (member) => ts.isClassStaticBlockDeclaration(member) || (isStatic(member) && isField(member)),
  );
  if (ts.isClassExpression(node)) declareVariables(outer, node);

  // What initialises a static field runs whether or not anything names the class.
  const signature = { name: `class ${className(node)}`, node, through: statics.some(hasEffects) ? undefined : through };
  const define = closureOf(outer, signature, (fn) => {
    lowering.classDefinitions.set(fn.region, fn.fn);
    fn.copy(node, defineClass(fn, node, statics.filter(isField)), RESULT);
    if (statics.length > 0) fn.freeze(node, RESULT, STATICS, lowerStatics(fn, node, statics));
  });
  const value = outer.call(node, define, UNDEFINED, []);
  // Static initialisers may name the class, so it is bound before they run. One that was left out is undefined.
  if (ts.isClassDeclaration(node) || node.name) initializeVariable(outer, node, lowering.usage.variableOf(node), value);
  if (statics.length > 0) {
    outer.branch(node, value, () => outer.call(node, outer.frozen(node, value, STATICS), value, []));
  }
  return value;
}

function lowerStatics(outer: Builder, node: Class, statics: ts.ClassElement[]): Operand {
  return closureOf(outer, { name: `${className(node)} (static)`, node }, (fn) => {
    for (const member of statics) {
      if (ts.isClassStaticBlockDeclaration(member)) lowerStatement(fn, member.body);
      else if (isField(member)) initializeField(fn, member);
    }
  });
}

function hasEffects(member: ts.ClassElement): boolean {
  if (!ts.isPropertyDeclaration(member)) return true;
  const value = member.initializer && unwrap(member.initializer);
  return value !== undefined && !ts.isLiteralExpression(value) && !ts.isFunctionLike(value);
}

function defineClass(fn: Builder, node: Class, staticFields: ts.PropertyDeclaration[]): Operand {
  const name = className(node);
  for (const part of [node, ...node.members]) {
    for (const decorator of (ts.canHaveDecorators(part) && ts.getDecorators(part)) || []) refuseForm(fn, decorator);
  }
  const parent = heritageOf(node) ? [evaluateParent(fn, node)] : [];
  const inherited = parent.map((each) => fn.frozen(node, each, PROTOTYPE));
  const prototype = fn.step(node, { kind: "record", name }, inherited);
  const fields = staticFields.map((field) => keyOf(fn, field.name));
  const value = fn.step(node, fields.length > 0 ? { kind: "object", name, fields } : { kind: "record", name }, parent);

  const methods = node.members.filter((member) => ts.isMethodDeclaration(member) || ts.isAccessor(member));
  const defined = new Set<string>();
  const hidden: [home: Operand, key: string][] = fields.map((key) => [value, key]);
  const setters: [home: Operand, key: string][] = [];
  for (const method of lastDefinitions(
    fn,
    methods.filter((each) => each.body),
  )) {
    const [home, key] = [isStatic(method) ? value : prototype, keyOf(fn, method.name)];
    fn.freeze(method, home, accessorKey(method, key), lowerFunction(fn, method, key));
    defined.add(`${home} ${accessorKey(method, key)}`);
    hidden.push([home, key]);
    if (ts.isSetAccessor(method)) setters.push([home, key]);
  }
  for (const [home, key] of setters) {
    if (!defined.has(`${home} get ${key}`)) fn.freeze(node, home, `get ${key}`, undefinedGetter(fn, node, key));
  }
  for (const [home, key] of hidden) {
    // A script may assign any member, by a computed key.
    const mayBeAssigned = fn.lowering.usage.assignedMembers.has(key) || fn.lowering.project.isScript(node);
    if (!mayBeAssigned || defined.has(`${home} set ${key}`)) continue;
    defined.add(`${home} set ${key}`);
    fn.freeze(node, home, `set ${key}`, refusingSetter(fn, node, key));
  }

  if (fn.lowering.project.runtime) {
    if (!defined.has(`${value} name`) && !defined.has(`${value} get name`) && !fields.includes("name")) {
      fn.freeze(node, value, "name", constant(name));
    }
    fn.freeze(node, prototype, "constructor", value);
  }
  fn.freeze(node, value, PROTOTYPE, prototype);
  fn.freeze(node, value, CONSTRUCTOR, lowerConstructor(fn, node));
  fn.freeze(node, value, ALLOCATOR, lowerAllocator(fn, node));
  return value;
}

/** A later member replaces an earlier one of its name, unless they are a getter and a setter. */
export function lastDefinitions<T extends ts.ClassElement | ts.ObjectLiteralElement>(
  fn: Builder,
  members: readonly T[],
): T[] {
  const byName = new Map<string | T, T[]>();
  for (const member of members) {
    const key = member.name && knownKey(fn.lowering, member.name);
    const name = key === undefined ? member : `${isStatic(member)} ${key}`;
    const pairsUp = (earlier: T): boolean =>
      ts.isAccessor(earlier) && ts.isAccessor(member) && earlier.kind !== member.kind;
    byName.set(name, [...(byName.get(name) ?? []).filter(pairsUp), member]);
  }
  const kept = new Set([...byName.values()].flat());
  return members.filter((member) => kept.has(member));
}

/** In core, what an object inherits would hide a value that is assigned over it. */
function refusingSetter(outer: Builder, node: Class, key: string): Operand {
  return closureOf(outer, { name: `set ${key}`, node, library: true }, (fn) =>
    fn.refuseIfRun(
      node,
      `\`${key}\` is inherited from the class ${className(node)}, and cannot be assigned here.`,
      "Declare it as a field, or assign a static field through the class that declares it.",
    ),
  );
}

/** With scripts, a parent may be a value that only running them gives. The class's functions then capture it. */
function capturedParent({ lowering }: Builder, node: Class): Variable | undefined {
  const heritage = heritageOf(node);
  if (!heritage || lowering.project.scripts.byPath.size === 0 || classNamed(lowering, heritage)) return undefined;
  return remembered(lowering.parents, node, () => newVariable("super", heritage, node));
}

function evaluateParent(fn: Builder, node: Class): Operand {
  const variable = capturedParent(fn, node);
  if (variable) fn.locals.set(variable, lowerHeritage(fn, variable.declaration as ts.Expression));
  return parentClass(fn, node);
}

/** Unless it is captured, the heritage is a name that cannot change, so any method may evaluate it again. */
function parentClass(fn: Builder, node: Class): Operand {
  const heritage = heritageOf(node);
  const variable = capturedParent(fn, node);
  if (variable) return readVariable(fn, node, variable);
  if (heritage && classNamed(fn.lowering, heritage)) return lowerExpression(fn, heritage);
  const help = "Name a class that the program declares, or keep the other object in a field.";
  return fn.refuse(heritage ?? node, "A class can only extend another of your classes, by name.", help);
}

/** Where `super.member` is looked up. */
export function superHome(fn: Builder, node: ts.Node): Operand {
  const member = ts.findAncestor(
    node,
    (each) => ts.isClassElement(each) || (ts.isObjectLiteralExpression(each.parent) && ts.isFunctionLike(each)),
  );
  if (!member || !ts.isClassLike(member.parent)) return refuseForm(fn, node);
  const parent = parentClass(fn, member.parent);
  return isStatic(member) ? parent : fn.frozen(node, parent, PROTOTYPE);
}

function parameterCount(lowering: Lowering, node: Class): ReturnType<typeof signatureOf> {
  const declared = constructorOf(node);
  if (declared) return signatureOf(declared);
  const heritage = heritageOf(node);
  const parent = heritage && classNamed(lowering, heritage);
  return parent ? parameterCount(lowering, parent) : { rest: heritage !== undefined };
}

/** The function's own arguments, to pass on. */
function forwarded({ fn }: Builder): Arguments {
  const length = fn.parameters + (fn.rest ? 1 : 0);
  return { values: Array.from({ length }, (_, index) => FIRST_ARGUMENT + index), spread: fn.rest };
}

function lowerConstructor(outer: Builder, node: Class): Operand {
  const declared = constructorOf(node);
  const signature = { ...parameterCount(outer.lowering, node), name: `new ${className(node)}`, node: declared ?? node };
  return closureOf(outer, signature, (fn) => {
    const isBase = heritageOf(node) === undefined;
    // JavaScript initialises a base class's fields before its parameters.
    const fieldsFirst = isBase && !fieldsNeedParameters(fn, node);
    if (fieldsFirst) initializeFields(fn, node);
    if (declared) bindParameters(fn, declared);
    if (fieldsFirst) initializeParameterProperties(fn, node);
    else if (isBase) initializeInstance(fn, node);
    if (declared?.body) lowerStatement(fn, declared.body);
    else if (!isBase) constructParent(fn, node.name ?? node, node, () => forwarded(fn));
  });
}

function lowerAllocator(outer: Builder, node: Class): Operand {
  const signature = { ...parameterCount(outer.lowering, node), name: `new ${className(node)}`, node, library: true };
  return closureOf(outer, signature, (fn) => fn.copy(node, construct(fn, node, node, THIS, forwarded(fn)), RESULT));
}

export function lowerSuperCall(fn: Builder, call: ts.CallExpression): Operand {
  const member = ts.findAncestor(call, ts.isFunctionLike);
  if (!member || !ts.isConstructorDeclaration(member)) return refuseForm(fn, call.expression);
  constructParent(fn, call, member.parent, () => lowerArguments(fn, call));
  return THIS;
}

function constructParent(fn: Builder, site: ts.Node, node: Class, args: () => Arguments): void {
  const result = callWith(fn, site, fn.frozen(site, parentClass(fn, node), CONSTRUCTOR), THIS, args());
  if (capturedParent(fn, node)) callRuntime(fn, site, "requireSameObject", [result, THIS]);
  initializeInstance(fn, node);
}

/**
 * TypeScript's output for ES2022 and later runs the fields' initialisers before it sets the parameter properties, and
 * so rejects an initialiser that uses one. A class that does so can only be meant for the older order.
 */
function fieldsNeedParameters({ lowering }: Builder, node: Class): boolean {
  const properties: ts.Node[] = parameterProperties(node);
  const uses = (part: ts.Node): boolean =>
    !ts.isFunctionLike(part) &&
    ((ts.isPropertyAccessExpression(part) &&
      part.expression.kind === ts.SyntaxKind.ThisKeyword &&
      lowering.names.memberDeclarations(part).some((each) => properties.includes(each))) ||
      !!ts.forEachChild(part, uses));
  return properties.length > 0 && ownFields(node).some(uses);
}

function initializeInstance(fn: Builder, node: Class): void {
  const steps = [initializeFields, initializeParameterProperties];
  for (const step of fieldsNeedParameters(fn, node) ? steps.reverse() : steps) step(fn, node);
}

function initializeFields(fn: Builder, node: Class): void {
  for (const field of ownFields(node)) initializeField(fn, field);
}

function initializeParameterProperties(fn: Builder, node: Class): void {
  for (const parameter of parameterProperties(node)) {
    const value = readVariable(fn, parameter, fn.lowering.usage.variableOf(parameter));
    fn.effect(parameter, { kind: "set" }, [THIS, constant(parameter.name.text), value]);
  }
}

/** With no initialiser, a field that the constructor must write is poison until it does. Any other is undefined. */
function initializeField(fn: Builder, field: ts.PropertyDeclaration): void {
  const key = keyOf(fn, field.name);
  const mayStayUnset = (): boolean =>
    isStatic(field) || !!field.questionToken || mayBe(fn, field, ts.TypeFlags.Undefined | ts.TypeFlags.Void);
  if (!field.initializer && (field.exclamationToken || !mayStayUnset())) return;
  const value = field.initializer ? lowerNamedValue(fn, field.initializer, key) : UNDEFINED;
  fn.effect(field, { kind: "set" }, [THIS, constant(key), value]);
}

/** In a script a field is undefined before it is initialised, which another field or a parent's constructor may see. */
function fieldsSeenEarly(lowering: Lowering, node: Class): string[] {
  const heritage = heritageOf(node);
  const parent = heritage && classNamed(lowering, heritage);
  const inherited = parent ? fieldsSeenEarly(lowering, parent) : [];
  const usesThis = (part: ts.Node): boolean =>
    part.kind === ts.SyntaxKind.ThisKeyword ||
    part.kind === ts.SyntaxKind.SuperKeyword ||
    !!ts.forEachChild(part, usesThis);
  const fields = ownFields(node);
  if (!lowering.project.isScript(node) || !(heritage || fields.some(usesThis))) return inherited;
  // An atomic must be its field's first value, to lie inside the object.
  const isAtomic = ({ initializer }: ts.PropertyDeclaration): boolean =>
    !!initializer && ts.isNewExpression(initializer) && lowering.names.builtinOf(initializer.expression) === "Atomic";
  const names = fields.filter((field) => !isAtomic(field) && !ts.isPrivateIdentifier(field.name));
  return [...inherited, ...names.flatMap(({ name }) => knownKey(lowering, name) ?? [])];
}

function construct(fn: Builder, site: ts.Node, node: Class, value: Operand, args: Arguments): Operand {
  const [name, fields] = [blockName(fn, site, className(node)), instanceFields(fn.lowering, node)];
  const object = fn.step(site, { kind: "object", name, fields }, [fn.frozen(site, value, PROTOTYPE)]);
  for (const key of fieldsSeenEarly(fn.lowering, node)) fn.set(site, object, constant(key), UNDEFINED);
  callWith(fn, site, fn.frozen(site, value, CONSTRUCTOR), object, args);
  return object;
}

/** Where the class is known the object is allocated in place, so that a trace can call it by its variable. */
export function lowerInstance(fn: Builder, node: ts.NewExpression): Operand {
  const known = classNamed(fn.lowering, node.expression);
  const value = lowerExpression(fn, node.expression);
  const args = lowerArguments(fn, node);
  if (known) return construct(fn, node, known, value, args);
  // The runtime's classes need no `this`, so it brings them the name that a trace should use.
  const declaration = fn.lowering.names.declarationOf(node.expression);
  const name = declaration && fn.lowering.project.isBuiltin(declaration) ? givenName(node) : undefined;
  return callWith(fn, node, fn.frozen(node, value, ALLOCATOR), name ? constant(name) : value, args);
}
