/** The models for a Rust program: stand-ins for a few of std's functions, and below those C's library. */
import { remembered } from "../../../../core/index.js";
import { EXTERNALS } from "../../externals/index.js";
import { Refusal } from "../../functions/words.js";
import type { Dialect, Model } from "../../model.js";
import { bitsOf, type IrFunction, type LinkedModule, symbolOf } from "../../parse/index.js";
import { forEachOperand } from "../../simplify/index.js";
import { demangle } from "../symbols.js";
import { READS_CLOCK } from "./clock.js";
import { BARRIER, HAS_SLEEPERS } from "./futex.js";
import { lockStandIns, tryLockStandIns } from "./locks.js";
import { parkingLotStandIns } from "./parking-lot.js";
import { runtimeStandIns, SYSTEM } from "./runtime.js";
import type { Uses } from "./stand-in.js";

/** A function that has this command has its wait inlined, and does not call the stand-in for `Condvar::wait`. */
const FUTEX_WAIT_OF_STD = 137;

/** Its last unit is std. */
export class Linkage implements Uses {
  readonly std: number;
  private readonly own: Set<string>;
  private readonly models = new Map<string, Model | undefined>();

  constructor(
    readonly module: LinkedModule,
    units: number,
    private readonly realLocks: boolean,
  ) {
    this.std = units - 1;
    this.own = new Set(Array.from({ length: this.std }, (_, unit) => module.symbolsOf(unit)).flat());
  }

  has(path: RegExp): boolean {
    return this.find(this.own, path) !== undefined;
  }

  mentions(path: RegExp, ...constants: number[]): boolean {
    const found = new Set<bigint>();
    for (const { instructions } of this.inStd(path)?.body?.() ?? [])
      for (const each of instructions) forEachOperand(each, (value) => value.kind === "int" && found.add(value.value));
    return constants.every((constant) => found.has(BigInt(constant)));
  }

  inStd(path: RegExp): IrFunction | undefined {
    const symbol = this.find(this.module.symbolsOf(this.std), path);
    return symbol === undefined ? undefined : (this.module.global(this.module.nameIn(this.std, symbol)) as IrFunction);
  }

  dialect(): Dialect {
    const exit = this.find(this.own, /^std::process::exit$/);
    const leavingProcess = [...EXTERNALS.leavingProcess, ...(exit ? [this.module.nameIn(this.std, exit)] : [])];
    const uses = (type: string): boolean => [...this.own].some((symbol) => symbol.includes(type));
    const traits = new Map([
      [READS_CLOCK, this.has(/^std::time::(?:Instant|SystemTime)::(?:now|elapsed)$/) || this.own.has("clock_gettime")],
      [
        HAS_SLEEPERS,
        this.own.has("syscall") ||
          this.has(/Condvar::notify_one$/) ||
          (uses("Barrier") && !this.mentions(BARRIER, FUTEX_WAIT_OF_STD)),
      ],
    ]);
    const modelOf = (name: string, isDefined: boolean): Model | undefined => {
      if (isDefined) return this.standInFor(name);
      return Object.hasOwn(SYSTEM, name) ? SYSTEM[name] : EXTERNALS.modelOf(name, false);
    };
    return {
      externals: { ...EXTERNALS, modelOf, leavingProcess, refusalOf },
      names: (symbol) => traits.get(symbol) ?? this.own.has(symbolOf(symbol)),
      hasBlockScopes: false,
      marksLoops: false,
    };
  }

  standInFor(name: string): Model | undefined {
    return remembered(this.models, name, () => {
      const { path } = demangle(name);
      // An allocator of the program's own is its code like any other.
      if (/__rust_/.test(path) && this.module.unitOf(name) !== this.std) return undefined;
      if (path === "std::process::exit") return EXTERNALS.modelOf("_exit", false);
      const locks = this.realLocks || !path.startsWith("std::sys::sync::") ? [] : lockStandIns(this);
      const parkingLot = /^<?parking_lot_core::/.test(path) ? parkingLotStandIns(name, this, this.realLocks) : [];
      const { takes, model } =
        [...runtimeStandIns(path), ...locks, ...tryLockStandIns(path, this), ...parkingLot].find((each) =>
          each.path.test(path),
        ) ?? {};
      const widths = (this.module.global(name) as IrFunction).parameters.map(({ type }) => bitsOf(type)).join();
      if (takes === undefined || takes === widths) return model;
      return () => {
        throw new Refusal(`wmbmc's stand-in for ${path} does not fit this compiler.`, "Use another release of Rust.");
      };
    });
  }

  /** Only the symbols that have the path's last word are demangled. */
  private find(symbols: Iterable<string>, path: RegExp): string | undefined {
    const words = /([\w|]+)\)?\$$/.exec(path.source)?.[1].split("|") ?? [""];
    for (const symbol of symbols)
      if (words.some((word) => symbol.includes(word)) && path.test(demangle(symbol).path)) return symbol;
    return undefined;
  }
}

function refusalOf(name: string): Refusal {
  return new Refusal(
    `This calls ${demangle(name).path}, which has no Rust body here and which wmbmc has no model of.`,
    "Files, sockets, processes and C libraries are outside wmbmc. Give the code a stand-in under #[cfg(wmbmc)].",
  );
}
