/** Needs Chromium: on the path as `chromium`, or named by `CHROMIUM`. */
import { existsSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { remembered } from "../../src/core/index.js";
import { project } from "../cli/project.js";
import { withClang } from "../lower/llvm/clang.js";
import { withRustc } from "../lower/rust/rustc.js";
import { CROWD, HOSTILE, LOAD_BUFFERING, program, RACY, thinAir } from "./programs.js";
import { runOf, traceOf, traceOfRun } from "./run-of.js";

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);

/** No event of the use after free is in the client's own file. */
async function droppedTooEarly(): Promise<string> {
  const folder = mkdtempSync(join(tmpdir(), "wmbmc-page-"));
  const arc = program(`${"\n".repeat(40)}
export class Arc {
\tprivate readonly count = new Atomic(2);
\tdata = 1;
\tdrop() {
\t\tassert(this.data === 1);
\t\tif (this.count.fetchSub(1, "Release") === 1) free(this);
\t}
}${"\n".repeat(40)}`);
  writeFileSync(join(folder, "arc.ts"), arc);
  const client = program(`import { Arc } from "./arc.js";
const release = (arc: Arc) => arc.drop();
export function main() { const arc = new Arc();
  spawn(() => release(arc));
  release(arc); }`);
  return traceOfRun("html", await runOf(client, "rc11", join(folder, "client.ts")));
}

/** `ring` has private events before its loads, which no graph draws. */
const RING = LOAD_BUFFERING.replaceAll(/const seen = (\w)\.load/g, "const seen = [$1][0].load");

async function nativePage(main: string, files: Record<string, string>): Promise<string> {
  return traceOfRun("html", await runOf(undefined, "rc11", project(files).path(main)));
}

const MAILBOX = {
  "client.rs": `mod mailbox;
    static MAILBOX: mailbox::Mailbox = mailbox::Mailbox::new();
    fn main() { std::thread::spawn(|| MAILBOX.send(7));
      MAILBOX.receive(); }`,
  "mailbox.rs": `use std::{cell::UnsafeCell, sync::atomic::{AtomicBool, Ordering}};
    pub struct Mailbox { letter: UnsafeCell<u8>, full: AtomicBool }
    unsafe impl Sync for Mailbox {}
    impl Mailbox {
      pub const fn new() -> Self { Self { letter: UnsafeCell::new(0), full: AtomicBool::new(false) } }
      pub fn send(&self, letter: u8) { self.put(letter); self.full.store(true, Ordering::Release) }
      pub fn receive(&self) { if self.full.load(Ordering::Relaxed) { self.put(0) } }
      fn put(&self, letter: u8) { unsafe { *self.letter.get() = letter } }
    }`,
};

const BANK = `#include <pthread.h>
static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
static void both(pthread_mutex_t *x, pthread_mutex_t *y) { pthread_mutex_lock(x);
  pthread_mutex_lock(y); pthread_mutex_unlock(y); pthread_mutex_unlock(x); }
static void *other(void *arg) { both(&b, &a); return 0; }
int main(void) { pthread_t t; pthread_create(&t, 0, other, 0); both(&a, &b); pthread_join(t, 0); }`;

const PAGES = {
  rust: () => nativePage("client.rs", MAILBOX),
  c: () => nativePage("bank.c", { "bank.c": BANK }),
  racy: () => traceOf("html", RACY),
  arc: droppedTooEarly,
  crowd: () => traceOf("html", CROWD),
  cycle: () => traceOf("html", RING, "xc20"),
  warning: () => traceOf("html", thinAir(), "xc20"),
  hostile: () => traceOf("html", HOSTILE),
};

type Box = Pick<DOMRect, "left" | "right" | "top" | "bottom">;
const overlap = (a: Box, b: Box) =>
  a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

describe.skipIf(!executablePath)("the HTML trace", () => {
  let browser: Browser;
  let page: Page;
  const made = new Map<string, Promise<string>>();
  const trouble: string[] = [];
  beforeAll(async () => {
    const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
    browser = await chromium.launch({ executablePath, args });
    page = await browser.newPage({ offline: true });
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("dialog", (dialog) => trouble.push(dialog.message()));
    page.on("request", (request) => trouble.push(request.url()));
  });
  afterEach(() => expect(trouble.splice(0)).toEqual([]));
  afterAll(() => browser.close());

  async function open(name: keyof typeof PAGES, width = 1366): Promise<void> {
    await page.goto("about:blank");
    await page.setViewportSize({ width, height: width > 1000 ? 768 : 844 });
    await page.setContent(await remembered(made, name, PAGES[name]));
  }

  const texts = async (selector: string) => (await page.locator(selector).allTextContents()).join("|");
  const boxes = (selector: string): Promise<DOMRect[]> =>
    page.locator(selector).evaluateAll((all) => all.map((each) => each.getBoundingClientRect().toJSON()));
  /** For each match, whether a user sees it from top to bottom: nothing has scrolled it away, cut it or covered it. */
  const seen = (selector: string): Promise<boolean[]> =>
    page.locator(selector).evaluateAll((all) =>
      all.map((each) => {
        const [{ left, width, top, bottom }] = each.getClientRects();
        return [top + 3, bottom - 3].every((y) => each.contains(document.elementFromPoint(left + width / 2, y)));
      }),
    );

  test("choosing an event lights its line and what happens before it, and a line chooses its event", async () => {
    await open("racy");
    await page.locator(".node", { hasText: "store flag" }).click();
    expect(await texts("li.chosen")).toContain("flag.store");
    expect(await texts(".node.past")).toContain("write box.letter = 42");
    await page.locator(".node.blamed", { hasText: "read box.letter" }).click();
    expect(await texts(".node.past")).toContain("load flag");
    expect(await texts(".node.past")).not.toContain("write box.letter = 42");
    await page.locator("#source li", { hasText: "flag.store" }).click();
    expect(await texts("#detail")).toContain("store flag = 1");
  });

  test("the user's text stays text", async () => {
    await open("hostile");
    await page.keyboard.press("End");
    expect(await page.locator("img").count()).toBe(0);
    for (const part of ["h1", "#blamed", "#source", "#detail"]) expect(await texts(part)).toContain("</script><img");
  });

  describe.each([390, 683, 1366])("at %i px", (width) => {
    test("it opens on the fix and on what is to blame, and each caller is a link", async () => {
      await open("arc", width);
      expect(await texts("#remedy")).toMatch(/make the fetchSub at \S*arc\.ts:47 AcqRel/);
      expect(await seen("#remedy, .node.blamed, .threads b, li.guilty")).toEqual(Array(7).fill(true));
      expect((await boxes("#source"))[0].height / (await boxes("#source li"))[1].height).toBeGreaterThan(8);
      expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(width);
      expect(await texts("h2")).toMatch(/arc\.ts\|.*client\.ts$/);
      await page.locator("#blamed a", { hasText: "client.ts:4" }).click();
      expect([await texts("li.chosen"), await seen("li.chosen")]).toEqual(["  spawn(() => release(arc));", [true]]);
      await page.locator("#blamed a", { hasText: "free arc" }).click();
      expect(await seen(".node.chosen.blamed, li.chosen.guilty")).toEqual([true, true]);
    });

    withRustc("of Rust", () =>
      test("a race in another file shows its fix, and leads back to the harness", async () => {
        await open("rust", width);
        expect(await texts("#remedy")).toMatch(/make the load at \S*mailbox\.rs:7 Ordering::Acquire/);
        expect(await seen("#remedy, .node.blamed, li.guilty")).toEqual(Array(4).fill(true));
        await page.locator("#blamed a", { hasText: "client.rs:4" }).click();
        expect([(await texts("li.chosen")).trim(), await seen("li.chosen")]).toEqual(["MAILBOX.receive(); }", [true]]);
      }),
    );

    withClang("of C", () =>
      test("a deadlock shows both waits, and the calls that disagree", async () => {
        await open("c", width);
        expect(await texts("#remedy")).toMatch(/main takes a and then b .*bank\.c:6.* b and then a .*bank\.c:5/);
        expect(await seen("#remedy, .node.blamed, li.guilty")).toEqual(Array(4).fill(true));
        expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(width);
      }),
    );

    test("labels stay apart, tabs keep their width, and the legend has all that is drawn", async () => {
      await open("arc", width);
      const labels = await boxes(".edge text");
      const others = [...labels, ...(await boxes(".node path"))];
      expect((await texts(".edge text")).split("|").sort()).toEqual(["rf", "use-after-free"]);
      expect(labels.filter((label) => others.some((other) => overlap(label, other)))).toEqual([]);
      const indent = await page.locator("#source li", { hasText: "data = 1" }).evaluate((line) => {
        const widthOf = (at: number) => {
          const range = new Range();
          range.setStart(line.firstChild as Node, at);
          range.setEnd(line.firstChild as Node, at + 1);
          return range.getBoundingClientRect().width;
        };
        return Math.round(widthOf(0) / widthOf(1));
      });
      expect(indent).toBe(4);
      const kinds = (selector: string) =>
        page.locator(selector).evaluateAll((all) => all.map((each) => each.classList[1]));
      expect(new Set(await kinds(".legend .arrow"))).toEqual(new Set(await kinds(".edge")));
      expect(await texts(".legend")).toMatch(/^\d+ events left out/);
      await page.evaluate("scrollTo(0, 1e6)");
      expect(await seen(".legend > span")).not.toContain(false);
    });

    test("a hundred events do not overlap, and no zoom or key loses the place", async () => {
      await open("crowd", width);
      const nodes = await boxes(".node:not(.thread)");
      expect(nodes.length).toBeGreaterThanOrEqual(100);
      expect(nodes.filter((a) => nodes.some((b) => overlap(a, b)))).toEqual([]);
      for (const key of ["Escape", "Z", "Z"]) {
        await page.keyboard.press(key);
        // The two are a hundred events apart, so a button stands for the first.
        expect(await seen(".node.blamed, #beyond button")).toEqual([false, true, true]);
        expect(await seen(".threads b:text-is('thread 4')")).toEqual([true]);
      }
      await page.locator("#beyond button").click();
      for (const key of ["J", "J", "K", "ArrowLeft", "ArrowRight"]) await page.keyboard.press(key);
      expect(await texts("#detail")).toMatch(/^#6 /);
      expect(await seen("li.chosen")).toEqual([true]);
      const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
      const light = await background();
      await page.keyboard.press("T");
      expect(await background()).not.toBe(light);
    });

    test("a derivation has a graph for each step, whose caption names what is drawn", async () => {
      await open("cycle", width);
      expect(await texts(".tab")).toMatch(/^Execute\|Re-Execute 1\|.*Counterexample$/);
      const widths = async () => (await boxes(".tab")).map((box) => box.width);
      const before = await widths();
      await page.keyboard.press("ArrowLeft");
      expect(await widths()).toEqual(before);
      const caption = await texts("figure:not([hidden]) figcaption");
      const [, stored, loaded] = /store of (\w) .* from the Relaxed load of (\w)/.exec(caption) ?? [];
      expect(await texts("figure:not([hidden]) .committed")).toContain(`store ${stored}`);
      expect(await texts("figure:not([hidden]) .again")).toContain(`load ${loaded}`);
    });

    test("a warning says that it is one and what removes it, and its cycle closes", async () => {
      await open("warning", width);
      expect(await texts("h1")).toMatch(/^warning: thin-air/);
      expect(await texts("#remedy")).toMatch(/To remove the cycle.*Release.*Acquire/);
      const [down, across] = [await boxes(".edge.po.cycle"), await boxes(".edge.rf.cycle")];
      expect([down.length, across.length, overlap(across[0], across[1])]).toEqual([2, 2, true]);
    });
  });
});
