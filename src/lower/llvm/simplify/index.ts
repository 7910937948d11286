/**
 * Unoptimised Rust and C++ make a call of most operators and pass most locals by address, so none of their loops would
 * look idle. This inlines calls and keeps such locals in registers. It never adds, drops, merges or moves any other access.
 */
import { remembered } from "../../../core/index.js";
import { calleeName } from "../functions/escapes.js";
import {
  type Block,
  bitsOf,
  type Global,
  type Instruction,
  type IrFunction,
  type Module,
  type Type,
} from "../parse/index.js";
import { Body, type CallInstruction } from "./body.js";
import { clean } from "./clean.js";
import type { Folder } from "./fold.js";
import { type Callee, inlineCalls } from "./inline.js";
import { pinDangling } from "./lives.js";
import { promote } from "./promote.js";

export { type Body, type CallInstruction, jumpTo, placeOf } from "./body.js";
export { coversIn, keepCovers } from "./covers.js";
export { adoptMarks, compilersMarkOf, markOf, reachedWithout } from "./lives.js";
export * from "./operands.js";
export { nameSlots } from "./variables.js";

export interface Policy {
  /** It makes a block, which gets the name and type of the variable that it is given to only if the call is inlined. */
  allocates?(definition: IrFunction): boolean;
  /** Rewrites what the language's compiler has made, before anything else. */
  prepare(definition: IrFunction, body: Body): void;
  /** The same once the function is simple, before any caller takes a copy. */
  finish(definition: IrFunction, body: Body): void;
  isLibrary(definition: IrFunction): boolean;
  /** The most instructions that it may have, if inlining it is to help. With 0, it is never inlined. */
  allowanceOf(definition: IrFunction): number;
  promotesSlots: boolean;
}

/** So small a function is inlined whatever it is given. */
const SMALL = 24;
const MAX_CALLER = 4000;
const MAX_ROUNDS = 12;
/** Callees are simplified first, on the native stack. */
const MAX_DEPTH = 120;

/** The same module, with each body simplified when it is first asked for. */
export function simplified(module: Module, policy: Policy): Module {
  const simplifier = new Simplifier(module, policy);
  const globals = new Map<string, Global | undefined>();
  const wrapped = (global: Global | undefined): Global | undefined =>
    global?.kind === "function" && global.body ? { ...global, body: () => simplifier.bodyOf(global).blocks } : global;
  return Object.assign(Object.create(module), {
    global: (name: string) => remembered(globals, name, () => wrapped(module.global(name))),
    metadata: module.metadata.bind(module),
    constructors: module.constructors.bind(module),
    destructors: module.destructors.bind(module),
  });
}

const shapeOf = (type: Type): string => (type.kind === "struct" ? `{${type.fields.map(shapeOf)}}` : `${bitsOf(type)}`);

class Simplifier {
  private readonly done = new Map<IrFunction, { blocks: Block[]; size: number; isMovable: boolean }>();
  private readonly open = new Set<IrFunction>();

  constructor(
    private readonly module: Module,
    private readonly policy: Policy,
  ) {}

  bodyOf(definition: IrFunction): { blocks: Block[]; size: number; isMovable: boolean } {
    return remembered(this.done, definition, () => {
      const body = new Body((definition.body as () => Block[])());
      this.open.add(definition);
      this.policy.prepare(definition, body);
      for (let round = 0; round < MAX_ROUNDS; round++) if (!this.inline(definition, body, this.tidy(body))) break;
      this.policy.finish(definition, body);
      pinDangling(body, this.tidy(body));
      this.open.delete(definition);
      // Each copy of a recursive function would bring another call of it to inline.
      const recurs = (each: Instruction): boolean => each.kind === "call" && calleeName(each) === definition.name;
      const isMovable = body.blocks.every(
        ({ instructions, terminator }, at) =>
          terminator.kind !== "indirectbr" &&
          !instructions.some(recurs) &&
          instructions.every((each) => each.kind !== "alloca" || (at === 0 && !each.count)),
      );
      return { blocks: body.blocks, size: body.size, isMovable };
    });
  }

  private tidy(body: Body): Folder {
    for (;;) {
      const folder = clean(body, this.module);
      if (!this.policy.promotesSlots || !promote(body, folder, this.module.dataLayout)) return folder;
    }
  }

  private inline(caller: IrFunction, body: Body, folder: Folder): boolean {
    const { policy } = this;
    let { size } = body;
    return inlineCalls(body, (call): Callee | undefined => {
      const definition = this.module.global(calleeName(call));
      if (definition?.kind !== "function" || !this.mayInline(definition, call)) return undefined;
      const isLibrary = policy.isLibrary(definition);
      // The user's lines would be lost in a function that is reported at its call.
      if (!isLibrary && policy.isLibrary(caller)) return undefined;
      const isNamed = call.receiver !== undefined && policy.allocates?.(definition) === true;
      const helps =
        isNamed ||
        call.arguments.some(
          ({ value }) =>
            folder.definitionOf(folder.split(value)[0])?.kind === "alloca" || (isLibrary && value.kind === "int"),
        );
      const callee = this.bodyOf(definition);
      const fits =
        callee.size <= SMALL || (helps && callee.size <= policy.allowanceOf(definition) && size < MAX_CALLER);
      if (!fits || !callee.isMovable) return undefined;
      size += callee.size;
      return { definition, blocks: callee.blocks, isLibrary };
    });
  }

  private mayInline(definition: IrFunction, { signature }: CallInstruction): boolean {
    const { body, type, parameters } = definition;
    if (!body || this.open.has(definition) || this.open.size > MAX_DEPTH || this.policy.allowanceOf(definition) === 0)
      return false;
    const [declared, called] = [type, signature].map((each) => [each.result, ...each.parameters].map(shapeOf).join());
    return declared === called && !type.variadic && !parameters.some(({ byval }) => byval);
  }
}
