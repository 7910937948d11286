import { expect, test } from "vitest";
import type { Result } from "../../src/verify/index.js";
import { BUILD } from "./build.js";
import type { Build, Findings } from "./relations.js";
import { RETRIES } from "./retries.js";
import { STYLES } from "./styles.js";
import { fileTrials, randomTrials, type Trial } from "./trials.js";

const EFFORT = { seconds: 3 };

async function runAll(trials: Iterable<Trial>): Promise<(Findings & { name: string })[]> {
  const all = [];
  for (const trial of trials) all.push({ name: trial.name, ...(await trial.run(EFFORT)) });
  return all;
}

function expectAgreement(all: Findings[]): void {
  expect(all.filter(({ disagreements }) => disagreements.length > 0)).toEqual([]);
  expect(all.flatMap(({ compared }) => compared).length).toBeGreaterThanOrEqual(all.length);
}

test.each([...Object.keys(STYLES), RETRIES])("the relations hold on random programs with %s", async (style) => {
  const all = await runAll(randomTrials(BUILD, 1, 0, style === RETRIES ? 30 : 100, style));
  expectAgreement(all);
  expect(all.map(({ outcome }) => outcome)).toContain("complete");
});

test.each(["message-passing", "once", "spin-lock", "peterson-lock"])("the relations hold on %s", async (name) => {
  const trials = fileTrials(BUILD, { file: `corpus/${name}.ts` }, 1, 1);
  expect(trials).not.toEqual([]);
  expectAgreement(await runAll(trials));
});

/** A checker that is wrong about each program as it is written, and right about its variants. */
function lying(lie: (result: Result) => Result): Build {
  const written = new WeakSet<object>();
  return {
    ...BUILD,
    lower(file, options) {
      const lowered = BUILD.lower(file, options);
      written.add(lowered.program as object);
      return lowered;
    },
    async verify(program, entry, options, progress) {
      const result = await BUILD.verify(program, entry, options, progress);
      return written.has(program) && !options.without ? lie(result) : result;
    },
  };
}

const ALWAYS_SAFE = lying((result) => ({ ...result, verdict: "safe", complete: true, violation: undefined }));

test("every relation notices a wrong safe", async () => {
  const [trial] = fileTrials(ALWAYS_SAFE, { file: "test/metamorphic/racy.ts", model: "ra" }, 1, 2);
  const { compared, disagreements } = await trial.run({ ...EFFORT, thorough: true });
  expect(disagreements.map(({ relation }) => relation)).toEqual(compared);
  expect(compared).toEqual([
    "machine",
    "counter",
    "bound raised",
    "private accesses",
    "test inside",
    "first turn peeled",
    "turns doubled",
    "exit flag",
    ...BUILD.REDUCTIONS.map((name) => `without ${name}`),
    "every turn unrolled",
  ]);
});

test("a disagreement is shrunk to a program that still has it", async () => {
  for (const trial of randomTrials(ALWAYS_SAFE, 1, 0, 200, "handshakes")) {
    const [disagreement] = (await trial.run({ ...EFFORT, only: "without views" })).disagreements;
    if (!disagreement) continue;
    const source = (await trial.reduce?.(disagreement, EFFORT)) as string;
    const { program } = BUILD.lower("shrunk.ts", { source });
    if (!program) break;
    const [entry] = program.entries;
    const { violation } = await BUILD.verify(program, entry, { model: entry.model ?? "xc20", bound: 2 });
    expect(violation?.kind).toBe(disagreement.kind);
    expect(source.split("\n").length).toBeLessThan(30);
    return;
  }
  expect.unreachable();
});
