// The programs that a path stands for.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

/** A folder gives its TypeScript files, each with every model and set of `param`s that a `cases.json` has for it. */
export function casesIn(path) {
  if (!statSync(path).isDirectory()) return [{ file: path }];
  const list = join(path, "cases.json");
  const listed = existsSync(list) ? JSON.parse(readFileSync(list, "utf8")) : [];
  return readdirSync(path)
    .filter((name) => name.endsWith(".ts"))
    .flatMap((name) => {
      const settings = listed.filter(({ file }) => file === name).map(({ args }) => JSON.stringify(settingsOf(args)));
      const distinct = settings.length > 0 ? [...new Set(settings)] : ["{}"];
      return distinct.map((text) => ({ file: join(path, name), ...JSON.parse(text) }));
    });
}

function settingsOf(args = []) {
  const valuesOf = (flag) => args.filter((_, index) => args[index - 1] === flag);
  return { model: valuesOf("--model")[0], params: Object.fromEntries(valuesOf("-D").map((each) => each.split("="))) };
}
