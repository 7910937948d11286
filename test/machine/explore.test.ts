import { describe, expect, test } from "vitest";
import type { Order } from "../../src/core/index.js";
import { type Exploration, type ExploreOptions, explore } from "../../src/machine/index.js";
import { type Builder, build, type Variable } from "./builder.js";

type Main = (b: Builder) => unknown;
type Model = ExploreOptions["model"];

function run(main: Main, options: Partial<ExploreOptions> = {}): Exploration {
  const { program, entry } = build(main);
  return explore(program, entry, { model: "orc11", bound: 2, ...options });
}

function verdict(main: Main, options?: Partial<ExploreOptions>): string {
  const { violations, ended, cut, unsupported, unchecked } = run(main, options);
  if (violations.length > 0) return violations.map(({ kind }) => kind).join();
  if (unsupported || unchecked.length > 0) return "unknown";
  if (cut) return "cut";
  return ended ? "safe" : "vacuous";
}

/** Each final state as its values, one digit for each variable that `main` gives. */
function outcomes(main: (b: Builder) => Variable[], model: Model = "orc11"): string[] {
  const { states } = run((b) => main(b).map((value, index) => b.observe(`v${index}`, value)), { model });
  return states.map((state) => Object.values(state).join("")).sort();
}

function awaitValue(b: Builder, cell: Variable, value: number, order: Order): void {
  b.while(() => b.not(b.equal(b.load(cell, order), value)));
}

/** One thread writes plain data and then signals; another waits for the signal and reads the data. */
function message(signal: (b: Builder, flag: Variable) => void, wait: (b: Builder, flag: Variable) => void): Main {
  return (b) => {
    const [box, flag] = [b.object("box", { data: 0 }), b.atomic("flag")];
    b.spawn(() => {
      b.set(box, "data", 1);
      signal(b, flag);
    });
    wait(b, flag);
    b.assert(b.get(box, "data"));
  };
}

describe("synchronisation", () => {
  test.each<[Order, Order, Model, string]>([
    ["Release", "Acquire", "orc11", "safe"],
    ["Relaxed", "Acquire", "orc11", "race"],
    ["Release", "Relaxed", "orc11", "race"],
    ["SeqCst", "Acquire", "orc11", "unknown"],
    ["Relaxed", "Relaxed", "ra", "safe"],
    ["SeqCst", "SeqCst", "ra", "safe"],
  ])("a message stored %s and loaded %s under %s: %s", (store, load, model, expected) => {
    const main = message(
      (b, flag) => b.store(flag, 1, store),
      (b, flag) => awaitValue(b, flag, 1, load),
    );
    expect(verdict(main, { model })).toBe(expected);
  });

  test.each<[Order, Order, string]>([
    ["Release", "Acquire", "safe"],
    ["AcqRel", "AcqRel", "safe"],
    ["Acquire", "Acquire", "race"],
    ["Release", "Release", "race"],
  ])("a relaxed message between fences %s and %s: %s", (before, after, expected) => {
    const main = message(
      (b, flag) => {
        b.fence(before);
        b.store(flag, 1, "Relaxed");
      },
      (b, flag) => {
        awaitValue(b, flag, 1, "Relaxed");
        b.fence(after);
      },
    );
    expect(verdict(main)).toBe(expected);
  });

  test.each<[string, string, (b: Builder, flag: Variable) => unknown]>([
    ["the same thread's store", "safe", (b, flag) => b.store(flag, 2, "Relaxed")],
    ["another thread's update", "safe", (b, flag) => b.spawn(() => b.update(flag, "add", 1, "Relaxed"))],
    ["another thread's store", "race", (b, flag) => b.spawn(() => b.store(flag, 2, "Relaxed"))],
  ])("a release sequence that goes on with %s: %s", (_, expected, follow) => {
    const main = message(
      (b, flag) => {
        b.store(flag, 1, "Release");
        follow(b, flag);
      },
      (b, flag) => awaitValue(b, flag, 2, "Acquire"),
    );
    expect(verdict(main)).toBe(expected);
  });

  test.each<[Model, string]>([
    ["orc11", "race"],
    ["ra", "safe"],
  ])("an exchange that is ordered after a plain read only by its own acquire, under %s: %s", (model, expected) => {
    const main: Main = (b) => {
      const x = b.atomic("x");
      b.spawn(() => b.exchange(x, 1, 2, ["Acquire", "Relaxed"]));
      b.do({ kind: "read" }, x);
      b.store(x, 1, "Release");
    };
    expect(verdict(main, { model })).toBe(expected);
  });

  test.each<[Order, string]>([
    ["Release", "safe"],
    ["Relaxed", "race"],
  ])("a plain read of the very cell that was stored %s and acquired: %s", (order, expected) => {
    const main: Main = (b) => {
      const x = b.atomic("x");
      b.spawn(() => b.store(x, 1, order));
      awaitValue(b, x, 1, "Acquire");
      b.do({ kind: "read" }, x);
    };
    expect(verdict(main)).toBe(expected);
  });
});

describe("final states", () => {
  const pair = (access: (b: Builder, mine: Variable, theirs: Variable) => Variable) => (b: Builder) => {
    const [x, y] = [b.atomic("x"), b.atomic("y")];
    return b.parallel(
      () => access(b, x, y),
      () => access(b, y, x),
    );
  };

  test.each<Model>(["orc11", "ra"])("%s buffers stores but not loads", (model) => {
    const storeBuffering = pair((b, mine, theirs) => {
      b.store(mine, 1, "Release");
      return b.load(theirs, "Acquire");
    });
    const loadBuffering = pair((b, mine, theirs) => {
      const seen = b.load(theirs, "Relaxed");
      b.store(mine, 1, "Relaxed");
      return seen;
    });
    expect(outcomes(storeBuffering, model)).toEqual(["00", "01", "10", "11"]);
    expect(outcomes(loadBuffering, model)).toEqual(["00", "01", "10"]);
  });

  test("a write may land before one that ran earlier", () => {
    const main = (b: Builder): Variable[] => {
      const [x, y] = [b.atomic("x"), b.atomic("y")];
      b.parallel(
        () => [b.store(x, 1, "Release"), b.store(y, 2, "Release")],
        () => [b.store(y, 1, "Release"), b.store(x, 2, "Release")],
      );
      return [b.load(x, "Relaxed"), b.load(y, "Relaxed")];
    };
    expect(outcomes(main)).toEqual(["11", "12", "21", "22"]);
  });

  test("reads of one cell never go back", () => {
    const main = (b: Builder): Variable[] => {
      const x = b.atomic("x");
      b.spawn(() => b.store(x, 1, "Relaxed"));
      return [b.load(x, "Relaxed"), b.load(x, "Relaxed")];
    };
    expect(outcomes(main)).toEqual(["00", "01", "11"]);
  });

  test("nothing comes between an update's read and its write", () => {
    const main = (b: Builder): Variable[] => {
      const x = b.atomic("x");
      const increment = b.closure((value) => b.binary(value, "add", 1));
      const [first, second] = b.parallel(
        () => b.update(x, "add", 1, "Relaxed"),
        () => b.do({ kind: "modify" }, x, increment, "Relaxed"),
        () => b.store(x, 5, "Relaxed"),
      );
      return [first, second, b.load(x, "Relaxed")];
    };
    expect(outcomes(main)).toEqual(["015", "056", "105", "506", "567", "657"]);
  });

  test.each([
    { weak: false, expected: ["1"] },
    { weak: true, expected: ["0", "1"] },
  ])("an exchange fails spuriously if weak is $weak", ({ weak, expected }) => {
    expect(outcomes((b) => [b.get(b.exchange(b.atomic("x"), 0, 1, ["Relaxed", "Relaxed"], weak), "ok")])).toEqual(
      expected,
    );
  });
});

describe("allocation", () => {
  test.each<[Order, Order, string]>([
    ["Release", "Acquire", "safe"],
    ["Relaxed", "Acquire", "use-after-free"],
    ["Release", "Relaxed", "use-after-free"],
  ])("a reference count dropped %s with a fence %s: %s", (drop, fence, expected) => {
    const main: Main = (b) => {
      const arc = b.object("arc", { data: 1, count: b.do({ kind: "atomic", name: "count", inline: true }, 3) });
      b.do({ kind: "mustFree" }, arc);
      b.repeat(3, () =>
        b.spawn(() => {
          b.get(arc, "data");
          b.if(b.equal(b.update(b.get(arc, "count"), "sub", 1, drop), 1), () => [b.fence(fence), b.free(arc)]);
        }),
      );
    };
    expect(verdict(main)).toBe(expected);
  });

  test.each<[number, string]>([
    [0, "leak"],
    [1, "safe"],
    [2, "double-free"],
  ])("a block that must be freed and is, by %i threads: %s", (threads, expected) => {
    const main: Main = (b) => {
      const block = b.object("block", {});
      b.do({ kind: "mustFree" }, block);
      b.repeat(threads, () => b.spawn(() => b.free(block)));
    };
    expect(verdict(main)).toBe(expected);
  });

  test.each<[Order, boolean, string]>([
    ["Release", true, "safe"],
    ["Relaxed", true, "race"],
    ["Release", false, "uninitialized"],
  ])("raw memory published %s, and stored to first: %s, is %s", (order, stores, expected) => {
    const main: Main = (b) => {
      const slot = b.atomic("slot", null);
      b.spawn(() => b.store(slot, b.do({ kind: "alloc", name: "raw" }, 1), order));
      const cell = b.load(slot, "Acquire");
      b.if(cell, () => {
        if (stores) b.store(cell, 1, "Relaxed");
        b.assert(b.load(cell, "Relaxed"));
      });
    };
    expect(verdict(main)).toBe(expected);
  });

  describe.each<[string, (b: Builder, old: Variable, fresh: Variable) => Variable]>([
    ["===", (b, old, fresh) => b.equal(old, fresh)],
    [
      "compareExchange",
      (b, old, fresh) => b.get(b.exchange(b.atomic("p", fresh), old, null, ["Relaxed", "Relaxed"]), "ok"),
    ],
  ])("%s on pointers to two blocks", (_, compare) => {
    test.each<[Model, string, string[]]>([
      ["orc11", "concurrently", ["0", "1"]],
      ["orc11", "afterwards", ["0"]],
      ["ra", "concurrently", ["0"]],
    ])("under %s, with one freed %s, gives %j", (model, when, expected) => {
      const main = (b: Builder): Variable[] => {
        const old = b.object("old", {});
        if (when === "concurrently") b.spawn(() => b.free(old));
        const equal = compare(b, old, b.object("fresh", {}));
        if (when === "afterwards") b.free(old);
        return [equal];
      };
      expect(outcomes(main, model)).toEqual(expected);
    });
  });
});

describe("the bound", () => {
  const count = (times: (b: Builder) => Variable | number): Main => {
    return (b) => b.repeat(times(b), (index) => b.assert(b.binary(index, "less", 4)));
  };
  const upTo = (max: number) => (b: Builder) => b.do({ kind: "nondet" }, 0, max);

  test.each<[string, number, string, Main]>([
    ["4 free turns", 1, "safe", count(() => 4)],
    ["5 free turns", 1, "assertion", count(() => 5)],
    ["up to 3 turns", 3, "safe", count(upTo(3))],
    ["up to 3 turns", 2, "cut", count(upTo(3))],
    ["up to 5 turns", 5, "assertion", count(upTo(5))],
    ["up to 5 turns", 4, "cut", count(upTo(5))],
    [
      "endless increments",
      2,
      "cut",
      (b) =>
        ((x) =>
          b.while(
            () => true,
            () => b.update(x, "add", 1, "Relaxed"),
          ))(b.atomic("x")),
    ],
  ])("%s at bound %i: %s", (_, bound, expected, main) => {
    expect(verdict(main, { bound })).toBe(expected);
  });

  test.each([
    { block: "its own", expected: "safe" },
    { block: "an older", expected: "cut" },
  ])("a waiting turn that changes $block block: $expected", ({ block, expected }) => {
    const main: Main = (b) => {
      const [x, older] = [b.atomic("x"), b.object("older", { count: 0 })];
      b.spawn(() => b.store(x, 1, "Relaxed"));
      b.while(
        () => b.not(b.load(x, "Relaxed")),
        () => {
          const box = block === "its own" ? b.object("own", { count: 0 }) : older;
          b.set(box, "count", b.binary(b.get(box, "count"), "add", 1));
        },
      );
    };
    expect(verdict(main)).toBe(expected);
  });

  test.each<[Order, string]>([
    ["Release", "safe"],
    ["Relaxed", "race"],
  ])("a read in an idle turn, and a write that waits for a %s signal from after the loop: %s", (order, expected) => {
    const main: Main = (b) => {
      const [go, done, box] = [b.atomic("go"), b.atomic("done"), b.object("box", { data: 0 })];
      b.spawn(() => {
        b.store(go, 1, "Relaxed");
        b.if(b.load(done, "Acquire"), () => b.set(box, "data", 1));
      });
      b.while(
        () => b.not(b.load(go, "Relaxed")),
        () => b.get(box, "data"),
      );
      b.store(done, 1, order);
    };
    expect(verdict(main)).toBe(expected);
  });

  test("a flag that a run-time branch sets is not known at compile time", () => {
    const main: Main = (b) => {
      const [x, done] = [b.atomic("x"), b.let(false)];
      b.while(
        () => b.not(done),
        () => b.if(b.equal(b.update(x, "add", 1, "Relaxed"), 2), () => b.assign(done, true)),
      );
    };
    expect([1, 2].map((bound) => verdict(main, { bound }))).toEqual(["cut", "safe"]);
  });

  test.each<[string, number, string, (b: Builder) => Variable | number]>([
    ["a known depth", 1, "safe", () => 5],
    ["an unknown depth", 3, "safe", upTo(2)],
    ["an unknown depth", 2, "cut", upTo(2)],
  ])("recursion to %s at bound %i: %s", (_, bound, expected, depth) => {
    const main: Main = (b) => {
      const descend = b.closure((n) => b.if(n, () => b.call(b.self(), b.binary(n, "sub", 1))));
      b.call(descend, depth(b));
    };
    expect(verdict(main, { bound })).toBe(expected);
  });

  describe.each<[string, (b: Builder, lock: Variable) => Variable]>([
    ["swap", (b, lock) => b.update(lock, "swap", 1, "Acquire")],
    ["weak exchange", (b, lock) => b.not(b.get(b.exchange(lock, 0, 1, ["Acquire", "Relaxed"], true), "ok"))],
  ])("a spin on a %s is idle", (_, isHeld) => {
    test.each<[Order | undefined, string]>([
      ["Release", "safe"],
      ["Relaxed", "race"],
      [undefined, "deadlock"],
    ])("unlocked by %s: %s", (unlock, expected) => {
      const main: Main = (b) => {
        const [lock, box] = [b.atomic("lock"), b.object("box", { count: 0 })];
        b.repeat(3, () =>
          b.spawn(() => {
            b.while(() => isHeld(b, lock));
            b.set(box, "count", b.binary(b.get(box, "count"), "add", 1));
            if (unlock) b.store(lock, 0, unlock);
          }),
        );
      };
      expect(verdict(main, { bound: 1 })).toBe(expected);
    });
  });

  test.each<[string, string, (b: Builder, x: Variable) => unknown]>([
    ["stays", "safe", () => undefined],
    ["is taken back", "deadlock", (b, x) => b.store(x, 0, "Relaxed")],
    [
      "is taken back by a thread that stops",
      "vacuous",
      (b, x) => [b.store(x, 0, "Relaxed"), b.do({ kind: "assume" }, false)],
    ],
  ])("waiting for a signal that %s: %s", (_, expected, after) => {
    const main: Main = (b) => {
      const x = b.atomic("x");
      b.spawn(() => [b.store(x, 1, "Relaxed"), after(b, x)]);
      awaitValue(b, x, 1, "Relaxed");
    };
    expect(verdict(main)).toBe(expected);
  });
});

describe("what is not checked is named", () => {
  test.each<[string, Main]>([
    ["nondet", (b) => b.while(() => b.do({ kind: "nondet" }, 1, 2))],
    ["singleWriter", (b) => b.do({ kind: "singleWriter" }, b.atomic("x"))],
    [
      "deadlock",
      (b) =>
        ((x) =>
          b.while(
            () => b.not(b.load(x, "Relaxed")),
            () => b.store(x, 0, "Relaxed"),
          ))(b.atomic("x")),
    ],
  ])("%s", (name, main) => {
    expect(run(main).unchecked).toEqual([expect.stringContaining(name)]);
  });

  test.each([
    { uses: false, expected: "unknown" },
    { uses: true, expected: "uninitialized" },
  ])("a speculate that races, if its use is $uses: $expected", ({ uses, expected }) => {
    const main: Main = (b) => {
      const box = b.object("box", { data: 1 });
      b.spawn(() => b.set(box, "data", 2));
      const read = b.closure(() => b.get(box, "data"));
      const value = b.do({ kind: "speculate" }, read);
      if (uses) b.assert(value);
    };
    expect(verdict(main)).toBe(expected);
  });

  test.each([
    { wanted: 1, uncovered: 0 },
    { wanted: 2, uncovered: 1 },
  ])("a cover of $wanted among 0 and 1 leaves $uncovered uncovered", ({ wanted, uncovered }) => {
    const main: Main = (b) => b.do({ kind: "cover" }, b.equal(b.do({ kind: "nondet" }, 0, 1), wanted));
    expect(run(main).uncovered).toHaveLength(uncovered);
  });

  test("a search that gives up says so", () => {
    const main: Main = (b) => b.do({ kind: "nondet" }, 0, 2 ** 31 - 1);
    expect(run(main, { maxStates: 100 })).toMatchObject({ exhausted: false, visited: 100 });
  });
});
