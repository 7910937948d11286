import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

/** A folder imports only folders before it. */
const LAYERS =
  "dsl core files start solver certify terms events models lower machine survey unroll bmc xmm verify pool repair report suite api cli".split(
    " ",
  );
/** These stay independent of the encoder. */
const ONLY: Record<string, string[]> = { lower: ["core", "files"], machine: ["core", "events"] };
const PACKAGE_HOMES = { "ts-morph": "lower/typescript", "z3-solver": "solver", "@oclif/core": "cli/oclif.ts" };

const root = new URL("../src/", import.meta.url);
const files = readdirSync(root, { recursive: true, encoding: "utf8" })
  .filter((file) => file.endsWith(".ts"))
  .map((file) => file.replaceAll("\\", "/"));
const folderOf = (file: string): string => file.split("/")[0];

const imports = files.flatMap((file) =>
  ts
    .preProcessFile(readFileSync(new URL(file, root), "utf8"))
    .importedFiles.map(({ fileName }) => ({ file, name: fileName })),
);
const crossings = imports
  .filter(({ name }) => name.startsWith("."))
  .map(({ file, name }) => ({ file, target: posix.join(posix.dirname(file), name) }))
  .filter(({ file, target }) => folderOf(file) !== folderOf(target));

test("every folder has its place", () => {
  expect(files.filter((file) => !LAYERS.includes(folderOf(file)))).toEqual([]);
});

test("a folder imports only those that it may", () => {
  const allowed = (folder: string): string[] => ONLY[folder] ?? LAYERS.slice(0, LAYERS.indexOf(folder));
  expect(crossings).not.toEqual([]);
  expect(crossings.filter(({ file, target }) => !allowed(folderOf(file)).includes(folderOf(target)))).toEqual([]);
});

test("a folder is imported through its index", () => {
  expect(crossings.filter(({ target }) => target !== `${folderOf(target)}/index.js`)).toEqual([]);
});

test("lowering reads the disk only through files, where the cache sees it", () => {
  expect(imports.filter(({ file, name }) => folderOf(file) === "lower" && /^(node:)?fs/.test(name))).toEqual([]);
});

test("the proof checker shares no code with anything", () => {
  expect(files).toContain("certify/checker.ts");
  expect(imports.filter(({ file }) => file === "certify/checker.ts")).toEqual([]);
});

test.each(Object.entries(PACKAGE_HOMES))("%s is used only in %s", (name, home) => {
  const users = imports.filter((each) => each.name === name || each.name.startsWith(`${name}/`));
  expect(users.filter(({ file }) => !`${file}/`.startsWith(`${home}/`))).toEqual([]);
});
