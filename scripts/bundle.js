// Joins the modules in dist into the few scripts that the command line and its workers start from.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const dist = fileURLToPath(new URL("../dist", import.meta.url));
const outdir = join(dist, "bundle");
rmSync(outdir, { recursive: true, force: true });

const hash = createHash("sha256");
for (const file of readdirSync(dist, { recursive: true }).sort())
  if (/\.(js|ts)$/.test(file)) hash.update(readFileSync(join(dist, file)));

/** A module finds wmbmc's other files from where it lies in dist, and its packages through the bundle's `require`. */
const keepPlaces = {
  name: "keep-places",
  setup({ onLoad }) {
    onLoad({ filter: /\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8")
        .replace(/const (__)?require = \w+\(import\.meta\.url\);(?=.*require\("ts-morph"\))/s, "")
        .replace('__require("ts-morph")', 'require("ts-morph")')
        .replace(/(?<!`)import\.meta\.url/g, () => `placeOf(${JSON.stringify(relative(outdir, path))})`),
    }));
  },
};

const options = {
  absWorkingDir: dist,
  outdir,
  outExtension: { ".js": ".cjs" },
  bundle: true,
  packages: "external",
  platform: "node",
  target: "node20",
  banner: {
    js: `"use strict";
const placeOf = (path) => require("node:url").pathToFileURL(require("node:path").join(__dirname, path)).href;`,
  },
  plugins: [keepPlaces],
  logLevel: "warning",
};
await build({ ...options, entryPoints: { start: "./start/index.js", worker: "./pool/worker.js" } });
// A script from a code cache cannot `import()`.
await build({ ...options, entryPoints: { wmbmc: "./cli/index.js" }, supported: { "dynamic-import": false } });
// Cached results are believed only by the build that made them.
writeFileSync(join(outdir, "digest"), hash.digest("hex"));
