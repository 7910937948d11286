/** What simplification must know of rustc's IR. */
import { components } from "../../../core/index.js";
import { calleeName } from "../functions/escapes.js";
import { targetsOf } from "../functions/function.js";
import type { Names } from "../names/index.js";
import { type Block, bitsOf, type Instruction, type IrFunction, type Module, sizeOf } from "../parse/index.js";
import {
  type Body,
  coversIn,
  integer,
  intType,
  keepCovers,
  local,
  nameSlots,
  type Policy,
  placeOf,
} from "../simplify/index.js";
import { endLocals } from "./locals.js";
import { hastenAborts, rewritePanics } from "./panics.js";
import { dropUnreadBackoffs } from "./stand-ins/crossbeam.js";
import { takeShortcuts } from "./stand-ins/shortcuts.js";
import { demangle } from "./symbols.js";

export interface Origins {
  names: Names;
  isLibrary(definition: IrFunction): boolean;
  /** Whether it comes ready-made with the compiler, and so is optimised. */
  isPrebuilt(definition: IrFunction): boolean;
  isReplaced(definition: IrFunction): boolean;
  /** The function to call in the place of another. */
  redirected(name: string): string;
  param(name: string): string | undefined;
  pollsChannels: boolean;
}

const MAX_INLINED = 300;

export function rustPolicy(module: Module, origins: Origins): Policy {
  const weakened = origins.param("weaken")?.split(",").filter(Boolean) ?? [];
  return {
    isLibrary: origins.isLibrary,
    allocates: ({ name }) => /^<?alloc::[\w:]*::(?:Arc|Rc|Box)\b.*::(?:new|pin|default)$/.test(demangle(name).path),
    promotesSlots: origins.param("promoteSlots") !== "false",
    allowanceOf(definition) {
      if (origins.isReplaced(definition) || origins.param("inlineCalls") === "false") return 0;
      // A cover counts once its own function is called.
      if (!origins.isLibrary(definition) && coversIn(definition).length > 0) return 0;
      return origins.isPrebuilt(definition) ? 1 : MAX_INLINED;
    },
    prepare(definition, body) {
      const isLibrary = origins.isLibrary(definition);
      if (origins.param("realLocks") !== "true") dropUnreadBackoffs(body);
      if (!isLibrary) endLocals(body, origins.names);
      // rustc inlines some of std even unoptimised, variables and all.
      nameSlots(body, !isLibrary, origins.names.isUsers);
      if (!isLibrary) keepCovers(definition, body);
      rewritePanics(module, body);
      if (isLibrary) hastenAborts(body);
      if (isLibrary) takeShortcuts(demangle(definition.name).path, body, origins.pollsChannels);
      for (const block of body.blocks) {
        for (const each of block.instructions) {
          if (each.kind === "call" && each.callee.kind === "global")
            each.callee = { ...each.callee, name: origins.redirected(each.callee.name) };
        }
        block.instructions = block.instructions.flatMap((each) => wrapping(module, body, each));
        if (origins.isPrebuilt(definition)) block.instructions = block.instructions.flatMap(withoutPromises);
      }
    },
    finish(definition, body) {
      guessBranches(body);
      if (weakened.some((text) => demangle(definition.name).path.includes(text))) weaken(body);
      if (origins.isLibrary(definition) && !demangle(definition.name).path.startsWith("core::")) markInternal(body);
    },
  };
}

/** For a twin that must fail, where the orders are not the user's to edit. */
function weaken({ blocks }: Body): void {
  for (const block of blocks) {
    block.instructions = block.instructions.filter(({ kind }) => kind !== "fence");
    for (const each of block.instructions) {
      if (each.kind === "cmpxchg") each.success = each.failure = "monotonic";
      else if ("ordering" in each && each.ordering) each.ordering = "monotonic";
    }
  }
}

/** A size that a segment of a queue may have. */
const [LEAST_CAPACITY, GREATEST_CAPACITY] = [14n, 128n];

/** A harness seldom fills a segment, and the code for its end is often most of a queue's. */
function guessBranches({ blocks }: Body): void {
  const failing = new Set(blocks.flatMap(({ label, terminator }) => (terminator.kind === "unreachable" ? label : [])));
  for (const { instructions, terminator: exit } of blocks) {
    if (
      exit.kind !== "branch" ||
      exit.condition.kind !== "local" ||
      failing.has(exit.ifTrue) ||
      failing.has(exit.ifFalse)
    )
      continue;
    const { name } = exit.condition;
    const test = instructions.findLast(({ result }) => result === name);
    if (test?.kind !== "icmp" || test.right.kind !== "int" || bitsOf(test.right.type) !== 64) continue;
    const isCapacity = LEAST_CAPACITY <= test.right.value && test.right.value <= GREATEST_CAPACITY;
    if (isCapacity && ["eq", "ne", "ult", "uge"].includes(test.predicate))
      exit.unlikely = ["eq", "uge"].includes(test.predicate);
  }
}

/** An atomic in a loop is left out: it is probably waited for, and a guess at its value would only cost turns. */
function markInternal({ blocks }: Body): void {
  const byLabel = new Map(blocks.map((block) => [block.label, block]));
  const after = ({ terminator }: Block): Block[] => targetsOf(terminator).map((label) => byLabel.get(label) as Block);
  for (const component of components([blocks[0]], after)) {
    const isLoop = component.length > 1 || after(component[0]).includes(component[0]);
    for (const each of component.flatMap(({ instructions }) => instructions))
      if (each.kind === "cmpxchg" || each.kind === "atomicrmw" || (each.kind === "load" && each.ordering))
        each.internal = !isLoop;
  }
}

/** `wrapping_add` may leave the block, as it does to set a tag, so it is plain arithmetic. */
function wrapping(module: Module, body: Body, each: Instruction): Instruction[] {
  if (each.kind !== "getelementptr" || each.inbounds || each.indices.length !== 1) return [each];
  const [[index], type, distance] = [each.indices, intType(64), body.freshName()];
  if (index.kind === "int" || index.type.kind !== "int" || index.type.bits !== 64) return [each];
  const arithmetic = { kind: "binary", nsw: false, nuw: false, exact: false, type, ...placeOf(each) } as const;
  return [
    {
      ...arithmetic,
      operator: "mul",
      left: index,
      right: integer(sizeOf(module.dataLayout, each.source), type),
      result: distance,
    },
    { ...arithmetic, operator: "add", left: { ...each.base, type }, right: local(distance, type), result: each.result },
  ];
}

/** Optimised code computes ahead of the tests that make these promises true. */
function withoutPromises(each: Instruction): Instruction[] {
  if (each.kind === "binary") each.nsw = false;
  return each.kind === "call" && /^llvm\.(?:assume|experimental\.noalias)/.test(calleeName(each)) ? [] : [each];
}
