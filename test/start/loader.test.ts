import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readCodeCache } from "../../src/start/code-cache.js";
import { kindOfRun, Loader } from "../../src/start/index.js";

function project(files: Record<string, string>) {
  const folder = mkdtempSync(join(tmpdir(), "loader-"));
  const write = (name: string, text: string | Buffer) => writeFileSync(join(folder, name), text);
  for (const [name, text] of Object.entries(files)) write(name, text);
  const place = join(folder, "code", "cache");
  const run = (places = [place]) => {
    const loader = new Loader(places);
    const exports = loader.load(join(folder, "main.js"));
    loader.save();
    return exports;
  };
  return { folder, place, write, run };
}

const FILES = {
  "main.js":
    'exports.first = "é"; module.exports = [require("./other"), require("./data.json"), require("node:path").sep];',
  "other.js": '#!/usr/bin/env node\nmodule.exports = require("./main").first + 1; // no newline',
  "data.json": "7",
};

test("the first three runs add to the cache, and every run gets the same exports", () => {
  const { run, place } = project(FILES);
  for (const runs of [1, 2, 3, 3]) {
    expect(run()).toEqual(["é1", 7, "/"]);
    expect(readCodeCache([place]).runs).toBe(runs);
  }
});

test.runIf(process.features.require_module)("an ES module that is required is left to Node", () => {
  const { run } = project({ "main.js": 'module.exports = require("./other").n;', "other.js": "export const n = 7;" });
  expect([run(), run()]).toEqual([7, 7]);
});

test("a file that changes and keeps its length is compiled again", () => {
  const { run, write } = project(FILES);
  for (let times = 0; times < 4; times++) run();
  write("other.js", FILES["other.js"].replace("+ 1", "+ 2"));
  expect(run()).toEqual(["é2", 7, "/"]);
});

test.each(["cut", "flipped"])("a cache that is %s is a miss", (damage) => {
  const { run, place } = project(FILES);
  run();
  const bytes = readFileSync(place);
  bytes[bytes.length - 200] ^= damage === "flipped" ? 1 : 0;
  writeFileSync(place, damage === "cut" ? bytes.subarray(0, 100) : bytes);
  expect(readCodeCache([place]).runs).toBe(0);
  expect(run()).toEqual(["é1", 7, "/"]);
});

test("a place that cannot be written gives way to the next", () => {
  const { run, place, folder } = project(FILES);
  run([join(folder, "main.js", "cache"), place]);
  expect(readCodeCache([place]).files.size).toBe(2);
});

test("no word of the user's gets into the name of a cache", () => {
  expect([["prove", "-D", "N=2", "a.c"], ["../x", "../y.z"], []].map(kindOfRun)).toEqual([
    "prove-c",
    "other-ts",
    "other-ts",
  ]);
});
