/** What sites call a file, and whose file it is. */
import { isAbsolute, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

/** The headers that come with wmbmc. */
export const OWN_HEADERS = fileURLToPath(new URL("../../../include", import.meta.url));

/** For IR that was compiled elsewhere. */
const USUAL_SYSTEM_FOLDERS =
  /^\/usr\/(?:local\/)?(?:include|lib|lib64)\/|\/lib\/clang\/[\d.]+\/include\/|\.sdk\/usr\/include\//;

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== ".." && !isAbsolute(way);
}

export class Paths {
  constructor(
    private readonly mainFile?: string,
    private readonly systemFolders?: readonly string[],
    readonly relocated: (path: string) => string = (path) => path,
  ) {}

  /** The main file as the user named it, and another relative to the working folder if it is inside that. */
  shown(path: string): string {
    if (this.mainFile !== undefined && this.isMain(path)) return this.mainFile;
    return isInside(".", path) ? relative(".", path) : resolve(path);
  }

  isLibrary(path: string): boolean {
    if (this.isMain(path)) return false;
    if (isInside(OWN_HEADERS, path)) return true;
    return this.systemFolders?.some((folder) => isInside(folder, path)) ?? USUAL_SYSTEM_FOLDERS.test(resolve(path));
  }

  private isMain(path: string): boolean {
    return this.mainFile !== undefined && resolve(path) === resolve(this.mainFile);
  }
}
