/** Puts a copy of a function's body in the place of a call. Its slots still begin and end with the call. */
import { remembered } from "../../../core/index.js";
import type { Block, Instruction, IrFunction, Placed, Terminator, Value } from "../parse/index.js";
import { type Body, type CallInstruction, inheritExit, jumpTo, type Phi, placeOf } from "./body.js";
import { markOf } from "./lives.js";
import { local, replaceOperands, replaceTargets } from "./operands.js";
import { transferOf } from "./private-slots.js";

export interface Callee {
  definition: IrFunction;
  blocks: Block[];
  /** What it does is reported at the call. */
  isLibrary: boolean;
}

/** Tells whether `choose` has given a callee for any call. */
export function inlineCalls(body: Body, choose: (call: CallInstruction) => Callee | undefined): boolean {
  const byLabel = new Map(body.blocks.map((block) => [block.label, block]));
  const slots: Instruction[] = [];
  const count = body.blocks.length;
  for (const first of body.blocks.slice()) {
    const { instructions, terminator } = first;
    let block = first;
    block.instructions = [];
    for (const each of instructions) {
      const callee = each.kind === "call" ? choose(each) : undefined;
      if (each.kind === "call" && callee) block = new Inlining(body, each, callee).after(block, slots);
      else block.instructions.push(each);
    }
    block.terminator = terminator;
    if (block !== first) inheritExit(block, first.label, byLabel);
  }
  body.blocks[0].instructions.unshift(...slots);
  return body.blocks.length > count;
}

class Inlining {
  private readonly names = new Map<string, string>();
  private readonly given: Map<string, Value>;
  private readonly chains = new Map<Placed["inlinedAt"], Placed["inlinedAt"]>();

  constructor(
    private readonly body: Body,
    private readonly call: CallInstruction,
    private readonly callee: Callee,
  ) {
    this.given = new Map(callee.definition.parameters.map(({ name }, at) => [name, call.arguments[at].value]));
  }

  /** Ends `before` with the call, adds to the caller's `slots`, and gives the block that follows the call. */
  after(before: Block, slots: Instruction[]): Block {
    const { body, call } = this;
    const blocks = this.callee.blocks.map(({ label, instructions, terminator }): Block => {
      const exit = this.copy(terminator);
      replaceTargets(exit, this.rename);
      return { label: this.rename(label), instructions: instructions.map((each) => this.copy(each)), terminator: exit };
    });
    const own = blocks[0].instructions.filter(({ kind }) => kind === "alloca");
    blocks[0].instructions = blocks[0].instructions.filter(({ kind }) => kind !== "alloca");
    const transfers = own.length > 0 ? blocks.flatMap(({ instructions }) => instructions.map(transferOf)) : [];
    const scoped = new Set(transfers.map((each) => each?.kind === "start" && each.to.kind === "local" && each.to.name));
    slots.push(...own);
    before.instructions.push(
      ...own.filter(({ result = "" }) => !scoped.has(result)).map((slot) => markOf("start", slot, call)),
    );
    before.terminator = jumpTo(blocks[0].label, call);

    const next: Block = { label: body.freshName(), instructions: [], terminator: before.terminator };
    const incoming: Phi["incoming"] = [];
    for (const block of blocks) {
      if (block.terminator.kind !== "ret") continue;
      if (block.terminator.value) incoming.push({ value: block.terminator.value, block: block.label });
      block.terminator = jumpTo(next.label, block.terminator);
    }
    if (call.result !== undefined)
      next.instructions.push({ kind: "phi", incoming, type: call.type, result: call.result, ...placeOf(call) });
    next.instructions.push(...own.map((slot) => markOf("end", slot, call)));
    body.blocks.push(...blocks, next);
    return next;
  }

  private readonly rename = (name: string): string => remembered(this.names, name, () => this.body.freshName());

  private readonly translate = (value: Value): Value => {
    if (value.kind !== "local") return value;
    const given = this.given.get(value.name);
    return given ? { ...given, type: value.type } : local(this.rename(value.name), value.type);
  };

  private copy<T extends Instruction | Terminator>(original: T): T {
    const { call, callee } = this;
    const each: Instruction | Terminator = { ...original };
    replaceOperands(each, this.translate);
    if (each.result !== undefined) each.result = this.rename(each.result);
    if (each.kind === "phi") for (const source of each.incoming) source.block = this.rename(source.block);
    if (each.kind === "call") each.receiver ??= call.receiver;
    if (each.kind === "call") each.hasCleanup ||= call.hasCleanup;
    if (callee.isLibrary) each.within = call.within ?? callee.definition;
    if (callee.isLibrary || each.debug === undefined) [each.debug, each.inlinedAt] = [call.debug, call.inlinedAt];
    else {
      each.inlinedAt = remembered(this.chains, each.inlinedAt, () => [
        ...(call.inlinedAt ?? []),
        { callee: callee.definition, debug: call.debug },
        ...(each.inlinedAt ?? []),
      ]);
    }
    return each as T;
  }
}
