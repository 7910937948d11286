/** Node is the oracle for lowering. WMBMC_PROGRAMS says how many programs to try, and WMBMC_SEED which. */
import fc from "fast-check";
import ts from "typescript";
import { expect, test } from "vitest";
import type { Program } from "../../src/core/index.js";
import { runSequential } from "../../src/machine/index.js";
import { forNode, forWmbmc, generate } from "./generator.js";
import { lowerFiles } from "./scratch.js";
import { lowerText, programOf, solved } from "./support.js";
import { generateTasks } from "./task-generator.js";

const numRuns = Number(process.env.WMBMC_PROGRAMS ?? 40);
const seed = Number(process.env.WMBMC_SEED ?? 1);

const programs = fc.noBias(fc.gen()).map((draw) => generate((below) => draw(fc.nat, below - 1)));

function onNode(text: string): number {
  const { outputText } = ts.transpileModule(forNode(text), { compilerOptions: { target: ts.ScriptTarget.ES2022 } });
  const same = (value: number): number => value | 0;
  return new Function("wrap32", "input", `"use strict"; ${outputText}; return run();`)(same, same);
}

/** The inputs reach the program through the solver, so that compile time cannot fold it away. */
function lowered(text: string): Program {
  const sum = onNode(text);
  return programOf(
    lowerText(`${forWmbmc(text)}
      function input(value: number): number {
        const hidden = nondet(value, value + 1);
        assume(hidden === value);
        return hidden;
      }
      harness("agrees", () => assert(run() === ${sum}));
      harness("differs", () => assert(run() !== ${sum}));`),
  );
}

test("random programs compute on the interpreter and through the solver what they do on Node", {
  timeout: 0,
}, async () => {
  const property = fc.asyncProperty(programs, async (text) => {
    const program = lowered(text);
    expect(program.entries.map((entry) => runSequential(program, entry).outcome)).toEqual(["ended", "assertion"]);
    expect(await solved(program, program.entries[0])).toBe("safe");
  });
  await fc.assert(property, { seed, numRuns, endOnFailure: true });
});

/** Runs as a task of its own, and gives its notes once every microtask has run. */
function notesOnNode(body: string): Promise<number[]> {
  const notes: number[] = [];
  setImmediate(new Function("note", body) as never, (note: number) => void notes.push(note));
  return new Promise((done) => setImmediate(done, notes));
}

test("random promises, exceptions and collections take the steps that they take on Node", { timeout: 0 }, async () => {
  const generated = fc.noBias(fc.gen()).map((draw) => generateTasks((below) => draw(fc.nat, below - 1)));
  const bodies = fc.sample(generated, { seed, numRuns: Math.ceil(numRuns / 2) });
  const expected: number[][] = [];
  for (const body of bodies) expected.push(await notesOnNode(body));
  const harnesses = expected.map(
    (notes, at) => `harness("${at}", () => {
      const notes = [${notes}];
      let count = 0;
      bodies[${at}]((note: number) => { console.log(note); assert(note === notes[count++]) });
    });`,
  );
  const program = programOf(
    lowerFiles({
      "main.ts": `import { assert, harness } from "wmbmc"; import { bodies } from "./bodies.js"; ${harnesses.join("\n")}`,
      "bodies.js": `export const bodies = [${bodies.map((body) => `(note) => { ${body} }`).join(",\n")}];`,
    }),
  );
  for (const [at, entry] of program.entries.entries()) {
    expect(runSequential(program, entry), bodies[at]).toMatchObject({
      outcome: "ended",
      logs: expected[at].map(String),
    });
    if (at % 10 === 0) expect(await solved(program, entry), bodies[at]).toBe("safe");
  }
});
