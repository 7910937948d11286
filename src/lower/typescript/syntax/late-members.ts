/**
 * Core's object has all its fields from the start, and JavaScript's gains each when its initialiser has run. A member
 * is *late* if code may meet the object before that, and could tell. Such a member is announced on the prototype, or on
 * the class if it is static, and marked on the object once it is there. A use in between is refused.
 */
import { groupBy, type Operand, remembered, THIS } from "../../../core/index.js";
import { type Builder, constant } from "../builder.js";
import { ts } from "../compiler.js";
import type { Lowering } from "../lowering.js";
import { isFunctionValue, isStatic, unwrap } from "../project/syntax.js";
import {
  classNamed,
  constructorOf,
  hasEffects,
  heritageOf,
  isField,
  ownFields,
  parameterProperties,
} from "./classes.js";
import { knownKey } from "./constants.js";
import { both, has, refuseUnless } from "./guards.js";
import { hasLayout } from "./members.js";

type Class = ts.ClassLikeDeclaration;
type Member = ts.ClassElement | ts.ParameterPropertyDeclaration;

const announcement = (member: Member): string => `(late) ${member.getSourceFile().fileName} ${member.pos}`;
const arrival = (member: Member): string => `(defined) ${member.getSourceFile().fileName} ${member.pos}`;

/** The nearest first. It ends with undefined if only running the program gives the rest. */
function ancestorsOf(lowering: Lowering, node: Class, seen: Class[] = [node]): (Class | undefined)[] {
  const heritage = heritageOf(node);
  if (!heritage) return [];
  const parent = classNamed(lowering, heritage);
  return parent && !seen.includes(parent) ? [parent, ...ancestorsOf(lowering, parent, [...seen, parent])] : [undefined];
}

/** Whether a parent's constructor, or an initialiser up to the member's own, may use the member. */
export function mayBeSeenEarly(lowering: Lowering, node: Class, member: Member): boolean {
  const reaches = (part: ts.Node): boolean => {
    if (part.kind === ts.SyntaxKind.SuperKeyword) return !ts.isCallExpression(part.parent);
    if (part.kind !== ts.SyntaxKind.ThisKeyword) return !!ts.forEachChild(part, reaches);
    const access = part.parent;
    if (!ts.isPropertyAccessExpression(access)) return true;
    const isCalled = ts.isCallExpression(access.parent) && access.parent.expression === access;
    const isMember = member.name && knownKey(lowering, access.name) === knownKey(lowering, member.name);
    return isCalled || isMember || lowering.usage.methodNames.has(access.name.text);
  };
  const runs = ({ initializer }: ts.PropertyDeclaration): boolean =>
    !!initializer && !isFunctionValue(unwrap(initializer)) && reaches(initializer);
  const builds = (parent: Class | undefined): boolean =>
    !parent || ownFields(parent).some(runs) || [constructorOf(parent)].some((each) => each && reaches(each));
  const before = ownFields(node).filter(
    (field) => ts.isParameter(member) || (isField(member) && field.pos <= member.pos),
  );
  return before.some(runs) || ancestorsOf(lowering, node).some(builds);
}

function isLate(lowering: Lowering, node: Class, member: Member, key: string): boolean {
  const { usage } = lowering;
  const isData = ts.isParameter(member) || isField(member);
  if (isStatic(member)) {
    const runs = (each: ts.ClassElement): boolean =>
      each.pos <= member.pos && isStatic(each) && (isField(each) || !each.name) && hasEffects(each);
    return isData && node.members.some(runs);
  }
  const defines = (each: Class | undefined): boolean =>
    each
      ? each.members.some((other) => ts.isFunctionLike(other) && other.name && knownKey(lowering, other.name) === key)
      : usage.methodNames.has(key);
  const shows = usage.askedKeys.has(key) || [node, ...ancestorsOf(lowering, node)].some(defines);
  const isPrivate = !!member.name && ts.isPrivateIdentifier(member.name);
  const isThere = !ancestorsOf(lowering, node).every(
    (parent) => !parent || !ownFields(parent).some(({ name }) => knownKey(lowering, name) === key),
  );
  return (isPrivate || (isData && shows && !isThere)) && mayBeSeenEarly(lowering, node, member);
}

const known = new WeakMap<Lowering, Map<string, { member: Member }[]>>();

function lateMembers(lowering: Lowering, key: string | undefined): Member[] {
  const byKey = remembered(known, lowering, () => {
    const all = lowering.usage.shapes.filter(ts.isClassLike).flatMap((node) =>
      [...parameterProperties(node), ...node.members].flatMap((member) => {
        const name = member.name && knownKey(lowering, member.name);
        const isOverload = ts.isMethodDeclaration(member) && !member.body;
        return name !== undefined && !isOverload && isLate(lowering, node, member, name) ? [{ name, member }] : [];
      }),
    );
    return groupBy(all, ({ name }) => name);
  });
  return key === undefined ? [] : (byKey.get(key) ?? []).map(({ member }) => member);
}

function isKnownLate({ lowering }: Builder, member: Member): boolean {
  return lateMembers(lowering, member.name && knownKey(lowering, member.name)).includes(member);
}

export function announceLateMembers(fn: Builder, node: Class, value: Operand, prototype: Operand): void {
  for (const member of [...parameterProperties(node), ...node.members].filter((each) => isKnownLate(fn, each))) {
    fn.freeze(member, isStatic(member) ? value : prototype, announcement(member), constant(true));
  }
}

export function markDefined(fn: Builder, member: Member): void {
  if (isKnownLate(fn, member)) fn.freeze(member, THIS, arrival(member), constant(true));
}

export function refuseIfLate(fn: Builder, node: ts.Node, object: Operand, key: string | undefined): void {
  if (fn.lowering.project.isBuiltin(node)) return;
  for (const member of lateMembers(fn.lowering, key)) {
    const isAnnounced = both(fn, node, hasLayout(fn, node, object, "object"), () =>
      has(fn, node, object, announcement(member)),
    );
    const message = `\`${member.name?.getText()}\` is used before its class has defined it.`;
    fn.branch(node, isAnnounced, () =>
      refuseUnless(fn, node, has(fn, node, object, arrival(member)), message, "Use it after its initialiser has run."),
    );
  }
}
