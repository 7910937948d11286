/** Libraries as npm has them, and the locks that people write on `Atomics`. */
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { literalText } from "../../src/core/index.js";
import { lower } from "../../src/lower/typescript/index.js";
import { verify } from "../../src/verify/index.js";
import * as sequential from "./published/sequential.js";
import { programOf, solved } from "./support.js";

const pathOf = (name: string): string => fileURLToPath(new URL(`published/${name}`, import.meta.url));

describe.each([
  "ringbuf.ts",
  "futex.ts",
  "sync-message-port.ts",
  "vscode-cancellation.ts",
  "thread-stream.ts",
  "wasi-threads.ts",
  "synckit.ts",
])("%s", (name) => {
  const program = programOf(lower(pathOf(name)));
  test.each(program.entries)("$name", async (entry) => {
    expect(await solved(program, entry)).toBe(entry.expect ?? "safe");
  });
});

test("two producers race at ringbuf.js's own line, though its source map is wrong", async () => {
  const lowered = lower(pathOf("ringbuf.ts"));
  const program = programOf(lowered);
  const [entry] = program.entries.filter(({ name }) => name === "two producers push");
  const { violation } = await verify(program, entry, { model: "xc20", bound: 4 });
  expect(violation?.sites).toHaveLength(2);
  for (const { file, line } of violation?.sites ?? []) {
    expect(file).toMatch(/ringbuf\.js.dist.index\.mjs$/);
    expect(lowered.sources[file].split("\n")[line - 1]).toMatch(/output(\.set\(|\[)/);
  }
});

test.each(Object.entries(sequential))("%s gives what it gives on Node", async (name, run) => {
  const same = run().map((value, index) => `seen[${index}] === ${literalText(value as number)}`);
  const source = `import { assert, harness } from "wmbmc";
    import { ${name} } from "./sequential.js";
    const agrees = (seen: unknown[]) => seen.length === ${same.length} && ${same.join(" && ")};
    harness("agrees", () => assert(agrees(${name}())));
    harness("differs", () => assert(!agrees(${name}())));`;
  const program = programOf(lower(pathOf("on-node.ts"), { source }));
  const [agrees, differs] = program.entries;
  expect([await solved(program, agrees), await solved(program, differs)]).toEqual(["safe", "assertion"]);
});
