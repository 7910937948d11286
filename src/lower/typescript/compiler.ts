/** TypeScript's compiler, as ts-morph bundles it. `import` would first scan the bundle for its exports, at each start. */
import morph = require("ts-morph");

export import ts = morph.ts;

let libraries: ts.ModuleResolutionHost | undefined;

/** Where ts-morph keeps TypeScript's own declarations, in memory. */
export const LIB_FOLDER = "/node_modules/typescript/lib";

export function libraryText(path: string): string | undefined {
  // Nothing in a lock-free program depends on the locale, and these files are slow to parse.
  if (path.endsWith(".intl.d.ts")) return "";
  libraries ??= new morph.Project({ useInMemoryFileSystem: true }).getModuleResolutionHost();
  return libraries.readFile(path);
}
