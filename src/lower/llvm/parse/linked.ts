/** Several modules as one. The name of a definition ends in the number of its module, so private names never clash. */
import { remembered } from "../../../core/index.js";
import { IndexedModule, listedIn } from "./module.js";
import type { DataLayout, Global, Metadata, MetadataId, Module, Value } from "./syntax.js";
import { Source } from "./tokens.js";

export interface Unit {
  file: string;
  /** With one character for each byte. */
  text: string;
  /** Link-time optimisation has made all its definitions local, though the others may use them. */
  isMerged?: boolean;
}

const SEPARATOR = "\0";
const IDS_PER_MODULE = 2 ** 32;

/** A name as its module writes it. */
export function symbolOf(name: string): string {
  const end = name.indexOf(SEPARATOR);
  return end < 0 ? name : name.slice(0, end);
}

export class LinkedModule implements Module {
  readonly file: string;
  readonly triple?: string;
  readonly dataLayout: DataLayout;
  private readonly modules: IndexedModule[];
  private readonly resolved = new Map<string, string>();

  /** Of two shared definitions, the earlier unit's wins, unless it is weak. */
  constructor(private readonly units: readonly Unit[]) {
    this.modules = units.map(({ file, text }, at) => {
      const symbol = (name: string): string => this.nameIn(at, name);
      return new IndexedModule(new Source(file, text, { symbol, firstId: at * IDS_PER_MODULE }));
    });
    [{ file: this.file, triple: this.triple, dataLayout: this.dataLayout }] = this.modules;
  }

  /** Throws `Unreadable` if a unit has assembly at its top level. */
  refuseAssembly(): void {
    for (const module of this.modules) module.refuseAssembly();
  }

  /** What a symbol means in one unit. */
  nameIn(unit: number, symbol: string): string {
    if (this.modules[unit].presenceOf(symbol) === "local") return symbol + SEPARATOR + unit;
    return remembered(this.resolved, symbol, () => {
      const presences = this.modules.map((module) => module.presenceOf(symbol));
      const strong = presences.findIndex(
        (each, at) => each === "shared" || (each === "local" && this.units[at].isMerged),
      );
      const home = strong < 0 ? presences.indexOf("weak") : strong;
      return home < 0 ? symbol : symbol + SEPARATOR + home;
    });
  }

  /** The name of a unit's own definition, even if an earlier unit's wins. */
  ownName(unit: number, symbol: string): string {
    return symbol + SEPARATOR + unit;
  }

  /** The unit that defines a name. */
  unitOf(name: string): number | undefined {
    const end = name.indexOf(SEPARATOR);
    return end < 0 ? undefined : Number(name.slice(end + 1));
  }

  symbolsOf(unit: number): string[] {
    return this.modules[unit].names();
  }

  names(): string[] {
    return [...new Set(this.modules.flatMap((module, at) => module.names().map((name) => this.nameIn(at, name))))];
  }

  global(name: string): Global | undefined {
    const unit = this.unitOf(name);
    const home = unit === undefined ? this.modules.find((module) => module.presenceOf(name)) : this.modules[unit];
    return home?.global(symbolOf(name));
  }

  constructors(): Value[] {
    return listedIn(this.modules, "llvm.global_ctors");
  }

  destructors(): Value[] {
    return listedIn(this.modules, "llvm.global_dtors").reverse();
  }

  metadata(id: MetadataId): Metadata | undefined {
    return this.modules[Math.floor(id / IDS_PER_MODULE)]?.metadata(id % IDS_PER_MODULE);
  }
}
