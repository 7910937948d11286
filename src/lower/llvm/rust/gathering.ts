/**
 * loom runs a model's closure once for each execution, so a test can collect results in std's types and judge them all
 * afterwards. Here each execution has its own memory, and such a test would judge one result as if it were all.
 * A model's closure is `Sync` and `'static`, so reading what it leaves takes an atomic, a lock, a channel, a
 * thread-local or a `static mut`.
 */
import { remembered, type Site } from "../../../core/index.js";
import { calleeName } from "../functions/escapes.js";
import { targetsOf } from "../functions/function.js";
import type { Names } from "../names/index.js";
import type { Block, Instruction, IrFunction, LinkedModule, Terminator } from "../parse/index.js";
import { demangle } from "./symbols.js";

type Line = Instruction | Terminator;

const MODEL = "loom::model::model";
const READS_SHARED = [
  /^(?:std::sync|core::sync::atomic|alloc::sync|lock_api)::.*::(?:(?:try_)?(?:lock|read|write|recv|iter|unwrap)|recv_timeout|into_inner|get|get_mut|load|swap|fetch_\w+|compare_\w+)$/,
  /^<[&\w' ]*std::sync::mpsc::Receiver as .*::into_iter$/,
  // loom runs every execution on the test's own thread.
  /^std::thread::local::LocalKey::/,
];

const linesOf = ({ instructions, terminator }: Block): Line[] => [...instructions, terminator];
const crateOf = ({ name }: IrFunction): string | undefined => /\w+/.exec(demangle(name).path)?.[0];

export class Gathering {
  private readonly modelling = new Map<IrFunction, boolean>();

  constructor(
    private readonly module: LinkedModule,
    private readonly names: Names,
  ) {}

  /** Where code that follows a model reads what the model may have changed. */
  siteIn(test: IrFunction): Site | undefined {
    const leading = new Set(this.runsModel(test) ? [test] : []);
    for (const caller of leading) {
      if (demangle(caller.name).path === MODEL) continue;
      const lines = caller.body?.().flatMap(linesOf) ?? [];
      for (const callee of lines.map((line) => this.calleeOf(line)))
        if (callee && this.runsModel(callee)) leading.add(callee);
      const site = this.readAmong(this.afterModel(caller), caller, crateOf(test), new Set());
      if (site) return site;
    }
    return undefined;
  }

  private calleeOf(line: Line): IrFunction | undefined {
    const callee = "callee" in line ? this.module.global(calleeName(line)) : undefined;
    return callee?.kind === "function" ? callee : undefined;
  }

  /** The search stays out of std's ready-made code, which calls nothing of the user's by name. */
  private runsModel(definition: IrFunction | undefined): boolean {
    if (definition?.debug === undefined) return false;
    return remembered(this.modelling, definition, () => {
      this.modelling.set(definition, false);
      const lines = definition.body?.().flatMap(linesOf) ?? [];
      return demangle(definition.name).path === MODEL || lines.some((line) => this.runsModel(this.calleeOf(line)));
    });
  }

  private afterModel(caller: IrFunction): Line[] {
    const blocks = new Map(caller.body?.().map((block) => [block.label, block]));
    const [found, later] = [[] as Line[], new Set<string>()];
    for (const block of blocks.values()) {
      const at = linesOf(block).findIndex((line) => this.runsModel(this.calleeOf(line)));
      if (at < 0) continue;
      found.push(...linesOf(block).slice(at + 1));
      for (const label of targetsOf(block.terminator)) later.add(label);
    }
    for (const label of later) {
      const block = blocks.get(label) as Block;
      found.push(...linesOf(block));
      for (const next of targetsOf(block.terminator)) later.add(next);
    }
    return found;
  }

  /** Only the test's own crate counts, as a logger has atomics too. */
  private readAmong(
    lines: Line[],
    owner: IrFunction,
    crate: string | undefined,
    seen: Set<IrFunction>,
  ): Site | undefined {
    for (const line of lines) {
      if (crateOf(owner) === crate && this.readsShared(line)) return this.names.siteOf(line, owner);
      const callee = this.calleeOf(line);
      if (callee?.debug === undefined || seen.has(callee) || this.runsModel(callee)) continue;
      const site = this.readAmong(callee.body?.().flatMap(linesOf) ?? [], callee, crate, seen.add(callee));
      if (site) return site;
    }
    return undefined;
  }

  private readsShared(line: Line): boolean {
    if ("callee" in line) {
      const { path } = demangle(calleeName(line));
      if (READS_SHARED.some((reader) => reader.test(path))) return true;
      // The logging macros pass their call sites, which are statics too.
      if (!/^<?(?:core|alloc|std)::/.test(path)) return false;
    }
    const operands =
      "callee" in line ? line.arguments.map(({ value }) => value) : line.kind === "load" ? [line.pointer] : [];
    return operands.some((value) => {
      const global = value.kind === "global" ? this.module.global(value.name) : undefined;
      return global?.kind === "variable" && !global.constant;
    });
  }
}
