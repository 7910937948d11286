/** Programs that are written against the stand-ins for std and against simplification. Each fails, and its twin does not. */
import { execFileSync } from "node:child_process";
import { beforeAll, expect, test } from "vitest";
import type { Program } from "../../../src/core/index.js";
import { summary } from "../../verify/prove.js";
import { programOf, RUSTC, resultOf, withRustc } from "./rustc.js";

const PRELUDE = `#![allow(unused, static_mut_refs)]
use std::alloc::{alloc, dealloc, Layout};
use std::sync::{atomic::{*, Ordering::*}, *};
use std::thread::{self, spawn};
use std::time::{Duration, Instant};
static mut DATA: u32 = 0;
static FLAG: AtomicBool = AtomicBool::new(false);
fn touch() { unsafe { DATA += 1 } }
struct Toucher;
impl Drop for Toucher { fn drop(&mut self) { touch() } }
impl std::fmt::Display for Toucher { fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result { Ok(touch()) } }
`;

/** A test that is safe with `right` for each `@`. With `wrong` it has the outcome `fault`, and says so in these words. */
type Twins = [name: string, text: string, right: string, wrong: string, fault: string, words?: RegExp];

// biome-ignore format: one case in a few lines
const TWINS: Twins[] = [
  ["dealloc_size", "unsafe { dealloc(alloc(Layout::new::<u64>()), Layout::new::<@>()) }", "u64", "[u64; 2]", "invalid-access"],
  ["realloc_moves", "let mut v = vec![1]; let p = v.as_ptr(); v.reserve(@); assert!(unsafe { *p } == 1);", "0", "9", "use-after-free"],
  ["equality_message", "assert_eq!(std::hint::black_box(1), @);", "1", "2", "assertion", /failed \(left: 1, right: 2\)$/],
  ["own_message", `let n = std::hint::black_box(1); assert!(n == @, "n is {n}");`, "1", "2", "assertion", /n is 1$/],
  ["other_radix", `let n = std::hint::black_box(255); assert!(n == @, "n is {n:x}");`, "255", "2", "assertion", /n is …$/],
  ["three_way", "assert!(wmbmc::any_in(-1..1i8).cmp(&@).is_lt());", "1", "0", "assertion"],
  ["folded_cover", "let n = 2; if n > @ { wmbmc::cover(true) }", "1", "3", "unknown", /cover/],
  ["escaped_local", "let mut n = 1; let p = &raw mut n as usize; let t = spawn(move || unsafe { *(p as *mut i32) = 2 }); @;",
    "t.join().unwrap(); n = 3", "n = 3; t.join().unwrap()", "race"],
  ["printing_formats", `let t = spawn(touch); let it = std::mem::ManuallyDrop::new(Toucher); @; println!("{}", *it);`,
    "t.join().unwrap()", "", "race"],
  ["printing_reads_numbers", `spawn(touch); println!("{}", unsafe { @ });`, "1", "DATA", "race"],
  ["local_destructor", "thread_local!(static T: Toucher = Toucher); let t = spawn(|| T.with(|_| ())); @; touch();",
    "t.join().unwrap()", "", "race"],
  ["spurious_park", "let t = spawn(|| { @ !FLAG.load(Acquire) { thread::park() } touch() }); touch(); FLAG.store(true, Release); t.thread().unpark();",
    "while", "if", "race"],
  ["lost_unpark", "let t = spawn(|| while !FLAG.load(Acquire) { thread::park() }); @;",
    "FLAG.store(true, Release); t.thread().unpark()", "t.thread().unpark(); FLAG.store(true, Release)", "deadlock"],
  ["mutex", "static M: Mutex<()> = Mutex::new(()); let f = || { let @ = M.lock().unwrap(); touch() }; spawn(f); f();",
    "_guard", "_", "race"],
  ["try_beside_wait", `static M: Mutex<u8> = Mutex::new(0); static C: Condvar = Condvar::new();
    spawn(|| { let mut g = M.lock().unwrap(); *g = 1; FLAG.store(true, Release); while *g == 1 { g = C.wait(g).unwrap() } });
    while !FLAG.load(Acquire) {} drop(M.lock()); *M.@().unwrap() = 2; C.notify_all();`, "lock", "try_lock", "assertion"],
  ["unsigned_counter", "spawn(|| FLAG.store(true, Relaxed)); let mut n: u32 = @; while !FLAG.load(Relaxed) { n += 1 }", "0", "u32::MAX - 2", "assertion"],
  ["threaded_tags", `let n = wmbmc::any_in(0..3i8); let tag = if n == 0 { Err(-1i8) } else if n == 1 { Ok(None) } else { Ok(Some(n > 1)) };
    let seen = match tag { Err(-1) => 0, Err(_) => 9, Ok(None) => 1, Ok(Some(true)) => @, Ok(Some(false)) => 9 }; assert!(seen == n);`,
    "2", "1", "assertion"],
  ["second_read_lock", "static L: RwLock<()> = RwLock::new(()); spawn(|| drop(L.write())); let first = L.read(); @; drop(L.read());",
    "drop(first)", "", "deadlock"],
  ["unsent", "let (to, from) = mpsc::channel::<u8>(); @; assert!(from.recv().is_err());", "drop(to)", "", "deadlock"],
  ["sleep_is_no_order", "let t = spawn(touch); @; touch();", "t.join().unwrap()", "thread::sleep(Duration::from_secs(1))", "race"],
  ["clock", "let (a, b) = (Instant::now(), Instant::now()); assert!(a @ b);", "<=", "==", "assertion"],
  ["local_of_returned", "fn f(p: *const u8) -> *const u8 { let x = 1; @ } assert!(unsafe { *f(&1) } == 1);", "p", "&raw const x", "use-after-free"],
  ["local_of_last_call", `fn f(p: *mut u8) -> *mut u8 { let mut x = 1; if !p.is_null() { @ } &raw mut x }
    let mut p = std::ptr::null_mut(); for _ in 0..2 { p = f(p) } assert!(!p.is_null());`, "", "unsafe { *p = 2 }", "use-after-free"],
  ["local_of_block", "let (p, y); y = 1; { let x = std::hint::black_box(1); p = &raw const @; } assert!(unsafe { *p } == 1);", "y", "x", "use-after-free"],
  ["local_of_last_turn", `let mut p = std::ptr::null_mut::<u8>();
    for i in 0..2 { let mut x = 1; @; if i == 1 { unsafe { *p = 2 } } p = &raw mut x; }`, "p = &raw mut x", "", "use-after-free"],
  ["local_of_lender", `let mut t; { let x = 1; let p = &raw const x as usize; t = Some(spawn(move || unsafe { *(p as *const i32) })); @; }
    t.map(|t| t.join());`, "t.take().unwrap().join()", "", "use-after-free"],
  ["local_in_drop", `struct Reader(*const u8); impl Drop for Reader { fn drop(&mut self) { assert!(unsafe { *self.0 } == 1) } }
    let mut outer = Reader(&1); { let x = std::hint::black_box(1); let mut inner = Reader(&1); @.0 = &x; }`, "inner", "outer", "use-after-free"],
  ["local_moved_out", `fn eat(a: [u64; 5]) -> u64 { std::hint::black_box(&a)[1] } #[inline(always)] fn look(_a: &[u64; 5]) {}
    for i in 0..2 { let n = eat({ let x = [std::hint::black_box(1); 5]; let r = &x; look(r); x }); println!("{i} {n}"); assert!(n == @) }`,
    "1", "2", "assertion"],
  ["local_of_spin", `let is_set: fn(&bool) -> bool = std::hint::black_box(|v| *v); FLAG.store(@, Relaxed);
    loop { let v = FLAG.load(Relaxed); if !is_set(&v) { continue } is_set(&v); break }`, "true", "false", "deadlock"],
  ["copy_onto_itself", "let mut a = [1u8; 4]; let p = a.as_mut_ptr(); unsafe { p.copy_to_nonoverlapping(p.add(@), 2) }", "2", "0", "assertion"],
  ["hash_map", `let mut map = std::collections::HashMap::new(); for n in 0..4u8 { map.insert(n, n); } map.remove(&1);
    assert!(map.contains_key(&@) && map.values().sum::<u8>() == 5);`, "3", "1", "assertion"],
  ["processors", "assert!(thread::available_parallelism().unwrap().get() == @);", "2", "1", "assertion"],
  ["printing_addresses", `let n = Box::new(Instant::now().elapsed()); let p = &raw const *n; @; println!("{p:p} {:?} {:e}", unsafe { &*p }, 0.5);`,
    "", "drop(n)", "use-after-free"],
  ["panic_beside_drop", "let (_owner, n) = (Box::new(1), std::hint::black_box(1)); let r = &n; { let m = *r; assert_eq!(m, @); assert_eq!(m, 1); }",
    "1", "2", "assertion", /left: 1, right: 2/],
  ["locked_instruction", `static X: [AtomicBool; 2] = [AtomicBool::new(false), AtomicBool::new(false)];
    #[cfg(target_arch = "x86_64")] fn full() { let mut n = 0usize; unsafe { std::arch::asm!("lock not qword ptr [{0}]", in(reg) &raw mut n) } }
    #[cfg(not(target_arch = "x86_64"))] fn full() { fence(SeqCst) }
    let side = |me: usize| { X[me].store(true, Relaxed); @; X[1 - me].load(Relaxed) };
    let t = spawn(move || side(0)); assert!(side(1) | t.join().unwrap());`, "full()", "", "assertion"],
  ["empty_block", "unsafe { alloc(Layout::new::<[u8; @]>()); }", "1", "0", "invalid-access"],
];

function sourceOf(names?: string[]): string {
  const tests = TWINS.filter(([name]) => names?.includes(name) ?? true).flatMap(([name, text, right, wrong]) =>
    Object.entries({ right, wrong }).map(
      ([side, part]) => `#[test] fn ${name}_${side}() { ${text.replaceAll("@", part)} }\n`,
    ),
  );
  return `#![allow(let_underscore_lock)]\n${PRELUDE}${tests.join("")}`;
}

async function expectTwins(program: Program, [name, , , , fault, words]: Twins): Promise<void> {
  const right = await resultOf(program, `${name}_right`, { model: "rc11" });
  expect(summary(right), right.refusal?.message ?? right.violation?.message ?? right.reason).toBe("safe");
  const wrong = await resultOf(program, `${name}_wrong`, { model: "rc11" });
  const message = wrong.refusal?.message ?? wrong.violation?.message ?? wrong.reason;
  expect(summary(wrong), message).toBe(fault);
  if (words instanceof RegExp) expect(message).toMatch(words);
}

/** It is stable from Rust 1.92. */
const hasDowngrade = (): boolean => Number(execFileSync(RUSTC, ["-V"]).toString().split(".")[1]) >= 92;

withRustc("Rust's standard library", () => {
  let program: Program;
  beforeAll(() => {
    program = programOf(sourceOf());
  }, 180_000);

  test.each(TWINS)("%s", (...twins) => expectTwins(program, twins), 120_000);

  test.each([
    ["inlineCalls", "false", "escaped_local"],
    ["promoteSlots", "false", "escaped_local"],
    ["threadJumps", "false", "threaded_tags"],
    ["realLocks", "true", "mutex"],
    ["realChannels", "true", "unsent"],
  ])("-D %s=%s changes no verdict of %s", { timeout: 180_000 }, (name, value, which) =>
    expectTwins(programOf(sourceOf([which]), { [name]: value }), TWINS.find(([each]) => each === which) as Twins),
  );

  test("std's ready-made code uses the program's own allocator", { timeout: 120_000 }, async () => {
    const grows = (name: string, calls: number): string =>
      `#[test] fn ${name}() { let before = unsafe { DATA }; vec![0u8; 2].push(1); assert!(unsafe { DATA } == before + ${calls}); }`;
    const counting = programOf(`${PRELUDE}
      use std::alloc::{GlobalAlloc, System};
      struct Counting;
      unsafe impl GlobalAlloc for Counting {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 { touch(); unsafe { System.alloc(layout) } }
        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) { unsafe { System.dealloc(block, layout) } }
      }
      #[global_allocator] static ALLOCATOR: Counting = Counting;
      ${grows("right", 2)} ${grows("wrong", 1)}`);
    expect(summary(await resultOf(counting, "right"))).toBe("safe");
    expect(summary(await resultOf(counting, "wrong"))).toBe("assertion");
  });

  test("a writer that has waited may keep readers out after it downgrades", { timeout: 120_000 }, async (context) => {
    if (!hasDowngrade()) context.skip();
    const downgrades = (name: string, first: string): string =>
      `#[test] fn ${name}() { static LOCK: RwLock<u8> = RwLock::new(0); let reader = LOCK.read().unwrap(); ${first}
        let writer = spawn(|| { let held = RwLockWriteGuard::downgrade(LOCK.write().unwrap()); assert!(LOCK.try_read().is_ok()); });
        drop(reader); writer.join().unwrap(); drop(LOCK.read()); }`;
    const both = programOf(PRELUDE + downgrades("right", "let reader = drop(reader);") + downgrades("wrong", ""));
    expect(summary(await resultOf(both, "right", { model: "rc11" }))).toBe("safe");
    expect(summary(await resultOf(both, "wrong", { model: "rc11" }))).toBe("assertion");
  });

  const receiving = (last: string): string => `${PRELUDE} fn main() {
    let ((to, from), me) = (mpsc::sync_channel(1), thread::current());
    spawn(move || { me.unpark(); to.send(()).unwrap(); std::mem::forget((me, to)) });
    from.recv().unwrap();
    std::mem::forget(from);
    ${last}
  }`;

  test("a channel keeps its sleepers only in a program that parks", () => {
    const sleeps = (last: string): boolean =>
      programOf(receiving(last)).functions.some(({ name }) => name.endsWith("SyncWaker::notify"));
    expect([sleeps("thread::park();"), sleeps("")]).toEqual([true, false]);
  });

  test.runIf(process.env.WMBMC_SLOW_TESTS)("their sleep can use up the token that park then waits for", async () => {
    expect(summary(await resultOf(programOf(receiving("thread::park();")), "main", { model: "rc11" }))).toBe(
      "deadlock",
    );
  });

  test("std's own Arc fails once its drop is weakened", { timeout: 120_000 }, async () => {
    const text = `fn main() {
      let mine = std::sync::Arc::new(1);
      let theirs = mine.clone();
      std::thread::spawn(move || assert!(*theirs == 1));
    }`;
    expect(summary(await resultOf(programOf(text), "main"))).toBe("safe");
    const weakened = programOf(text, { weaken: "<alloc::sync::Arc as core::ops::drop::Drop>::drop" });
    expect(summary(await resultOf(weakened, "main"))).toMatch(/^(?:race|use-after-free)$/);
  });
});
