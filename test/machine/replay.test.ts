import { describe, expect, test } from "vitest";
import type { Allocation, Datum, Execution, Occurrence } from "../../src/events/index.js";
import { replay } from "../../src/machine/index.js";
import { type Builder, type Built, build } from "./builder.js";

type Event = Pick<Occurrence, "kind"> & Partial<Occurrence>;
type Block = Pick<Allocation, "kind"> & Partial<Allocation>;

const site = { file: "built", line: 1, column: 1 };
const pointer = (block: number): Datum => ({ block, offset: 0, tag: 0 });
const cell = (block: number): Pick<Occurrence, "place"> => ({ place: { block, key: "0" } });

function execution(blocks: Block[], ...threads: Event[][]): Execution {
  const events = threads.flatMap((own, thread) => own.map((event) => ({ thread, site, stack: [], ...event })));
  return {
    threads: threads.map((_, agent) => ({ name: `thread ${agent}`, agent })),
    blocks: blocks.map((block, id) => ({ name: `b${id}`, thread: 0, site, fields: [], size: 1, frozen: {}, ...block })),
    events: events.map((event, id) => ({ ...event, id })),
    mo: [],
  };
}

function check({ program, entry }: Built, run: Execution): string | undefined {
  return replay(program, entry, run);
}

describe("a cycle of program order and reads-from", () => {
  const built = build((b) => {
    const [x, y] = [b.atomic("x"), b.atomic("y")];
    const child = b.spawn(() => b.store(y, b.load(x, "Relaxed"), "Relaxed"));
    const seen = b.load(y, "Relaxed");
    b.store(x, 1, "Relaxed");
    b.join(child);
    b.assert(b.not(seen));
  });
  const cyclic = (): Execution =>
    execution(
      [
        { kind: "atomic" },
        { kind: "atomic" },
        { kind: "record", fn: 1, frozen: { 0: pointer(0), 1: pointer(1) } },
        { kind: "record", runs: 1, frozen: { result: undefined } },
      ],
      [
        { kind: "start" },
        { kind: "alloc", block: 0 },
        { kind: "write", ...cell(0), written: 0 },
        { kind: "alloc", block: 1 },
        { kind: "write", ...cell(1), written: 0 },
        { kind: "spawn", other: 1 },
        { kind: "read", ...cell(1), order: "Relaxed", read: 1, from: 13 },
        { kind: "write", ...cell(0), order: "Relaxed", written: 1 },
        { kind: "join", other: 1 },
        { kind: "note" },
        { kind: "stop", why: "assertion" },
      ],
      [
        { kind: "start" },
        { kind: "read", ...cell(0), order: "Relaxed", read: 1, from: 7 },
        { kind: "write", ...cell(1), order: "Relaxed", written: 1 },
        { kind: "end" },
      ],
    );

  test("is accepted", () => {
    expect(check(built, cyclic())).toBeUndefined();
  });

  test.each<[string, number, Partial<Occurrence>, string]>([
    ["a written value", 2, { written: 7 }, "writes 0"],
    ["an order", 7, { order: "Release" }, "has the order Relaxed"],
    ["a place", 2, cell(1), "accesses x"],
    ["a kind", 4, { kind: "fence" }, "kind write"],
    ["an allocation", 1, { block: 1 }, "alloc of x"],
    ["a source's value", 12, { from: 2 }, "reads 0 from its source"],
    ["a source's cell", 12, { from: 13 }, "another location"],
    ["a missing source", 12, { from: undefined }, "reads poison"],
    ["the thread joined", 8, { other: 0 }, "end of thread 1"],
    ["the end of a joined thread", 14, { kind: "stop", why: "cut" }, "end of thread 1"],
    ["a stop's reason", 10, { why: "uninitialized" }, "stops (assertion)"],
    ["a stop made an end", 10, { kind: "end" }, "stops (assertion)"],
    ["an end made a fault", 9, { kind: "stop", why: "assertion" }, "has finished"],
  ])("is rejected with a change to %s", (_, id, change, complaint) => {
    const changed = cyclic();
    Object.assign(changed.events[id], change);
    expect(check(built, changed)).toContain(complaint);
  });

  test.each<[number, Partial<Allocation>, string]>([
    [0, { kind: "raw" }, "its kind"],
    [2, { fn: 0 }, "its function"],
    [2, { frozen: { 0: pointer(0), 1: pointer(0) } }, 'its field "1"'],
    [3, { frozen: { result: 1 } }, 'its field "result"'],
    [3, { thread: 1 }, "not listed"],
  ])("is rejected with block %i changed to %j", (id, change, complaint) => {
    const changed = cyclic();
    Object.assign(changed.blocks[id], change);
    expect(check(built, changed)).toContain(complaint);
  });

  test.each([1, 2, 3, 4, 5, 6])("is accepted as far as its first %i events, with or without a cut", (length) => {
    const prefix = { ...cyclic(), events: cyclic().events.slice(0, length) };
    expect(check(built, prefix)).toBeUndefined();
    prefix.events.push({ id: length, thread: 0, kind: "stop", why: "cut", site, stack: [] });
    expect(check(built, prefix)).toBeUndefined();
  });

  test("is rejected if a thread runs that nothing spawns", () => {
    const orphaned = { ...cyclic(), events: cyclic().events.filter(({ id }) => id < 5 || id === 11) };
    expect(check(built, orphaned)).toContain("nothing spawns it");
  });
});

describe("one step on a cell that holds 5", () => {
  const end: Event = { kind: "end" };
  const access = (kind: "read" | "update", more: Partial<Occurrence>): Event => {
    return { kind, ...cell(0), order: "Relaxed", read: 5, from: 2, ...more };
  };
  const exchange = (expected: number, weak: boolean) => (b: Builder) => {
    b.exchange(b.atomic("x", 5), expected, 6, ["Relaxed", "Relaxed"], weak);
  };
  const add = (b: Builder): void => void b.update(b.atomic("x", 5), "add", 1, "Relaxed");
  const choose = (b: Builder): void => void b.do({ kind: "nondet" }, 0, b.do({ kind: "read" }, b.atomic("x", 5)));
  const failed = access("read", { operation: "compareExchange" });
  const plain = access("read", { order: undefined });

  test.each<[string, boolean, (b: Builder) => void, Event[]]>([
    ["an update", true, add, [access("update", { written: 6 })]],
    ["an update of the wrong value", false, add, [access("update", { written: 7 })]],
    ["half an update, last", true, add, [access("read", { operation: "fetchAdd" })]],
    ["half an update, not last", false, add, [access("read", { operation: "fetchAdd" }), end]],
    ["a weak exchange that fails spuriously", true, exchange(5, true), [failed, end]],
    ["a strong exchange that fails spuriously", false, exchange(5, false), [failed, end]],
    ["an exchange that succeeds", true, exchange(5, false), [access("update", { written: 6 }), end]],
    ["an exchange that succeeds on another value", false, exchange(4, false), [access("update", { written: 6 })]],
    ["a choice in its range", true, choose, [plain, { kind: "choice", read: 5 }, end]],
    ["a choice outside its range", false, choose, [plain, { kind: "choice", read: 6 }, end]],
  ])("%s: accepted is %s", (_, accepted, main, events) => {
    const setUp: Event[] = [{ kind: "start" }, { kind: "alloc", block: 0 }, { kind: "write", ...cell(0), written: 5 }];
    const exchanged: Block = { kind: "record", frozen: { ok: events[0].kind === "update", value: 5 } };
    const run = execution([{ kind: "atomic" }, exchanged], [...setUp, ...events]);
    expect(check(build(main), run) === undefined).toBe(accepted);
  });
});

test.each([
  { written: "got \uFFFC!", accepted: true },
  { written: "got \uFFFC?", accepted: false },
])("a text written as $written: accepted is $accepted", ({ written, accepted }) => {
  const built = build((b) => b.atomic("x", "got 12!"));
  const events: Event[] = [{ kind: "start" }, { kind: "alloc", block: 0 }, { kind: "write", ...cell(0), written }];
  expect(check(built, execution([{ kind: "atomic" }], events)) === undefined).toBe(accepted);
});

test.each([true, false])("an alias needs a free: with one, %s", (frees) => {
  const built = build((b) => {
    const [left, right] = [b.object("left", {}), b.object("right", {})];
    if (frees) b.free(left);
    b.assert(b.not(b.equal(left, right)));
  });
  const comparison = built.program.functions[0].body.at(-3);
  const events: Event[] = [
    { kind: "start" },
    { kind: "alloc", block: 0 },
    { kind: "alloc", block: 1 },
    ...(frees ? [{ kind: "free", block: 0 } as const] : []),
    { kind: "alias", block: 0, site: comparison?.site },
    { kind: "stop", why: "assertion" },
  ];
  expect(check(built, execution([{ kind: "object" }, { kind: "object" }], events)) === undefined).toBe(frees);
});
