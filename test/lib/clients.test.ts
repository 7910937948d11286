import { expect, test } from "vitest";
import { lower } from "../../src/lower/typescript/index.js";
import { recheck, verify } from "../../src/verify/index.js";
import { summary } from "../verify/prove.js";

const PRELUDE = `import { Acquire, Atomic, Relaxed, Release, SeqCst, assert, cover, fence, free, harness, mustFree } from "wmbmc";
import { Client, Counter, Lock, NumberSet, Owners, Queue, Register, Stack } from "wmbmc/clients";`;

/** One harness for each body, with an atomic `x`. */
function harnesses(...bodies) {
  const source = bodies.map((body, at) => `harness("${at}", () => { const x = new Atomic(0); ${body} });`);
  const { program, errors } = lower("example.ts", { source: [PRELUDE, ...source].join("\n") });
  if (!program) throw new Error(errors.map(({ message }) => message).join("\n"));
  return program.entries.map((entry) => async (options = {}) => {
    const result = await verify(program, entry, { model: "rc11", bound: 4, ...options });
    if (result.violation) expect(recheck(program, entry, result.violation, result.model, true).fate).toBe("happens");
    return result;
  });
}

const size = (threads, calls) => ({ threads, calls });

/** Two values of three bits each. */
const PAIR = `const put = (n: number) => x.modify((old) => (old < 8 ? old * 8 + n : old), SeqCst) < 8;
  const newest = () => x.modify((old) => old >> 3, SeqCst) & 7 || null;
  const oldest = () => { const old = x.modify((old) => (old < 8 ? 0 : old & 7), SeqCst); return (old < 8 ? old : old >> 3) || null; };`;
const sequence = (name) =>
  `${PAIR} new Client(() => new ${name}(2)).callWith("put", put, (s, n) => s.tryPush(n)).call("take", @, (s) => s.pop())`;
const ARC = `const arc = { count: new Atomic(1) }; mustFree(arc);
  const clone = (it: typeof arc) => { it.count.fetchAdd(1, Relaxed); return it; };
  const drop = (it: typeof arc) => { if (it.count.fetchSub(1, Release) === 1) { fence(Acquire); free(it); } };
  new Owners(arc, clone, drop).makes("clone", clone)`;

test.each([
  ["a queue", sequence("Queue"), "oldest", "newest", "annotation", size(1, 3)],
  ["a stack", sequence("Stack"), "newest", "oldest", "annotation", size(1, 3)],
  [
    "a set",
    `new Client(() => new NumberSet()).values(2)
      .callWith("add", (n) => (x.fetchOr(n, SeqCst) & n) === 0, (s, n) => s.add(n))
      .callWith("delete", (n) => (x.fetchAnd(@, SeqCst) & n) !== 0, (s, n) => s.delete(n))`,
    "~n",
    "~0",
    "annotation",
    size(1, 3),
  ],
  [
    "a register",
    `new Client(() => new Register()).callWith("write", (n) => x.store(n, SeqCst), (s, n) => s.write(n)).call("read", () => @, (s) => s.read())`,
    "x.load(SeqCst)",
    "x.load(SeqCst) & 1",
    "annotation",
    size(1, 3),
  ],
  [
    "a counter",
    `new Client(() => new Counter()).call("increment", () => { @ }, (s) => s.increment())`,
    "return x.fetchAdd(1, Relaxed);",
    "const n = x.load(SeqCst); x.store(n + 1, SeqCst); return n;",
    "annotation",
    size(2, 1),
  ],
  [
    "a lock",
    `new Client(() => new Lock()).lock("try", () => x.swap(1, Acquire) === 0, () => x.store(@, Release))`,
    "0",
    "1",
    "annotation",
    size(1, 2),
  ],
  [
    "a lock that must order its holders",
    `new Client(() => new Lock()).lock("lock", () => { while (x.swap(1, @) === 1); }, () => x.store(0, Release))`,
    "Acquire",
    "Relaxed",
    "race",
    size(2, 1),
  ],
  [
    "a set whose keys are not named",
    `new Client(() => new NumberSet()).callWith("add", (n) => (x.fetchOr(1 << n, SeqCst) & (1 << n)) === 0, (s, n) => s.add(n))
      .callWith("has", (n) => @, (s, n) => s.has(n))`,
    "(x.load(SeqCst) & (1 << n)) !== 0",
    "false",
    "annotation",
    size(1, 2),
  ],
  [
    "roles",
    `let plain = 0; new Client().callWith("write", (n) => { plain = n; }).oneThread().call("read", () => plain).@()`,
    "sameThread",
    "oneThread",
    "race",
    size(2, 1),
  ],
  [
    "a handle that is used",
    `${ARC}.uses("peek", (it) => @)`,
    "it.count.load(Relaxed)",
    "drop(it)",
    "use-after-free",
    size(1, 1),
  ],
  ["a handle that is consumed", `${ARC}.consumes("pass", (it) => @)`, "it", "null", "leak", size(1, 1)],
])("%s", async (_, text, right, wrong, fault, smallest) => {
  const [good, bad] = harnesses(...[right, wrong].map((part) => `${text.replace("@", part)}.run();`));
  const proof = await good({ client: size(2, 2) });
  expect([summary(proof), proof.clients]).toEqual(["safe", [size(2, 2)]]);
  const failure = await bad({ client: size(2, 3) });
  expect([summary(failure), failure.clients]).toEqual([fault, [smallest]]);
});

const counting = (check, rest = "") => `new Client().call("count", () => ${check})${rest}.run();`;

test("a failure lists the calls of the smallest client", async () => {
  const [third] = harnesses(counting("assert(x.fetchAdd(1, Relaxed) < 2)"));
  expect((await third()).remarks).toEqual([
    "The smallest client that fails has 1 thread × 3 calls: thread 1 calls count(), then count(), then count().",
  ]);
});

test("the size is the flag's, or else the harness's, and must be possible", async () => {
  const [sized, huge] = harnesses(counting("0", ".upTo(3, 1)"), counting("0", ".upTo(9, 9)"));
  expect((await sized()).clients).toEqual([size(3, 1)]);
  expect((await sized({ client: size(1, 5) })).clients).toEqual([size(1, 5)]);
  expect(summary(await huge())).toBe("refused");
});

test("with no size it grows as far as it can, and past sizes that miss a cover", async () => {
  const [covered] = harnesses(counting("cover(x.load(Relaxed) + x.swap(1, Relaxed) === 1)"));
  expect((await covered()).clients).toEqual([size(2, 8), size(4, 4)]);
});

test("a size that is not reached in time is not claimed", async () => {
  const [open, sized] = harnesses(counting("0"), counting("0", ".upTo(2, 2)"));
  for (const harness of [open, sized]) expect((await harness({ seconds: 1e-6 })).verdict).toBe("unknown");
});

test("two clients in one harness have the larger size", async () => {
  const racy = `let plain = 0; ${counting("plain++", ".upTo(2, 1)")}`;
  const [both] = harnesses(racy + counting("0", ".upTo(1, 1)"));
  expect(summary(await both())).toBe("race");
});

test("progress is checked for every client too", async () => {
  const [lock] = harnesses(counting("{ while (x.swap(1, Acquire) === 1); x.store(0, Release); }", ".upTo(2, 2)"));
  expect(summary(await lock({ progress: "terminates" }))).toBe("safe");
  expect(await lock({ progress: "lock-free" })).toMatchObject({
    violation: { kind: "blocking" },
    clients: [size(2, 1)],
  });
});
