/** The positions of debug info as sites. One position is always the same object. */
import { resolve } from "node:path";
import { remembered, type Site, siteText } from "../../../core/index.js";
import type { Paths } from "../paths.js";
import type { Positions } from "../texts.js";
import { countIn, type Node, type Nodes, textIn } from "./nodes.js";

interface File {
  name: string;
  isLibrary: boolean;
}

export class Sites {
  private readonly files = new Map<Node, File | undefined>();
  private readonly locations = new Map<Node, Site | undefined>();
  private readonly sites = new Map<string, Site>();

  constructor(
    private readonly nodes: Nodes,
    private readonly paths: Paths,
    private readonly positions: Positions,
  ) {}

  /** Of a `DILocation`. Code that was inlined from a library is placed where the user called it. */
  ofLocation(location: Node | undefined): Site | undefined {
    if (location?.name !== "DILocation") return undefined;
    return remembered(this.locations, location, () => {
      const frames = this.nodes.chain(location, "inlinedAt").flatMap((frame) => {
        const [file, line] = [this.fileOf(frame), countIn(frame, "line")];
        return file && line > 0 ? [{ file, line, column: countIn(frame, "column") || 1 }] : [];
      });
      const frame = frames.find(({ file }) => !file.isLibrary) ?? frames.at(-1);
      return frame && this.unique(this.positions.at(frame.file.name, frame.line, frame.column));
    });
  }

  /** Of a function or a variable. */
  ofDeclaration(node: Node | undefined): Site | undefined {
    const [file, line] = [this.fileOf(node), countIn(node, "line")];
    if (!file || line === 0) return undefined;
    return this.unique(this.positions.ofName(file.name, line, textIn(node, "name") ?? ""));
  }

  isLibrary(node: Node | undefined): boolean {
    return this.fileOf(node)?.isLibrary ?? false;
  }

  unique(site: Site): Site {
    return remembered(this.sites, siteText(site), () => site);
  }

  private fileOf(node: Node | undefined): File | undefined {
    const scope = this.nodes.chain(node, "scope").find((each) => each.fields.has("file"));
    const file = this.nodes.child(scope, "file");
    if (!file) return undefined;
    return remembered(this.files, file, () => {
      const name = textIn(file, "filename");
      if (name === undefined) return undefined;
      const path = this.paths.relocated(resolve(textIn(file, "directory") ?? ".", name));
      return { name: this.paths.shown(path), isLibrary: this.paths.isLibrary(path) };
    });
  }
}
