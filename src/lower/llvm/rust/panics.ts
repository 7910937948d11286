/** A call that panics becomes a failed assertion. Its message is put together here, as far as the code shows it. */
import { calleeName } from "../functions/escapes.js";
import { targetsOf } from "../functions/function.js";
import { constantBytes, imageOf } from "../images.js";
import { type Block, type Instruction, type Module, utf8, type Value, type Wording } from "../parse/index.js";
import { type Body, type CallInstruction, intType, local, placeOf, VOID } from "../simplify/index.js";
import { demangle } from "./symbols.js";

const PANICS =
  /^(?:core::panicking::\w|core::(?:option|result)::(?:unwrap|expect)_failed$|std::(?:panicking|rt)::begin_panic$|std::panic::(?:panic_any|resume_unwind)$|std::process::abort$|alloc::alloc::handle_alloc_error$|alloc::raw_vec::(?:capacity_overflow|handle_error)$|core::slice::index::slice_\w+_fail$|core::str::slice_error_fail$|core::cell::panic_already|(?:__rustc::)?rust_begin_unwind$)/;

const SENTENCES: Record<string, string> = {
  "core::option::unwrap_failed": "called `Option::unwrap()` on a `None` value",
  "std::process::abort": "the process aborts",
  "core::panicking::panic_misaligned_pointer_dereference": "misaligned pointer dereference",
  "core::panicking::panic_const::panic_const_div_by_zero": "attempt to divide by zero",
  "core::panicking::panic_const::panic_const_rem_by_zero": "attempt to calculate the remainder with a divisor of zero",
};
const VERBS: Record<string, string> = {
  sub: "subtract",
  mul: "multiply",
  div: "divide",
  neg: "negate",
  shl: "shift left",
  shr: "shift right",
};
const UNSHOWN = "…";
/** How many blocks before a panic may build its message. */
const MAX_LEAD = 40;

export function rewritePanics(module: Module, body: Body): void {
  const predecessors = body.reorder();
  const byLabel = new Map(body.blocks.map((block) => [block.label, block]));
  for (const block of body.blocks) {
    const { instructions } = block;
    const call = instructions.findLast((each) => !isMark(each));
    if (call?.kind !== "call" || !PANICS.test(pathOf(call)) || !diverges(block, byLabel)) continue;
    const lead = [block];
    for (let ways = predecessors.get(block.label); ways?.length === 1 && lead.length < MAX_LEAD; ) {
      if (ways[0].terminator.kind !== "jump") break;
      lead.unshift(ways[0]);
      ways = predecessors.get(ways[0].label);
    }
    const calls = lead.flatMap((each) => each.instructions.filter((instruction) => instruction.kind === "call"));
    instructions.length = instructions.indexOf(call);
    const message = new Message(module, body, block, call).of(calls);
    instructions.push({
      kind: "fail",
      message,
      aborts: pathOf(call) === "std::process::abort",
      type: VOID,
      ...placeOf(call),
    });
    block.terminator = { kind: "unreachable", type: VOID, ...placeOf(call) };
  }
}

const isMark = (each: Instruction): boolean => each.kind === "call" && calleeName(each).startsWith("llvm.lifetime.");

/** Whether nothing follows the block but the ends of locals. */
function diverges(first: Block, byLabel: ReadonlyMap<string, Block>): boolean {
  const way = new Set([first]);
  for (const { terminator } of way) {
    if (terminator.kind === "unreachable") return true;
    const next = terminator.kind === "jump" ? byLabel.get(terminator.target) : undefined;
    if (next?.instructions.every(isMark)) way.add(next);
  }
  return false;
}

/** std writes to standard error before it aborts. That is left out, as the verdict is settled by then. */
export function hastenAborts(body: Body): void {
  body.reorder();
  const doomed = new Map<string, Block>();
  for (const block of body.blocks.toReversed()) {
    const [last, targets] = [block.instructions.at(-1), targetsOf(block.terminator)];
    const end = targets.length > 0 && targets.every((label) => doomed.has(label)) && doomed.get(targets[0]);
    if (end)
      Object.assign(block, { instructions: [{ ...end.instructions.at(-1) }], terminator: { ...end.terminator } });
    if (end || (last?.kind === "fail" && last.aborts)) doomed.set(block.label, block);
  }
}

export function pathOf(call: CallInstruction): string {
  return demangle(calleeName(call)).path;
}

class Message {
  constructor(
    private readonly module: Module,
    private readonly body: Body,
    private readonly block: Block,
    private readonly panic: CallInstruction,
  ) {}

  /** `lead` has the calls that come straight before the panic. */
  of(lead: CallInstruction[]): Wording[] {
    const { path, generics } = demangle(calleeName(this.panic));
    const args = this.panic.arguments.map(({ value }) => value);
    const name = path.slice(path.lastIndexOf(":") + 1);
    const [, operation] = /^panic_const_(\w+)_overflow$/.exec(name) ?? [];
    if (SENTENCES[path]) return [SENTENCES[path]];
    if (operation) return [`attempt to ${VERBS[operation] ?? operation} with overflow`];
    if (name === "panic_bounds_check") {
      const [index, length] = args.map((value): Wording => ({ values: [value], signed: false }));
      return ["index out of bounds: the len is ", length, " but the index is ", index];
    }
    if (name === "assert_failed") {
      const [left, right] = [0, 1].map((side) => this.shown(args[side + 1], generics[side]));
      const relation = args[0].kind === "int" && args[0].value === 1n ? "!=" : "==";
      const sides = [" (left: ", left, ", right: ", right, ")"];
      const own = this.formatted(lead, 3);
      return [`assertion \`left ${relation} right\` failed`, ...(own ? [": ", ...own] : []), ...sides];
    }
    if (name.endsWith("_fmt")) return this.formatted(lead) ?? [UNSHOWN];
    const hasText = /^(?:panic|panic_nounwind|(?:unwrap|expect)_failed|begin_panic)$/.test(name);
    if (!hasText || args[1]?.type.kind !== "int") return [`${name.replaceAll("_", " ")}: ${UNSHOWN}`];
    return [{ values: [args[0], args[1]] }, ...(path === "core::result::unwrap_failed" ? [`: ${UNSHOWN}`] : [])];
  }

  /** An integer is read, as formatting would. */
  private shown(pointer: Value | undefined, type = ""): Wording {
    const [, sign, width] = /^([iu])(\d+|size)$/.exec(type) ?? [];
    if (!sign || pointer?.type.kind !== "pointer") return UNSHOWN;
    const [result, word] = [this.body.freshName(), intType(Number(width) || 64)];
    this.block.instructions.push({
      kind: "load",
      pointer,
      volatile: false,
      type: word,
      result,
      ...placeOf(this.panic),
    });
    return { values: [local(result, word)], signed: sign === "i" };
  }

  /** The panic's first `operands` arguments are no part of its format. */
  private formatted(lead: CallInstruction[], operands = 0): Wording[] | undefined {
    const maker = lead.findLast((call) => /^core::fmt::(?:rt::)?Arguments::/.test(pathOf(call))) ?? this.panic;
    const parts = maker.arguments.slice(maker === this.panic ? operands : 0);
    const source = parts.find(({ value }) => value.kind === "global");
    const isLocation = maker === this.panic && source === maker.arguments.at(-1);
    const pieces = source && !isLocation && this.piecesAt(source.value, parts.at(1)?.value.kind === "int");
    if (!pieces) return undefined;
    const values = lead.filter((call) => pathOf(call).startsWith("core::fmt::rt::Argument::new_"));
    return pieces.flatMap((piece, at) => {
      if (at === pieces.length - 1 && at >= values.length) return piece;
      const call = values.length >= pieces.length - 1 ? values[at] : undefined;
      // Any other format, such as `{:x}`, would print other digits.
      if (!call || !/::new_(?:display|debug)$/.test(pathOf(call))) return [piece, UNSHOWN];
      return [piece, this.shown(call.arguments.at(-1)?.value, demangle(calleeName(call)).generics[0])];
    });
  }

  /** The texts between a format's placeholders. Older compilers list them, and newer ones encode them in one string. */
  private piecesAt(pointer: Value, isPlain: boolean): string[] | undefined {
    const { module } = this;
    const bytes = constantBytes(module, pointer);
    if (bytes !== undefined) return (isPlain ? [bytes] : piecesOfTemplate(bytes)).map(utf8);
    const global = pointer.kind === "global" ? module.global(pointer.name) : undefined;
    if (global?.kind !== "variable" || !global.initializer) return undefined;
    return imageOf(module.dataLayout, global.initializer).computed.map(({ value }) =>
      utf8(constantBytes(module, value) ?? ""),
    );
  }
}

/** A byte below 0x80 is the length of a text, and 0x80 has a longer length after it. The others begin a placeholder. */
function piecesOfTemplate(bytes: string): string[] {
  const pieces = [""];
  for (let at = 0; at < bytes.length && bytes[at] !== "\0"; ) {
    const code = bytes.charCodeAt(at++);
    if (code > 0x80) {
      at += [4, 2, 2, 2].reduce((sum, size, bit) => sum + size * ((code >> bit) & 1), 0);
      pieces.push("");
      continue;
    }
    const length = code < 0x80 ? code : bytes.charCodeAt(at++) + 256 * bytes.charCodeAt(at++);
    pieces[pieces.length - 1] += bytes.slice(at, at + length);
    at += length;
  }
  return pieces;
}
