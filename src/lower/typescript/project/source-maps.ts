/** From a place in a script to the place in the source that it was built from. */
import { SourceMap, type SourceMapPayload } from "node:module";
import { dirname, resolve } from "node:path";
import type { Site } from "../../../core/index.js";
import { fileSystem } from "./resolution.js";

export type SiteMap = (site: Site) => Site;

interface Place {
  file: string;
  line: number;
  column: number;
  /** The line's text from the column on. */
  rest: string;
}

/** A site stays in the script unless the map leads to a text that can be shown, which `show` is then given. */
export function siteMapOf(path: string, text: string, show: (path: string, text: string) => string): SiteMap {
  const found = readMap(path, text);
  if (!found) return (site) => site;
  const { map, payload, folder } = found;
  const originals = new Map<string, { file: string; lines: string[] } | undefined>();

  function original(source: string): { file: string; lines: string[] } | undefined {
    if (!originals.has(source)) {
      const location = resolve(folder, payload.sourceRoot ?? "", source.replace(/^\w+:\/\/+/, ""));
      const content = payload.sourcesContent?.[payload.sources.indexOf(source)] ?? fileSystem.readFile(location);
      originals.set(source, content ? { file: show(location, content), lines: content.split(/\r\n?|\n/) } : undefined);
    }
    return originals.get(source);
  }

  /** Lines and columns count from 0. */
  function lookUp(line: number, column: number): Place | undefined {
    const entry = map.findEntry(line, column);
    const home = "originalSource" in entry && entry.generatedLine === line && original(entry.originalSource);
    if (!home) return undefined;
    const rest = home.lines[entry.originalLine]?.slice(entry.originalColumn) ?? "";
    return { file: home.file, line: entry.originalLine, column: entry.originalColumn, rest };
  }

  if (!isFaithful(text, lookUp)) return (site) => site;
  return (site) => {
    const place = lookUp(site.line - 1, site.column - 1);
    if (!place) return site;
    const length = Math.max(1, Math.min(site.length ?? 1, place.rest.length));
    return { file: place.file, line: place.line + 1, column: place.column + 1, length };
  };
}

/** Packages ship maps that lead to the wrong lines. A right one leads most keywords to themselves. */
function isFaithful(text: string, lookUp: (line: number, column: number) => Place | undefined): boolean {
  const verdicts = text.split(/\r\n?|\n/).flatMap((line, index) =>
    [...line.matchAll(/\b(?:(?:if|for|while) ?\(|throw\b|this\.)/g)].flatMap((found) => {
      const place = lookUp(index, found.index);
      return place ? place.rest.startsWith(found[0].slice(0, 2)) : [];
    }),
  );
  return 2 * verdicts.filter(Boolean).length >= verdicts.length;
}

function readMap(
  path: string,
  text: string,
): { map: SourceMap; payload: SourceMapPayload; folder: string } | undefined {
  const url = [...text.matchAll(/^\/\/[#@] sourceMappingURL=(\S+)/gm)].at(-1)?.[1];
  if (!url) return undefined;
  const inline = /^data:[^,]*;base64,(.*)/.exec(url)?.[1];
  const location = inline ? path : resolve(dirname(path), url);
  try {
    const payload = JSON.parse(
      inline ? Buffer.from(inline, "base64").toString() : (fileSystem.readFile(location) ?? ""),
    );
    return Array.isArray(payload.sources)
      ? { map: new SourceMap(payload), payload, folder: dirname(location) }
      : undefined;
  } catch {
    // A package often names a map that it does not ship.
    return undefined;
  }
}
