import { expect, test } from "vitest";
import { project } from "./project.js";

/** Lines 6 and 8 race on `stamp`. With `more`, lines 7 and 9 race too, or line 10 fails because of the first race. */
const racy = (more = "0") => `import { assert, param, spawn } from "wmbmc";
export function main() {
  const shared = { stamp: 0, data: 0 };
  const more = param("more", ${more});
  const writer = spawn(() => {
    shared.stamp = 1;
    if (more === 1) shared.data = 1; });
  const seen = shared.stamp;
  const data = shared.data;
  assert(more !== 2 || seen + data === 0);
  writer.join();
}
`;

const reason = "The stamp is only a hint.";
const withAccept = (accept: object[], more?: string) =>
  project({ "lib/a.ts": racy(more), "wmbmc.config.json": JSON.stringify({ files: ["lib/a.ts"], accept }) });

test("an accepted race is shown and counted, and the run passes", () => {
  const { run, json, read } = withAccept([{ kind: "race", site: "lib/a.ts:8", reason }]);
  const { status, stdout } = run("prove", "./lib/a.ts", "--report", "sarif=out.sarif");
  expect(status).toBe(0);
  expect(stdout).toContain("for every bound, but for 1 accepted finding");
  expect(stdout).toMatch(/Accepted race at .*a\.ts:8:\d+ and .*a\.ts:6:\d+: The stamp is only a hint\./);
  expect(stdout).toContain("1 passed, 0 failed, 1 accepted finding");
  expect(JSON.parse(read("out.sarif")).runs[0].results).toMatchObject([{ suppressions: [{ justification: reason }] }]);
  expect(json("prove").results[0].accepted).toMatchObject([
    { kind: "race", reason, sites: [{ line: 8 }, { line: 6 }] },
  ]);
});

test.each([
  { more: "1", kind: "race", line: 9 },
  { more: "2", kind: "assertion", line: 10 },
])("an accepted race does not hide the $kind at line $line", ({ more, kind, line }) => {
  const { status, results } = withAccept([{ kind: "race", site: ["a.ts:6", "a.ts:8"], reason }], more).json("prove");
  expect(status).toBe(1);
  expect(results[0].violation).toMatchObject({
    kind,
    sites: expect.arrayContaining([expect.objectContaining({ line })]),
  });
  expect(results[0].accepted).toHaveLength(1);
});

test("a line that is named twice accepts a race with itself, and no other", () => {
  const text = `import { param, spawn } from "wmbmc";
    export function main() {
      const shared = { stamp: 0 };
      const stamp = () => { shared.stamp = 1; };
      spawn(stamp);
      stamp();
      if (param("more", 0) === 1) shared.stamp = 2;
    }`;
  const accept = [{ kind: "race", site: ["a.ts:4", "a.ts:4"], reason }];
  const { json } = project({ "a.ts": text, "wmbmc.config.json": JSON.stringify({ files: ["a.ts"], accept }) });
  expect(json("prove").status).toBe(0);
  expect(json("prove", "-D", "more=1").results[0].violation).toMatchObject({ kind: "race" });
});

test("an acceptance of another kind, line, column, pair or file matches nothing, and is reported", () => {
  const stale = [
    { kind: "use-after-free", site: "lib/a.ts:8" },
    ...["lib/a.ts:9", "lib/a.ts:8:1", ["lib/a.ts:8", "lib/a.ts:7"], "b/a.ts:8"].map((site) => ({ kind: "race", site })),
  ];
  const { run, json } = withAccept(stale.map((each) => ({ ...each, reason })));
  expect(json("prove")).toMatchObject({ status: 1, unmatched: stale.map(({ site }) => ({ site: [site].flat() })) });
  const { stdout, stderr } = run("prove");
  expect(stdout).toContain("5 unmatched acceptances");
  expect(stderr).toContain("The accepted race at lib/a.ts:9 matches no finding of this run.");
});

test.each([
  { entry: { kind: "race", site: "lib/a.ts:8" }, message: /reason/ },
  { entry: { kind: "race", site: "lib/a.ts:8", reason: " " }, message: /reason/ },
  { entry: { kind: "race", site: "lib/a.ts", reason }, message: /site cannot be/ },
  { entry: { kind: "deadlock", site: "lib/a.ts:8", reason }, message: /kind cannot be/ },
])("$entry is refused", ({ entry, message }) => {
  expect(withAccept([entry]).json("prove")).toMatchObject({
    status: 2,
    errors: [{ message: expect.stringMatching(message) }],
  });
});
