/** Starts wmbmc from its bundle, as one file and V8's cached code load much sooner than hundreds of modules. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { cacheRoot } from "../files/index.js";
import { Loader } from "./loader.js";

export { Loader };

/** Each kind of run has a cache of its own, so that it reads only the code that it needs. */
export function loadBundle<T>(kind: string): { exports: T; save(): void } {
  const folder = fileURLToPath(new URL("../bundle", import.meta.url));
  const name = `${kind}-${process.version}-${process.arch}`;
  const places = [join(folder, "code", name)];
  try {
    // For an installation that the user may not write to.
    places.push(join(cacheRoot(), "code", createHash("sha1").update(folder).digest("hex"), name));
  } catch {
    // The user has no home.
  }
  const loader = new Loader(places);
  return { exports: loader.load(join(folder, "wmbmc.cjs")) as T, save: () => loader.save() };
}

/** The kind of a command line's run: its command, and the first language that it names. */
export function kindOfRun(argv: string[]): string {
  const language = argv.map((word) => /\.(c|cc|cpp|cxx|ll|rs|toml)$/.exec(word)?.[1]).find(Boolean) ?? "ts";
  return `${/^(prove|litmus|fix|optimize|replay)$/.test(argv[0]) ? argv[0] : "other"}-${language}`;
}
