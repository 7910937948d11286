/** The source files of a page, and links to their lines. */
import type { Site } from "../../core/index.js";
import { markup } from "../escape.js";
import { sourceLines } from "../frame.js";
import type { Sources } from "../run.js";

export class Listing {
  private readonly files: string[];
  private readonly shortNames: Map<string, string>;

  constructor(
    sites: Site[],
    private readonly sources: Sources,
  ) {
    this.files = [...new Set(sites.map(({ file }) => file))];
    this.shortNames = new Map(this.files.map((file) => [file, shortName(file, this.files)]));
  }

  idOf({ file, line }: Pick<Site, "file" | "line">): string {
    return `f${this.files.indexOf(file)}-${line}`;
  }

  link(site: Pick<Site, "file" | "line">): string {
    const text = markup(`${this.shortNames.get(site.file) ?? site.file}:${site.line}`);
    return Object.hasOwn(this.sources, site.file) ? `<a href="#${this.idOf(site)}">${text}</a>` : text;
  }

  /** Prose as markup, with a link for each FILE:LINE in it. */
  linked(text: string): string {
    const names = this.files.toSorted((a, b) => b.length - a.length).map((file) => file.replace(/[^\w\s]/g, "\\$&"));
    const parts = text.split(new RegExp(`(?<![\\w./-])(${names.join("|")}):(\\d+)`));
    return parts
      .map((part, at) =>
        at % 3 === 0 ? markup(part) : at % 3 === 1 ? this.link({ file: part, line: Number(parts[at + 1]) }) : "",
      )
      .join("");
  }

  html(): string {
    const sections = this.files.map((file) => {
      const lines = sourceLines(this.sources, file).map(
        (text, at) => `<li id="${this.idOf({ file, line: at + 1 })}">${text.split("\t").map(markup).join("\t")}</li>`,
      );
      const title = `<h2 title="${markup(file)}">${markup(this.shortNames.get(file) as string)}</h2>`;
      return `<section>${title}<ol>${lines.join("")}</ol></section>`;
    });
    return sections.join("\n");
  }
}

/** A long path is cut to its package, as in `spin-0.9.8/src/lib.rs`, as far as no other file ends like it. */
function shortName(file: string, files: string[]): string {
  const parts = file.split(/[\\/]/);
  const least = Math.min(parts.length - 2, parts.includes("src") ? parts.lastIndexOf("src") - 1 : parts.length);
  for (let from = least; from > 0; from--) {
    const name = parts.slice(from).join("/");
    if (!files.some((other) => other !== file && other.endsWith(name))) return name;
  }
  return file;
}
