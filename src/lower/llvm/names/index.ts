/** What the source calls things, and where they are, from debug info. None of it changes what a program does. */
import type { Layout, Site } from "../../../core/index.js";
import type { Global, IrFunction, MetadataId, Module, Placed } from "../parse/index.js";

export interface Named {
  name: string;
  site: Site;
  layout?: Layout;
  /** If it is a pointer, the layout of what it points to. */
  pointee?: Layout;
}

export interface Names {
  /** Of an instruction or terminator of `owner`: the innermost position in the user's source, if there is one. */
  siteOf(instruction: Placed, owner: IrFunction): Site;
  /** Whether it is defined in a system header or one of wmbmc's own. */
  isLibrary(definition: IrFunction): boolean;
  /** Of a function, variable or alias. Without debug info it has its name and line in the IR. */
  global(global: Global): Named;
  /** Of the variable of a `declare` instruction. */
  local(variable: MetadataId): Named | undefined;
  /** What the pointer at `offset` in a layout that came from here points to. */
  pointeeAt(layout: Layout, offset: number): Layout | undefined;
}

export interface NameOptions {
  /** The main source file, as the user named it. */
  mainFile?: string;
  /** Folders of headers that are not the user's. By default, the usual ones. */
  systemFolders?: string[];
}

export function namesOf(module: Module, _options: NameOptions = {}): Names {
  const siteOf = ({ line, column }: Placed): Site => ({ file: module.file, line, column });
  return {
    siteOf,
    isLibrary: () => false,
    global: (global) => ({ name: global.name, site: siteOf(global) }),
    local: () => undefined,
    pointeeAt: () => undefined,
  };
}
