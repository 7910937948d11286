/** GitHub reads a path from the root of the repository, wherever in it wmbmc ran. */
import { existsSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { Site } from "../../core/index.js";
import type { Occurrence } from "../../events/index.js";
import { isFetched, ownSite } from "../ownership.js";

export class Repository {
  private readonly root = rootAround(process.cwd());

  /** A file outside it keeps its whole path. */
  pathOf(file: string): string {
    return wayTo(this.root, file)?.replaceAll(sep, "/") ?? resolve(file);
  }

  /** Where a pull request can show an event: at its own line, or at the innermost call of it that the repository has. */
  siteOf(event: Occurrence): Site {
    return ownSite(event, (site) => isFetched(site) || wayTo(this.root, site.file) === undefined);
  }
}

function wayTo(folder: string, path: string): string | undefined {
  const way = relative(folder, path);
  return way.split(sep)[0] === ".." || isAbsolute(way) ? undefined : way;
}

/** The job's checkout comes first, as the nearest `.git` may be a submodule's. A checkout need not have one at all. */
function rootAround(start: string): string {
  const named = process.env.GITHUB_WORKSPACE;
  const real = named && existsSync(named) ? realpathSync(named) : undefined;
  const workspace = real !== undefined && wayTo(real, start) !== undefined ? real : undefined;
  const isRoot = (folder: string): boolean => existsSync(join(folder, ".git"));
  if (workspace && isRoot(workspace)) return workspace;
  for (let folder = start; ; folder = dirname(folder)) {
    if (isRoot(folder) || folder === workspace) return folder;
    if (dirname(folder) === folder) return start;
  }
}
