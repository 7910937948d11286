/** What every front end offers: a file as a core program, and the places where its memory orders are written. */
import type { Diagnostic, Order, Program, Site } from "../core/index.js";

export interface Frontend {
  lower(file: string, options?: LowerOptions): Lowered;
}

/** What a run tells a front end, besides the file. */
export interface BuildOptions {
  /** For the `exports` and `imports` of packages, beside Node's own. */
  conditions?: string[];
  /** Folders of headers. */
  includes?: string[];
  /** More arguments for a compiler. */
  compilerFlags?: string[];
  /** For C and C++: more sources, which are compiled and linked with each harness. */
  link?: string[];
  /** For C and C++: a `compile_commands.json`, or its folder. */
  compileCommands?: string;
  /** For Rust, as the compiler's `--cfg`. */
  cfg?: string[];
  /** As cargo's `--features`, `--package`, `--test` and `--lib`. */
  features?: string[];
  packages?: string[];
  tests?: string[];
  lib?: boolean;
  /** For Rust: wmbmc takes the place of loom. */
  loom?: boolean;
}

/** For native source, `*` and `?` in the wanted name are wildcards. */
export function matchesHarness(name: string, wanted: string): boolean {
  const pattern = wanted.replace(/\*+|\W/g, (sign) => (sign[0] === "*" ? ".*" : sign === "?" ? "." : `\\${sign}`));
  return new RegExp(`^${pattern}$`).test(name);
}

export interface LowerOptions extends BuildOptions {
  /** The values that `-D` gives, by name. */
  params?: Record<string, string>;
  /** Text to use instead of reading the file. */
  source?: string;
  /** The same for any file, by `Site.file`. */
  sources?: Record<string, string>;
  /** Find the order sites. The program then has a relaxed fence in each gap. */
  orders?: boolean;
  /** Harnesses of other names may be left out. */
  harness?: string;
  /** Shows what takes long on a terminal. An empty text hands the terminal to a compiler. */
  report?(doing: string): void;
}

export interface Lowered {
  /** Absent exactly when there are errors. */
  program?: Program;
  errors: Diagnostic[];
  /** The names that `-D` may set: every `param` in the file and its imports, evaluated or not, or any macro. */
  paramNames: string[];
  /** With `orders`: the names whose values are integers, with each value that the source falls back on. */
  sizes?: Record<string, number[]>;
  /** The decoded text of each file, by `Site.file`. */
  sources: Record<string, string>;
  orders?: OrderSites;
  /** What the user should know, such as a test that is left out. */
  notes?: string[];
}

export interface OrderSite {
  /** A `fence` is the order of a fence that is a statement of its own, which `Relaxed` deletes. */
  role: "order" | "fence" | "gap";
  site: Site;
  /** `Relaxed` for a gap. */
  written: Order;
  /** Those that keep the source well typed. */
  allowed: Order[];
  /** For an order that has a name, the operations that are given that name. */
  operations: Site[];
  /** For the failure order of an exchange, the index of its success order, if the language wants that no weaker. */
  success?: number;
}

export interface OrderSites {
  /** In an order that no parameter changes. */
  readonly sites: readonly OrderSite[];
  /** Changes the lowered program in place. */
  assign(orders: readonly Order[]): void;
  /** The new text of each file that these orders change, by `Site.file`. */
  rewrite(orders: readonly Order[]): Record<string, string>;
}
