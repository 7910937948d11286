/** What the source calls things, and where they are, from debug info. Only its blocks bear on what a program does. */
import { type Layout, remembered, type Site, type Step } from "../../../core/index.js";
import {
  type Global,
  type IrFunction,
  type MetadataId,
  type Module,
  type Placed,
  symbolOf,
  utf8,
} from "../parse/index.js";
import { Paths } from "../paths.js";
import { Positions } from "../texts.js";
import { Layouts } from "./layouts.js";
import { countIn, type Node, Nodes, textIn } from "./nodes.js";
import { Sites } from "./sites.js";
import { allocatedType, functionTitle, typeTitle } from "./titles.js";

export interface Named {
  name: string;
  site: Site;
  layout?: Layout;
  /** If it is a pointer, the layout of what it points to. */
  pointee?: Layout;
}

/** A function or a block of the source. Only its identity counts. */
export type SourceBlock = object;

export interface Names {
  /** Of an instruction or terminator of `owner`: the innermost position in the user's source, if there is one. */
  siteOf(instruction: Placed, owner: IrFunction): Site;
  /** Where the loop of a terminator's `loop` starts. */
  loopSite(id: MetadataId): Site | undefined;
  /** Whether it is defined in a system header or one of wmbmc's own. */
  isLibrary(definition: IrFunction): boolean;
  /** Of a function, variable or alias. Without debug info it has its name and line in the IR. */
  global(global: Global): Named;
  /** Of the variable of a `declare` instruction. */
  local(variable: MetadataId): Named | undefined;
  isUsers(variable: MetadataId): boolean;
  isParameter(variable: MetadataId | undefined): boolean;
  /** The blocks that a variable is declared in, the innermost first. */
  blocksAround(variable: MetadataId | undefined): SourceBlock[];
  /** The same for an instruction's `debug`, followed by those of the calls that it is inlined at. */
  blocksAt(location: MetadataId | undefined): SourceBlock[];
  /** The same for the start of a terminator's `loop`. */
  blocksAtLoop(id: MetadataId): SourceBlock[];
  /** For a heap block of this size that a variable comes to own: its name, and what it points to. */
  ownedBy(variable: MetadataId, size: bigint | undefined): { name?: string; layout?: Layout };
  /** The same for a block that is known to hold this type, or what this function's result points to. */
  allocated(type: MetadataId, variable: MetadataId | undefined): { name?: string; layout?: Layout };
  /** For an instruction's `inlinedAt`. */
  callsOf(calls: NonNullable<Placed["inlinedAt"]>, owner: IrFunction): Step["inlinedAt"];
  /** What the pointer at `offset` in a layout that came from here points to. */
  pointeeAt(layout: Layout, offset: number): Layout | undefined;
}

export interface NameOptions {
  /** The main source file, as the user named it. With it, no site is in the IR, which the user never sees. */
  mainFile?: string;
  /** Folders of headers that are not the user's. By default, the usual ones. */
  systemFolders?: string[];
  /** The text of a file, by `Site.file`. With it, columns count characters and sites have a length. */
  textOf?(file: string): string | undefined;
  /** Another path for one that the debug info has. */
  relocated?(path: string): string;
  /** What to call a symbol, in place of what the debug info does. */
  demangled?(global: Global, declaredAs: string | undefined): string;
}

export function namesOf(module: Module, options: NameOptions = {}): Names {
  const { mainFile, systemFolders, textOf, relocated, demangled } = options;
  const nodes = new Nodes(module);
  const layouts = new Layouts(nodes);
  const paths = new Paths(mainFile, systemFolders, relocated);
  const sites = new Sites(nodes, paths, new Positions((file) => (paths.isLibrary(file) ? undefined : textOf?.(file))));
  const globals = new Map<Global, Named>();

  const unplaced = ({ line, column }: Placed): Site =>
    sites.unique(mainFile === undefined ? { file: module.file, line, column } : { file: mainFile, line: 1, column: 1 });
  const typed = (variable: Node | undefined): Pick<Named, "layout" | "pointee"> => {
    const layout = layouts.of(nodes.child(variable, "type"));
    return { layout, pointee: layouts.pointeeOf(layout) };
  };
  const global = (symbol: Global): Named =>
    remembered(globals, symbol, () => {
      const attached = nodes.at(symbol.debug);
      const node = nodes.child(attached, "var") ?? attached;
      const site = sites.ofDeclaration(node) ?? unplaced(symbol);
      const declared = node?.name === "DISubprogram" ? functionTitle(nodes, node) : textIn(node, "name");
      const name = demangled?.(symbol, declared) ?? declared ?? utf8(symbolOf(symbol.name));
      return { name, site, ...(symbol.kind === "variable" && typed(node)) };
    });
  const loopStart = (id: MetadataId): Node | undefined =>
    nodes.list({ kind: "reference", id }).find(({ name }) => name === "DILocation");
  const blocksAround = (node: Node | undefined): Node[] =>
    nodes.chain(node, "scope").filter(({ name }) => name === "DILexicalBlock" || name === "DISubprogram");
  /** A chain that was cut short, or is damaged, says nothing. */
  const blocksAt = (location: Node | undefined): Node[] => {
    const frames = nodes.chain(location, "inlinedAt");
    const chains = frames.map(blocksAround);
    const isWhole = chains.every((chain) => chain.at(-1)?.name === "DISubprogram");
    return isWhole && countIn(location, "line") > 0 && !frames.at(-1)?.fields.has("inlinedAt") ? chains.flat() : [];
  };

  const siteOf: Names["siteOf"] = (instruction, owner) =>
    sites.ofLocation(nodes.at(instruction.debug)) ??
    (nodes.at(owner.debug) ? global(owner).site : unplaced(instruction));
  const calls = new Map<Placed["inlinedAt"], Step["inlinedAt"]>();

  return {
    siteOf,
    callsOf: (inlinedAt, owner) =>
      remembered(calls, inlinedAt, () =>
        inlinedAt.map(({ callee, debug }) => ({ name: global(callee).name, site: siteOf({ ...owner, debug }, owner) })),
      ),
    ownedBy(id, size) {
      const pointees = layouts.pointeesIn(typed(nodes.at(id)).layout);
      return { name: textIn(nodes.at(id), "name"), layout: pointees.find((each) => BigInt(each.size) === size) };
    },
    allocated(id, variable) {
      const [type, owner] = [allocatedType(nodes, nodes.at(id)), nodes.at(variable)];
      const layout = layouts.of(type);
      const isOwned = layout !== undefined && layouts.pointeesIn(typed(owner).layout).includes(layout);
      return { name: isOwned ? textIn(owner, "name") : typeTitle(nodes, type), layout };
    },
    loopSite: (id) => sites.ofLocation(loopStart(id)),
    isUsers: (id) => !sites.isLibrary(nodes.at(id)),
    isParameter: (id) => countIn(nodes.at(id), "arg") > 0,
    blocksAround: (id) => blocksAround(nodes.at(id)),
    blocksAt: (id) => blocksAt(nodes.at(id)),
    blocksAtLoop: (id) => blocksAt(loopStart(id)),
    isLibrary: (definition) => sites.isLibrary(nodes.at(definition.debug)),
    global,
    local(id) {
      const node = nodes.at(id);
      const [name, site] = [textIn(node, "name"), sites.ofDeclaration(node)];
      return name !== undefined && site ? { name, site, ...typed(node) } : undefined;
    },
    pointeeAt: (layout, offset) => layouts.pointeeAt(layout, offset),
  };
}
