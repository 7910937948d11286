/**
 * Object literals, with spread and rest. Core cannot list an object's keys, so a spread tries each key that the
 * object may have: those of its type, and those of any class or literal in the program that could have that type.
 * A program that tracks keys asks the runtime instead.
 */

import { escapedKey, groupBy, type Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { alternativesOf } from "../project/types.js";
import { blockName } from "./arrays.js";
import { instanceFields, lastDefinitions } from "./classes.js";
import { keyOf, knownKey } from "./constants.js";
import { lowerExpression, lowerNamedValue } from "./expressions.js";
import { accessorKey, closureOf, lowerFunction, undefinedGetter } from "./functions.js";
import { both, refuseIf } from "./guards.js";
import { callRuntime, hasLayout, runtimeValue } from "./members.js";
import { defineKey, hasMember, isInherited, notePresence } from "./presence.js";

interface Source {
  value: Operand;
  /** A node that has the value's type. */
  typed: ts.Node;
}

interface SpreadKeys {
  certain: string[];
  possible: string[];
}

export function lowerObjectLiteral(fn: Builder, node: ts.ObjectLiteralExpression): Operand {
  const { features, isScript } = fn.lowering.project;
  if (isScript(node) && node.properties.some(hasNoPrototype)) return lowerGrowingLiteral(fn, node);
  const isComputed = ({ name }: ts.ObjectLiteralElement): boolean =>
    !!name && isScript(node) && knownKey(fn.lowering, name) === undefined;
  if (node.properties.some((each) => isComputed(each) || (features.tracksKeys && ts.isSpreadAssignment(each))))
    return lowerGrowingLiteral(fn, node);
  const spreads = new Map(
    node.properties.filter(ts.isSpreadAssignment).map((each) => [each, spreadKeys(fn, each.expression)]),
  );
  const accessors = lastDefinitions(fn, node.properties).filter(ts.isAccessor);
  const accessed = new Map(accessors.map((accessor) => [keyOf(fn, accessor.name), accessor]));
  const fields = node.properties
    .flatMap((property) =>
      ts.isSpreadAssignment(property) ? (spreads.get(property)?.certain ?? []) : [keyOf(fn, property.name)],
    )
    .filter((key) => !accessed.has(key));
  const object = newObject(fn, node, blockName(fn, node, "object"), fields);
  const values = new Map<string, { node: ts.Node; value: Operand }>();
  const writes: (() => void)[] = [];

  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      const source = lowerExpression(fn, property.expression);
      refuseArray(fn, property, source);
      const { certain = [], possible = [] } = spreads.get(property) ?? {};
      if (certain.some((key) => (accessed.get(key)?.pos ?? Infinity) < property.pos)) {
        fn.refuse(property, "A spread cannot replace an accessor.", "Leave the accessor out.");
      }
      for (const key of certain) values.set(key, { node: property, value: readOwn(fn, property, source, key) });
      for (const key of possible) {
        const { present, value } = readIfPresent(fn, property, source, key);
        const earlier = values.get(key);
        if (earlier) {
          earlier.value = fn.choose(
            property,
            present,
            () => value,
            () => earlier.value,
          );
        } else if (accessed.has(key)) {
          const refuse = (): Operand =>
            fn.refuseIfRun(property, "A spread cannot replace an accessor.", "Leave the accessor out.");
          if ((accessed.get(key) as ts.Node).pos < property.pos) fn.branch(property, present, refuse);
        } else if (!fields.includes(key)) {
          writes.push(() => fn.branch(property, present, () => addField(fn, property, object, key, value)));
        }
      }
      continue;
    }
    const key = keyOf(fn, property.name);
    if (!ts.isAccessor(property)) values.set(key, { node: property, value: memberValue(fn, property, key) });
  }
  defineAccessors(fn, object, accessors);
  for (const key of accessed.keys()) values.delete(key);

  // Each field is written once, so that an atomic that overrides a spread one is still the field's first value.
  for (const [key, { node: site, value }] of values) {
    fn.effect(site, { kind: "set" }, [object, constant(key), value]);
  }
  for (const write of writes) write();
  for (const { name } of features.tracksKeys ? node.properties : [])
    if (name) defineKey(fn, name, object, keyOf(fn, name));
  return object;
}

/** `__proto__: null`, as bundlers write for a namespace. */
function hasNoPrototype(property: ts.ObjectLiteralElement): boolean {
  const isNull = ts.isPropertyAssignment(property) && property.initializer.kind === ts.SyntaxKind.NullKeyword;
  return isNull && /^["']?__proto__["']?$/.test(property.name.getText());
}

/** A literal whose keys only running it gives. It gains them one by one. */
function lowerGrowingLiteral(fn: Builder, node: ts.ObjectLiteralExpression): Operand {
  const prototype = node.properties.some(hasNoPrototype) ? [runtimeValue(fn, node, "NoPrototype")] : [];
  const object = fn.step(node, { kind: "object", name: blockName(fn, node, "object"), fields: [] }, prototype);
  defineAccessors(fn, object, node.properties.filter(ts.isAccessor));
  for (const property of node.properties.filter((each) => !hasNoPrototype(each))) {
    if (ts.isSpreadAssignment(property)) {
      callRuntime(fn, property, "copyFields", [object, lowerExpression(fn, property.expression)]);
    } else if (ts.isAccessor(property)) {
      defineKey(fn, property, object, keyOf(fn, property.name));
    } else {
      const { name } = property;
      const isComputed = ts.isComputedPropertyName(name) && fn.lowering.project.isScript(name);
      const key = isComputed
        ? callRuntime(fn, name, "keyOf", [lowerExpression(fn, name.expression)])
        : constant(keyOf(fn, name));
      const value = memberValue(fn, property, knownKey(fn.lowering, name));
      callRuntime(fn, property, "defineField", [object, key, value]);
      if (!fn.lowering.project.features.tracksKeys) notePresence(fn, property, object, key, value);
    }
  }
  return object;
}

/** Each gets its other half, as core would otherwise go to a field of that name. */
function defineAccessors(fn: Builder, object: Operand, accessors: ts.AccessorDeclaration[]): void {
  for (const [key, halves] of groupBy(accessors, ({ name }) => keyOf(fn, name))) {
    for (const half of halves) fn.freeze(half, object, accessorKey(half, key), lowerFunction(fn, half, key));
    const [node] = halves;
    if (halves.length === 2) continue;
    if (ts.isSetAccessor(node)) fn.freeze(node, object, `get ${key}`, undefinedGetter(fn, node, key));
    else {
      const refuse = (setter: Builder): Operand =>
        setter.refuseIfRun(node, `\`${key}\` has only a getter, and cannot be assigned.`, "Give it a setter.");
      fn.freeze(node, object, `set ${key}`, closureOf(fn, { name: `set ${key}`, node, library: true }, refuse));
    }
  }
}

export function memberValue(
  fn: Builder,
  property: ts.PropertyAssignment | ts.ShorthandPropertyAssignment | ts.MethodDeclaration,
  key: string | undefined,
): Operand {
  if (ts.isMethodDeclaration(property)) return lowerFunction(fn, property, key);
  return lowerNamedValue(fn, ts.isPropertyAssignment(property) ? property.initializer : property.name, key);
}

export function lowerObjectRest(fn: Builder, node: ts.Node, source: Source, taken: string[]): Operand {
  if (fn.lowering.project.features.tracksKeys) {
    const rest = newObject(fn, node, node.getText().replace("...", ""), []);
    return callRuntime(fn, node, "copyFields", [rest, source.value, ...taken.map(constant)]);
  }
  const { certain, possible } = spreadKeys(fn, source.typed);
  refuseArray(fn, node, source.value);
  const isLeft = (key: string): boolean => !taken.includes(key);
  const object = newObject(fn, node, node.getText().replace("...", ""), certain.filter(isLeft));
  for (const key of certain.filter(isLeft)) fn.set(node, object, constant(key), readOwn(fn, node, source.value, key));
  for (const key of possible.filter(isLeft)) {
    const { present, value } = readIfPresent(fn, node, source.value, key);
    fn.branch(node, present, () => addField(fn, node, object, key, value));
  }
  return object;
}

function newObject(fn: Builder, node: ts.Node, name: string, fields: string[]): Operand {
  return fn.step(node, { kind: "object", name, fields: [...new Set(fields)] }, []);
}

function addField(fn: Builder, node: ts.Node, object: Operand, key: string, value: Operand): void {
  fn.set(node, object, constant(key), value);
  notePresence(fn, node, object, constant(key), value);
}

function refuseArray(fn: Builder, node: ts.Node, source: Operand): void {
  refuseIf(
    fn,
    node,
    hasLayout(fn, node, source, "array"),
    "An array cannot be spread into an object.",
    "Spread it into an array.",
  );
}

/** An interface does not say whether a member is the object's own. */
function readOwn(fn: Builder, node: ts.Node, source: Operand, key: string): Operand {
  const inherited = isInherited(fn, node, source, key);
  if (inherited !== undefined)
    refuseIf(fn, node, inherited, `A spread leaves out \`${key}\`, which this object inherits.`, "Copy it by name.");
  return fn.get(node, source, constant(key));
}

/** Spreading null, undefined or false gives nothing. */
function readIfPresent(fn: Builder, node: ts.Node, source: Operand, key: string): { present: Operand; value: Operand } {
  const present = fn.choose(
    node,
    source,
    () => {
      const isOwn = fn.unary(node, "not", isInherited(fn, node, source, key) ?? constant(false));
      return both(fn, node, isOwn, () => hasMember(fn, node, source, constant(key)));
    },
    () => constant(false),
  );
  const value = fn.choose(
    node,
    present,
    () => fn.get(node, source, constant(key)),
    () => UNDEFINED,
  );
  return { present, value };
}

function spreadKeys(fn: Builder, typed: ts.Node): SpreadKeys {
  const { checker } = fn.lowering;
  const perType = alternativesOf(fn, typed).map((type): SpreadKeys => {
    if (type.flags & (ts.TypeFlags.Null | ts.TypeFlags.Undefined | ts.TypeFlags.BooleanLike)) {
      return { certain: [], possible: [] };
    }
    if (type.flags & ts.TypeFlags.Any || checker.getIndexInfosOfType(type).length > 0) {
      fn.refuse(typed, "Only an object whose type lists its fields can be spread.", "Copy the fields one by one.");
      return { certain: [], possible: [] };
    }
    const own = checker.getPropertiesOfType(type).filter(isOwnProperty);
    const certain = own.filter((each) => !(each.flags & ts.SymbolFlags.Optional)).map(keyOfSymbol);
    const wider = fn.lowering.usage.shapes.map((shape) => keysOfShape(fn, shape));
    const fitting = wider.filter((keys) => certain.every((key) => keys.includes(key)));
    return { certain, possible: [...own.map(keyOfSymbol), ...fitting.flat()] };
  });
  const certain = perType[0].certain.filter((key) => perType.every((each) => each.certain.includes(key)));
  const possible = [...new Set(perType.flatMap((each) => each.possible))];
  return { certain, possible: possible.filter((key) => !certain.includes(key) && !key.startsWith("#")) };
}

/** A class's methods and accessors are on its prototype, and its `#private` fields are no properties. */
function isOwnProperty({ name, valueDeclaration: declaration }: ts.Symbol): boolean {
  const isInherited = declaration && ts.isFunctionLike(declaration) && ts.isClassLike(declaration.parent);
  const { name: written } = (declaration ?? {}) as Partial<ts.NamedDeclaration>;
  return !isInherited && !(written && ts.isPrivateIdentifier(written)) && !name.startsWith("__@");
}

function keyOfSymbol({ name }: ts.Symbol): string {
  return escapedKey(name);
}

function keysOfShape(fn: Builder, shape: ts.ClassLikeDeclaration | ts.ObjectLiteralExpression): string[] {
  if (ts.isClassLike(shape)) return instanceFields(fn.lowering, shape);
  const written = shape.properties.flatMap(({ name }) => (name && knownKey(fn.lowering, name)) ?? []);
  if (!shape.properties.some(ts.isSpreadAssignment)) return written;
  const { checker } = fn.lowering;
  return [...written, ...checker.getPropertiesOfType(checker.getTypeAtLocation(shape)).map(keyOfSymbol)];
}
