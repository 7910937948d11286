/** One function: its blocks become the nodes of a graph, which is then given structure. */
import {
  components,
  type Fn,
  type Operand,
  POINTER_BITS,
  RESULT,
  type Register,
  type Site,
  siteText,
} from "../../../core/index.js";
import { Builder, word } from "../builder.js";
import type { Linker } from "../linker.js";
import { alignOf, type Block, type Instruction, type IrFunction, sizeOf, type Terminator } from "../parse/index.js";
import { type Edge, hastenFailures, type Node, structured, threadJumps, tidy } from "../structure/index.js";
import { condition } from "./computations.js";
import { calleeName } from "./escapes.js";
import { Instructions } from "./instructions.js";
import { Scope } from "./scope.js";
import { powerOfTwo, Slots } from "./slots.js";
import { Refusal, scalarsOf } from "./words.js";

const UNREACHABLE = "This gets to a place that the source says is unreachable.";

export function lowerFunction(linker: Linker, definition: IrFunction): Fn {
  const { name, site } = linker.names.global(definition);
  const isLibrary = linker.names.isLibrary(definition);
  const { parameters, type } = definition;
  try {
    const words = parameters.flatMap((parameter) => scalarsOf(linker.module.dataLayout, parameter.type)).length;
    const b = new Builder(name, site, words + Number(type.variadic), isLibrary);
    if (isLibrary) b.fn.compiled = true;
    return new FunctionLowering(new Scope(linker, b), definition).run();
  } catch (thrown) {
    const b = new Builder(name, site, 0, isLibrary);
    refuse(b, thrown);
    return b.fn;
  }
}

export function refuse(b: Builder, thrown: unknown): void {
  if (!(thrown instanceof Refusal)) throw thrown;
  b.unsupported(thrown.message, thrown.help);
}

export function targetsOf(exit: Terminator): string[] {
  switch (exit.kind) {
    case "jump":
      return [exit.target];
    case "branch":
      return [exit.ifTrue, exit.ifFalse];
    case "switch":
      return [...exit.cases.map(({ target }) => target), exit.otherwise];
    case "indirectbr":
      return exit.targets;
    case "invoke":
      return [exit.normal];
    default:
      return [];
  }
}

/** The blocks that can be reached, each after those that dominate it. */
export function inOrder(blocks: Map<string, Block>, entry: Block): Block[] {
  const successors = ({ terminator }: Block): Block[] =>
    targetsOf(terminator).map((label) => blocks.get(label) as Block);
  // Within a component the blocks are listed as a search found them.
  return components([entry], (block) => successors(block).reverse())
    .reverse()
    .flat();
}

class FunctionLowering {
  private readonly b: Builder;
  private readonly blocks: Map<string, Block>;
  private readonly nodes = new Map<string, Node>();
  private readonly phis = new Map<Instruction, Register[]>();
  private readonly results: Register[];
  private returnSite: Site;

  constructor(
    private readonly scope: Scope,
    private readonly definition: IrFunction,
  ) {
    this.b = scope.b;
    this.blocks = new Map(definition.body?.().map((block) => [block.label, block]));
    this.results = scope.widthsOf(definition.type.result).map(() => this.b.poison());
    this.returnSite = this.b.site;
  }

  run(): Fn {
    const { b, scope, definition } = this;
    const blocks = inOrder(this.blocks, [...this.blocks.values()][0]);
    const copies = this.bindParameters();
    const slots = new Slots(scope, blocks, scope.linker.promotesSlots);
    const packed = definition.type.variadic ? b.parameter(b.fn.parameters - 1) : undefined;
    const instructions = new Instructions(scope, slots, blocks, packed);
    for (const block of blocks) this.prepare(block);
    b.block((label) => {
      b.returnLabel = label;
      for (const block of blocks) {
        const node = this.nodes.get(block.label) as Node;
        slots.beginBlock();
        node.statements = b.collect(() => this.lowerBlock(block, node, instructions, slots));
      }
      const nodes = [...this.nodes.values()];
      if (!scope.linker.dialect.marksLoops && scope.linker.runtime.param("threadJumps") !== "false")
        threadJumps(nodes[0]);
      hastenFailures(nodes[0]);
      const loops = new Set(nodes.flatMap(({ loopSite }) => (loopSite ? siteText(loopSite) : [])));
      for (const { label: name, terminator } of blocks) {
        const node = this.nodes.get(name) as Node;
        const isAtLoop = scope.linker.dialect.marksLoops
          ? terminator.debug === undefined || loops.has(siteText(node.site))
          : node.edges.every(({ to }) => !to.fails);
        node.isCondition = terminator.kind === "branch" && !node.loopSite && isAtLoop;
      }
      const entry = { statements: [], site: b.site, edges: [{ to: nodes[0] }] };
      b.append(structured(b, nodes, entry));
    });
    b.site = this.returnSite;
    slots.endAll();
    for (const copy of copies) b.effect({ kind: "release", region: "stack" }, [copy]);
    if (this.results.length > 0) b.copy(scope.linker.runtime.tuple(b, this.results), RESULT);
    return tidy(b.fn);
  }

  /** Gives the function's own copies of what is passed by value in memory. */
  private bindParameters(): Operand[] {
    const { b, scope } = this;
    let next = 0;
    return this.definition.parameters.flatMap(({ name, type, byval, align }) => {
      const words = scope.widthsOf(type).map(() => b.parameter(next++));
      scope.define(name, type, words);
      if (!byval) return [];
      const size = word(sizeOf(scope.layout, byval), POINTER_BITS);
      const storage = { region: "stack", align: powerOfTwo(align ?? alignOf(scope.layout, byval)) } as const;
      const copy = b.step({ kind: "reserve", name: "argument", ...storage }, [size]);
      b.effect({ kind: "move" }, [copy, words[0], size]);
      scope.define(name, type, [copy]);
      return [copy];
    });
  }

  private prepare({ label, instructions, terminator }: Block): void {
    const { b, scope, definition } = this;
    const { names, externals } = scope.linker;
    const site = names.siteOf(terminator, definition);
    const last = instructions.at(-1);
    const fails =
      terminator.kind === "unreachable" &&
      !(last?.kind === "call" && [...externals.leavingThread, ...externals.leavingProcess].includes(calleeName(last)));
    const loopSite = terminator.loop === undefined ? undefined : (names.loopSite(terminator.loop) ?? site);
    const unlikely = terminator.kind === "branch" ? terminator.unlikely : undefined;
    this.nodes.set(label, { statements: [], site, edges: [], loopSite, fails, unlikely });
    for (const phi of instructions.filter(({ kind }) => kind === "phi")) {
      const registers = scope.widthsOf(phi.type).map(() => b.register());
      this.phis.set(phi, registers);
      scope.define(phi.result ?? "", phi.type, registers);
    }
  }

  private lowerBlock(block: Block, node: Node, instructions: Instructions, slots: Slots): void {
    const { b, scope, definition } = this;
    const { terminator } = block;
    const define = ({ result, type }: Instruction | Terminator, words: Operand[] | undefined): unknown =>
      words && result !== undefined && scope.define(result, type, words);
    try {
      for (const instruction of block.instructions) {
        b.site = scope.linker.names.siteOf(instruction, definition);
        b.inlinedAt = instruction.inlinedAt && scope.linker.names.callsOf(instruction.inlinedAt, definition);
        b.within = instruction.within && scope.linker.names.global(instruction.within).name;
        define(instruction, instructions.lower(instruction));
      }
      b.inlinedAt = b.within = undefined;
      b.site = node.site;
      slots.endBlock(terminator);
      if (terminator.kind === "invoke") define(terminator, instructions.call(terminator, terminator.result ?? ""));
      node.edges = this.edgesOf(block);
    } catch (thrown) {
      refuse(b, thrown);
    }
  }

  private edgesOf({ label, terminator: exit }: Block): Edge[] {
    const { b, scope } = this;
    const edge = (target: string, test?: Operand): Edge => ({
      test,
      to: this.nodes.get(target) as Node,
      before: b.collect(() => this.setPhis(label, this.blocks.get(target) as Block)),
    });
    switch (exit.kind) {
      case "ret": {
        const words = exit.value ? scope.all({ ...exit.value, type: this.definition.type.result }) : [];
        for (const [at, value] of words.entries()) b.copy(value, this.results[at]);
        this.returnSite = b.site;
        b.exit(b.returnLabel);
        return [];
      }
      case "jump":
      case "invoke":
        return targetsOf(exit).map((target) => edge(target));
      case "branch":
        return [edge(exit.ifTrue, condition(scope, exit.condition)), edge(exit.ifFalse)];
      case "switch": {
        const width = scope.bitsOf(exit.value.type);
        const bits = Math.max(width, 2);
        const value = b.resize(scope.one(exit.value), width, bits);
        const tests = new Map<string, Operand>();
        for (const { value: literal, target } of exit.cases) {
          const matches = b.compare("equal", bits, value, word(literal, bits));
          tests.set(target, tests.has(target) ? b.or(tests.get(target) as Operand, matches) : matches);
        }
        const otherwise = edge(exit.otherwise);
        if (this.choosesOrder(exit)) {
          const refusal = (): unknown => b.unsupported("This operation cannot have the memory order that it is given.");
          otherwise.before?.push(...b.collect(() => b.branch(b.isZero(value, bits), undefined, refusal)));
        }
        return [...[...tests].map(([target, test]) => edge(target, test)), otherwise];
      }
      case "indirectbr": {
        const address = scope.pointer(exit.address);
        const leadsTo = (target: string): Operand =>
          b.compare("equal", POINTER_BITS, address, scope.linker.labelAddress(this.definition.name, target));
        const statements = b.collect(() => b.fault("This goto does not lead to a label of its function."));
        const stray = { to: { statements, site: b.site, edges: [], fails: true } };
        return [...[...new Set(exit.targets)].map((target) => edge(target, leadsTo(target))), stray];
      }
      case "unreachable":
        b.fault(UNREACHABLE);
        return [];
      case "unknown":
        throw new Refusal(`The instruction ${exit.opcode} is not supported.`);
    }
  }

  /** For an order that is no constant the compiler makes a switch, whose default takes a wrong order for relaxed. */
  private choosesOrder({ cases, otherwise, debug }: Terminator & { kind: "switch" }): boolean {
    const isAtomic = (target: string): boolean =>
      (this.blocks.get(target) as Block).instructions.some(
        (each) =>
          each.debug === debug && (each.kind === "cmpxchg" || ("ordering" in each && each.ordering !== undefined)),
      );
    const orders = cases.map(({ value }) => value).join();
    return (
      debug !== undefined &&
      ["1,2,5", "3,5"].includes(orders) &&
      [otherwise, ...cases.map(({ target }) => target)].every(isAtomic)
    );
  }

  /** All are read before any is set, as one may be another's source. */
  private setPhis(from: string, { instructions }: Block): void {
    const { b, scope } = this;
    const moves = instructions.flatMap((phi) => {
      if (phi.kind !== "phi") return [];
      const source = phi.incoming.find(({ block }) => block === from);
      if (!source) throw new Refusal(`%${phi.result} has no value for this way in.`);
      const registers = this.phis.get(phi) as Register[];
      return scope
        .all(source.value)
        .map((value, at) => ({ value: typeof value === "number" ? b.copy(value) : value, to: registers[at] }));
    });
    for (const { value, to } of moves) b.copy(value, to);
  }
}
