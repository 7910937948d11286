/**
 * A class is a block that holds its static members and, in frozen fields: the prototype, a record of the methods and
 * accessors; the constructor, which fills in an object; a function that allocates one first; and the static initialiser.
 */

import { FIRST_ARGUMENT, type Operand, RESULT, remembered, THIS } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { refuseIfFrozen } from "../builtins/freezing.js";
import { ts } from "../compiler.js";
import { callHost, unlessOpaque } from "../host/values.js";
import type { Lowering } from "../lowering.js";
import {
  constInitializer,
  givenName,
  hasModifier,
  isAccess,
  isDeclared,
  isStatic,
  unwrap,
  wrapped,
} from "../project/syntax.js";
import { mayBe } from "../project/types.js";
import { refuseForm } from "../refusals.js";
import type { Mention } from "../regions.js";
import { newVariable, type Variable } from "../usage.js";
import { blockName } from "./arrays.js";
import { type Arguments, callWith, type Invocation, lowerArguments } from "./calls.js";
import { defineComputedMembers, initializeComputedField, isComputedMember } from "./computed-members.js";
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
import { both, has, refuseIf, requireClass } from "./guards.js";
import { announceLateMembers, markDefined, mayBeSeenEarly } from "./late-members.js";
import { callRuntime } from "./members.js";
import { defineKey, markInherited, notePresence } from "./presence.js";
import { classVariable } from "./private-members.js";
import { lowerStatement } from "./statements.js";
import { noteSuperCall, requireSuperCall } from "./super-calls.js";
import { declareVariables, initializeVariable, readVariable } from "./variables.js";

type Class = ts.ClassLikeDeclaration;

export const PROTOTYPE = "prototype";
export const CONSTRUCTOR = "(constructor)";
export const ALLOCATOR = "(new)";
const STATICS = "(statics)";
/** Marks a prototype whose objects are made without the fields of a parent that only running the program gives. */
export const OPEN = "(open)";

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

export function heritageOf(node: Class): ts.Expression | undefined {
  return node.heritageClauses?.find((clause) => clause.token === ts.SyntaxKind.ExtendsKeyword)?.types[0].expression;
}

export function constructorOf(node: Class): ts.ConstructorDeclaration | undefined {
  return node.members.filter(ts.isConstructorDeclaration).find((member) => member.body);
}

export function parameterProperties(node: Class): ts.ParameterPropertyDeclaration[] {
  const parameters: readonly ts.ParameterDeclaration[] = constructorOf(node)?.parameters ?? [];
  return parameters.filter((each): each is ts.ParameterPropertyDeclaration =>
    ts.isParameterPropertyDeclaration(each, each.parent),
  );
}

export function isField(member: ts.Node): member is ts.PropertyDeclaration {
  return ts.isPropertyDeclaration(member) && !isDeclared(member) && !hasModifier(member, ts.SyntaxKind.AbstractKeyword);
}

export function ownFields(node: Class): ts.PropertyDeclaration[] {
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

export function hasEffects(member: ts.ClassElement): boolean {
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
  const fields = staticFields.flatMap((field) => (isComputedMember(fn, field) ? [] : keyOf(fn, field.name)));
  const value = fn.step(
    node,
    staticFields.length > 0 ? { kind: "object", name, fields } : { kind: "record", name },
    parent,
  );
  fn.locals.set(classVariable(fn, node), value);

  const methods = node.members.filter((member) => ts.isMethodDeclaration(member) || ts.isAccessor(member));
  const defined = new Set<string>();
  const hidden: [home: Operand, key: string][] = fields.map((key) => [value, key]);
  const setters: [home: Operand, key: string][] = [];
  for (const method of lastDefinitions(
    fn,
    methods.filter((each) => each.body && !isComputedMember(fn, each)),
  )) {
    const [home, key] = [isStatic(method) ? value : prototype, keyOf(fn, method.name)];
    fn.freeze(method, home, accessorKey(method, key), lowerFunction(fn, method, key));
    defined.add(`${home} ${accessorKey(method, key)}`);
    hidden.push([home, key]);
    if (fn.lowering.project.isScript(node)) defineKey(fn, method, home, key, true);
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

  defineComputedMembers(fn, node, value, prototype);
  announceLateMembers(fn, node, value, prototype);
  if (capturedParent(fn, node)) fn.freeze(node, prototype, OPEN, constant(true));
  const owned = instanceFields(fn.lowering, node);
  const shared = hidden.flatMap(([home, key]) => (home === prototype ? key : []));
  for (const key of new Set([...owned, ...shared])) markInherited(fn, node, prototype, key, !owned.includes(key));

  if (fn.lowering.project.runtime) {
    if (!defined.has(`${value} name`) && !defined.has(`${value} get name`) && !fields.includes("name")) {
      fn.freeze(node, value, "name", constant(nameProperty(node)));
    }
    fn.freeze(node, prototype, "constructor", value);
    if (fn.lowering.project.isScript(node)) fn.freeze(node, value, "(declared)", constant(true));
  }
  fn.freeze(node, value, PROTOTYPE, prototype);
  fn.freeze(node, value, CONSTRUCTOR, lowerConstructor(fn, node));
  fn.freeze(node, value, ALLOCATOR, lowerAllocator(fn, node));
  return value;
}

/** Unlike a trace, JavaScript names a class only after a variable or key whose value it directly is. */
function nameProperty(node: Class): string {
  if (node.name) return node.name.text;
  if (ts.isClassDeclaration(node)) return "default";
  const { parent } = wrapped(node);
  const isUnnamed = ts.isConditionalExpression(parent) || (ts.isBinaryExpression(parent) && isAccess(parent.left));
  return isUnnamed ? "" : (givenName(node) ?? "");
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
  const refuse = (fn: Builder): Operand =>
    fn.refuseIfRun(
      node,
      `\`${key}\` is inherited from the class ${className(node)}, and cannot be assigned here.`,
      "Declare it as a field, or assign a static field through the class that declares it.",
    );
  // A script may write `this.method = this.method.bind(this)`.
  const hide = (fn: Builder): void =>
    fn.branch(
      node,
      callRuntime(fn, node, "mayHide", [THIS, constant(key)]),
      () => callRuntime(fn, node, "addConstant", [THIS, constant(key), FIRST_ARGUMENT]),
      () => refuse(fn),
    );
  const signature = { name: `set ${key}`, node, parameters: 1, library: true };
  return closureOf(outer, signature, outer.lowering.project.isScript(node) ? hide : refuse);
}

/** With scripts, a parent may be a value that only running them gives. The class's functions then capture it. */
function capturedParent({ lowering }: Builder, node: Class): Variable | undefined {
  const heritage = heritageOf(node);
  if (!heritage || lowering.project.scripts.byPath.size === 0 || classNamed(lowering, heritage)) return undefined;
  return remembered(lowering.parents, node, () => newVariable("super", heritage, node));
}

function evaluateParent(fn: Builder, node: Class): Operand {
  const variable = capturedParent(fn, node);
  if (variable) {
    const given = lowerExpression(fn, variable.declaration as ts.Expression);
    const parent = fn.choose(
      node,
      fn.step(node, { kind: "is", what: "opaque" }, [given]),
      () => callRuntime(fn, node, "hostClass", [given]),
      () => given,
    );
    requireClass(fn, variable.declaration, parent);
    fn.locals.set(variable, parent);
  }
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
    if (declared?.body) {
      lowerStatement(fn, declared.body);
      requireSuperCall(fn, declared);
    } else if (!isBase) constructParent(fn, node.name ?? node, node, () => forwarded(fn));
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
  noteSuperCall(fn, site);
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
  for (const member of node.members) if (ts.isFunctionLike(member) && !isStatic(member)) markDefined(fn, member);
  for (const field of ownFields(node)) initializeField(fn, field);
}

function initializeParameterProperties(fn: Builder, node: Class): void {
  for (const parameter of parameterProperties(node)) {
    const value = readVariable(fn, parameter, fn.lowering.usage.variableOf(parameter));
    defineField(fn, parameter, parameter.name.text, value);
    markDefined(fn, parameter);
  }
}

function defineField(fn: Builder, node: ts.Node, key: string, value: Operand): void {
  const { project, usage } = fn.lowering;
  const mayBeOpen = project.scripts.byPath.size > 0;
  if (mayBeOpen && usage.setterNames.has(key)) {
    const meetsSetter = both(fn, node, has(fn, node, THIS, OPEN), () => has(fn, node, THIS, `set ${key}`));
    refuseIf(fn, node, meetsSetter, `The field \`${key}\` has the name of an inherited member.`, "Rename one.");
  }
  refuseIfFrozen(fn, node, THIS, key);
  fn.effect(node, { kind: "set" }, [THIS, constant(key), value]);
  if (project.features.tracksKeys) defineKey(fn, node, THIS, key);
  else if (mayBeOpen) notePresence(fn, node, THIS, constant(key), value);
}

/** With no initialiser, a field that the constructor must write is poison until it does. Any other is undefined. */
function initializeField(fn: Builder, field: ts.PropertyDeclaration): void {
  if (isComputedMember(fn, field)) {
    initializeComputedField(fn, field);
    return;
  }
  const key = keyOf(fn, field.name);
  const mayStayUnset = (): boolean =>
    isStatic(field) || !!field.questionToken || mayBe(fn, field, ts.TypeFlags.Undefined | ts.TypeFlags.Void);
  if (field.initializer) defineField(fn, field, key, lowerNamedValue(fn, field.initializer, key));
  else if (!field.exclamationToken && mayStayUnset()) defineField(fn, field, key, UNDEFINED);
  else if (isRedeclared(fn.lowering, field, key)) defineField(fn, field, key, fn.step(field, { kind: "poison" }, []));
  else defineKey(fn, field, THIS, key);
  markDefined(fn, field);
}

/** Declaring a parent's field again, without `declare`, wipes its value. */
function isRedeclared(lowering: Lowering, field: ts.PropertyDeclaration, key: string): boolean {
  const heritage = ts.isClassLike(field.parent) && !isStatic(field) ? heritageOf(field.parent) : undefined;
  const parent = heritage && classNamed(lowering, heritage);
  return !!parent && instanceFields(lowering, parent).includes(key);
}

/** A field is undefined before it is initialised. That is kept where it may be seen, and the type allows it. */
function fieldsSeenEarly(fn: Builder, node: Class): string[] {
  const { lowering } = fn;
  const heritage = heritageOf(node);
  const parent = heritage && classNamed(lowering, heritage);
  // What lies inside the object must be its field's first value.
  const liesInside = (part: ts.Node): boolean =>
    ts.isIdentifier(part)
      ? ["Atomic", "inline"].includes(lowering.names.builtinOf(part) ?? "")
      : !!ts.forEachChild(part, liesInside);
  const fields = ownFields(node).filter(
    (field) =>
      !ts.isPrivateIdentifier(field.name) &&
      !field.exclamationToken &&
      mayBeSeenEarly(lowering, node, field) &&
      mayBe(fn, field, ts.TypeFlags.Undefined) &&
      !(field.initializer && liesInside(field.initializer)),
  );
  return [
    ...(parent ? fieldsSeenEarly(fn, parent) : []),
    ...fields.flatMap(({ name }) => knownKey(lowering, name) ?? []),
  ];
}

function construct(fn: Builder, site: ts.Node, node: Class, value: Operand, args: Arguments): Operand {
  const [name, fields] = [blockName(fn, site, className(node)), instanceFields(fn.lowering, node)];
  const object = fn.step(site, { kind: "object", name, fields }, [fn.frozen(site, value, PROTOTYPE)]);
  for (const key of fieldsSeenEarly(fn, node)) fn.set(site, object, constant(key), UNDEFINED);
  callWith(fn, site, fn.frozen(site, value, CONSTRUCTOR), object, args);
  return object;
}

/** Where the class is known the object is allocated in place, so that a trace can call it by its variable. */
export function lowerInstance(fn: Builder, node: Invocation): Operand {
  const known = classNamed(fn.lowering, node.expression);
  const value = lowerExpression(fn, node.expression);
  const args = lowerArguments(fn, node);
  if (known) return construct(fn, node, known, value, args);
  return unlessOpaque(
    fn,
    node,
    [value],
    () => callHost(fn, node, value, UNDEFINED, args),
    () => allocate(fn, node, value, args),
  );
}

function allocate(fn: Builder, node: Invocation, value: Operand, args: Arguments): Operand {
  requireClass(fn, node, value);
  // The runtime's classes need no `this`, so it brings them the name that a trace should use.
  const declaration = fn.lowering.names.declarationOf(node.expression);
  const name = declaration && fn.lowering.project.isBuiltin(declaration) ? givenName(node) : undefined;
  return callWith(fn, node, fn.frozen(node, value, ALLOCATOR), name ? constant(name) : value, args);
}
