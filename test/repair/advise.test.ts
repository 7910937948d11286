import { expect, test } from "vitest";
import type { Change } from "../../src/repair/index.js";
import { adviceOn, arc, IMPORTS, mailbox, solutionOf } from "./support.js";

const words = (changes: Change[]) => changes.map(({ role, from, to }) => `${role} ${from}→${to}`);

test("optimize takes Core Arc from SeqCst to Rust's orders, and says why and what else would do", async () => {
  const { changes, needs, alternatives } = await solutionOf("optimize", arc("SeqCst", "SeqCst", "fence(SeqCst);"));
  expect(words(changes)).toEqual(["order SeqCst→Relaxed", "order SeqCst→Release", "fence SeqCst→Acquire"]);
  expect(words(needs)).toEqual(["order Release→Relaxed", "fence Acquire→Relaxed"]);
  expect(needs.map(({ evidence }) => evidence.violation.kind)).toEqual(["use-after-free", "use-after-free"]);
  expect(alternatives.map(words)).toEqual([["order Release→AcqRel", "fence Acquire→Relaxed"]]);
});

test("fix repairs Core Arc from Relaxed, and offers the fence as an alternative", async () => {
  const { changes, alternatives } = await solutionOf("fix", arc("Relaxed", "Relaxed", ""));
  expect(words(changes)).toEqual(["order Relaxed→AcqRel"]);
  expect(alternatives.map(words)).toContainEqual(["order AcqRel→Release", "gap Relaxed→Acquire"]);
});

test.each(["fix", "optimize"] as const)("%s leaves Core Arc as Rust has it", async (aim) => {
  const { changes, sources } = await solutionOf(aim, arc("Relaxed", "Release", "fence(Acquire);"));
  expect([changes, sources]).toEqual([[], {}]);
});

test("optimize keeps the orders that guard an access in an idle turn", async () => {
  const source = `${IMPORTS} export function main() {
    const data = { value: 0 }, stop = new Atomic(0), parked = new Atomic(0), resume = new Atomic(0);
    spawn(() => {
      stop.store(1, Relaxed);
      while (parked.load(Acquire) === 0);
      data.value = 1;
      resume.store(1, Release);
    });
    for (;;) {
      const asked = stop.load(Relaxed);
      if (asked) {
        parked.store(1, Release);
        while (resume.load(Acquire) === 0);
      }
      assert(data.value >= 0);
      if (asked) break;
    }
  }`;
  const { changes, needs } = await solutionOf("optimize", source);
  expect([changes, needs.map(({ evidence }) => evidence.violation.kind)]).toEqual([[], Array(4).fill("race")]);
});

const [SEND, RECEIVE] = ["box.full.store(1, Release)", "box.full.load(Acquire)"];

test.each([
  {
    name: "a constant",
    source: mailbox("box.full.store(1, SENDING)", RECEIVE, "const SENDING = SeqCst;"),
    result: "const SENDING = Release;",
  },
  {
    name: "a field and a parameter",
    source: mailbox(
      "send(box.full, config.order)",
      RECEIVE,
      "const config = { order: SeqCst }; const send = (cell: Atomic, order: Order) => cell.swap(1, order);",
    ),
    result: "{ order: Release }",
  },
  {
    name: "the arm of a conditional that is taken",
    source: mailbox(SEND, 'box.full.load(param("fast", true) ? SeqCst : SeqCst)'),
    result: "? Acquire : SeqCst",
  },
  { name: "a param", source: mailbox(SEND, 'box.full.load(param("order", SeqCst))'), result: '"order", Acquire)' },
  { name: "a string", source: mailbox(SEND, "box.full.load('SeqCst')"), result: "load('Acquire')" },
  {
    name: "a site that two operations share",
    source: mailbox("box.full.swap(1, BOTH)", "box.full.swap(0, BOTH)", "const BOTH = SeqCst;"),
    result: "const BOTH = AcqRel;",
  },
  {
    name: "a fence that does nothing",
    source: mailbox(`${SEND}; if (box.letter) fence(SeqCst)`, RECEIVE),
    result: "if (box.letter) {}\n",
  },
])("optimize changes an order where it is written: $name", async ({ source, result }) => {
  expect((await solutionOf("optimize", source)).sources["t.ts"]).toContain(result);
});

test.each([
  { name: "in a function that is never called", source: mailbox(SEND, RECEIVE, "const f = () => fence(SeqCst);") },
  {
    name: "on a branch that no execution takes",
    source: mailbox(`if (box.full.load(Relaxed)) fence(SeqCst); ${SEND}`, RECEIVE),
  },
  {
    name: "of an exchange that never fails",
    source: mailbox("box.full.compareExchange(0, 1, Release, SeqCst)", RECEIVE),
  },
  {
    name: "that code beyond the harnesses names too",
    source: mailbox("box.full.store(1, O)", RECEIVE, "const O = SeqCst; const f = (a: Atomic) => a.store(2, O);"),
  },
])("optimize leaves alone an order $name", async ({ source }) => {
  const { changes, unreached } = await solutionOf("optimize", source);
  expect(changes).toEqual([]);
  expect(unreached).toHaveLength(1);
});

test("a constant that a load and a store share gets only an order that both can have", async () => {
  const source = mailbox("box.full.store(1, O)", "box.full.load(O)", "const O = SeqCst;");
  expect((await solutionOf("optimize", source)).changes).toEqual([]);
});

test("fix adds the fences that no order can replace", async () => {
  const source = `${IMPORTS}
    export function main() {
      const lock = { version: new Atomic(0), data: 0 };
      spawn(() => {
        lock.version.store(1, Relaxed);
        lock.data = 1;
        lock.version.store(2, Release);
      });
      const before = lock.version.load(Acquire);
      const data = speculate(() => lock.data);
      if (before !== 1 && lock.version.load(Relaxed) === before) assert(data === before / 2);
    }`;
  expect(words((await solutionOf("fix", source)).changes)).toEqual(["gap Relaxed→Release", "gap Relaxed→Acquire"]);
});

test("a bug that SeqCst everywhere leaves is shown with SeqCst everywhere", async () => {
  const advice = await adviceOn("fix", mailbox("box.full.store(1, Relaxed)", "box.full.load(Relaxed) === 0"));
  const events = advice.verdict === "fails" ? advice.evidence.violation.execution?.events : [];
  expect(new Set(events?.flatMap(({ order }) => order ?? []))).toEqual(new Set(["SeqCst"]));
});

test("optimize has no advice on what fails as it is written", async () => {
  expect(await adviceOn("optimize", mailbox(SEND, "box.full.load(Relaxed)"))).toMatchObject({ verdict: "fails" });
});

test.each(["fix", "optimize"] as const)("%s takes no vacuous harness for a pass", async (aim) => {
  const source = 'import { assume } from "wmbmc"; export function main() { assume(false); }';
  expect(await adviceOn(aim, source)).toMatchObject({ verdict: "unknown", reason: expect.stringContaining("vacuous") });
});

const loadBuffering = (load: string, store: string, model: string) => `${IMPORTS}
  harness("LB", () => {
    const [x, y] = [new Atomic(0), new Atomic(0)];
    const pass = (from: Atomic, to: Atomic) => { const seen = from.load(${load}); to.store(1, ${store}); return seen; };
    const other = spawn(() => pass(x, y));
    assert(pass(y, x) + other.join() < 2);
  }, { model: "${model}" });`;

test.each(["xc20", "sc", "ra"])("under %s too, optimize keeps what stops load buffering on hardware", async (model) => {
  const { changes } = await solutionOf("optimize", loadBuffering("SeqCst", "SeqCst", model));
  expect(words(changes)).toEqual(["order SeqCst→Acquire", "order SeqCst→Release"]);
});

test("a harness that holds only under a model that ignores orders vouches for none", async () => {
  const { changes, proofs } = await solutionOf("optimize", loadBuffering("Acquire", "Relaxed", "ra"));
  expect(changes).toEqual([]);
  expect(proofs).toMatchObject([{ excused: true, result: { model: "ra" } }]);
});

test("advice obeys a harness's own model", async () => {
  const { changes, proofs } = await solutionOf("optimize", loadBuffering("SeqCst", "SeqCst", "rc11"));
  expect(words(changes)).toEqual(["order SeqCst→Relaxed", "order SeqCst→Relaxed"]);
  expect(proofs).toMatchObject([{ result: { model: "rc11" } }]);
  expect((await solutionOf("fix", loadBuffering("Relaxed", "Relaxed", "rc11"))).changes).toEqual([]);
});

test.each([
  { aim: "optimize", written: "SeqCst" },
  { aim: "fix", written: "Relaxed" },
] as const)("$aim meets an atomic specification, which replay cannot judge", async ({ aim, written }) => {
  const source = `${IMPORTS}
    export function main() {
      const count = new Atomic(0);
      beginAtomic(count, { initial: 0, global: 0, operations: [{ op: "fetchAdd", order: Release }] });
      count.fetchAdd(1, ${written});
    }`;
  expect(words((await solutionOf(aim, source)).changes)).toEqual([`order ${written}→Release`]);
});
