/** `crates/loom`. Each program fails, and its twin does not. */
import { beforeAll, expect, test } from "vitest";
import type { Program } from "../../../src/core/index.js";
import { summary } from "../../verify/prove.js";
import { programOf, resultOf, withRustc } from "./rustc.js";

const PRELUDE = `#![allow(unused, static_mut_refs)]
use loom::{cell::UnsafeCell, model, sync::{atomic::{*, Ordering::*}, *}, thread::{self, spawn}};
use std::sync::atomic::AtomicU8 as StdAtomic;
fn shared<T>(value: T) -> &'static T { Box::leak(Box::new(value)) }
fn cell() -> &'static UnsafeCell<u8> { shared(UnsafeCell::new(0)) }
fn flag() -> &'static AtomicBool { shared(AtomicBool::new(false)) }
fn touch(cell: &UnsafeCell<u8>) { cell.with_mut(|_| ()) }
`;

/** A test that is safe with `right` for each `@`, and has the outcome `fault` with `wrong`. It is a model unless it has one. */
type Twins = [name: string, text: string, right: string, wrong: string, fault: string];

// biome-ignore format: one case in a few lines
const TWINS: Twins[] = [
  ["untouched_value", "let c = cell(); spawn(move || c.with(|_| ())); c.@(|_| ());", "with", "with_mut", "race"],
  ["guard_lasts", `let (c, f) = (cell(), flag()); spawn(move || { let g = c.get_mut(); @; f.store(true, Release) });
    if f.load(Acquire) { c.get(); }`, "drop(g)", "", "race"],
  ["write_in_read", "let c = cell(); let g = c.get(); @; touch(c);", "drop(g)", "", "assertion"],
  ["read_in_write", "let c = cell(); c.@(|_| c.with(|_| ()));", "with", "with_mut", "assertion"],
  ["guard_outlives_cell", "let c = Box::new(UnsafeCell::new(1)); let g = c.get(); drop(c); @;", "", "assert!(unsafe { *g.deref() } == 1)", "use-after-free"],
  ["unsync_load", "let f = flag(); spawn(move || f.store(true, Relaxed)); unsafe { f.@ };", "load(Relaxed)", "unsync_load()", "race"],
  ["with_mut", `let p = Box::into_raw(Box::new(AtomicU8::new(0))); let t = spawn(move || unsafe { (*p).load(Relaxed) }); @;
    unsafe { (*p).with_mut(|_| ()) };`, "t.join()", "", "race"],
  ["with_mut_starts", `let p = Box::into_raw(Box::new(AtomicU8::new(0))); let t = spawn(move || unsafe { (*p).load(Relaxed) });
    let a = unsafe { &mut *p }; @;`, "t.join(); a.with_mut(|_| ())", "a.with_mut(|_| t.join())", "race"],
  ["arc_leak", "@(Arc::new(1).clone());", "drop", "std::mem::forget", "leak"],
  ["track_leak", "@(loom::alloc::Track::new(()));", "drop", "std::mem::forget", "leak"],
  ["unclaimed_result", "@(spawn(|| Arc::new(1)));", "drop", "std::mem::forget", "leak"],
  ["mutex", "let (m, c) = (shared(Mutex::new(())), cell()); let f = move || { let @ = m.lock().unwrap(); touch(c) }; spawn(f); f();", "_guard", "_", "race"],
  ["rwlock", "let (l, c) = (shared(RwLock::new(())), cell()); spawn(move || { let _g = l.@(); touch(c) }); let _g = l.read(); touch(c);", "write", "read", "race"],
  ["condvar", `let (m, v) = (shared(Mutex::new(false)), shared(Condvar::new()));
    for _ in 0..2 { spawn(move || { let g = m.lock().unwrap(); if !*g { v.wait(g); } }); } *m.lock().unwrap() = true; v.@();`,
    "notify_all", "notify_one", "deadlock"],
  ["park", "let c = cell(); let t = spawn(move || { thread::park(); touch(c) }); @;", "touch(c); t.thread().unpark()", "t.thread().unpark(); touch(c)", "race"],
  ["spurious_notify", `let (n, f) = (shared(Notify::new()), flag()); spawn(move || { f.store(true, Relaxed); n.notify() });
    @ !f.load(Relaxed) { n.wait() } assert!(f.load(Relaxed));`, "while", "if", "assertion"],
  ["channel", "let (to, from) = mpsc::channel(); spawn(move || { to.send(1); to.send(2) }); assert!(from.recv() == Ok(@)); from.recv();", "1", "2", "assertion"],
  ["senders_are_unordered", `let ((to, from), c, f) = (mpsc::channel(), cell(), flag()); let other = to.clone();
    spawn(move || { touch(c); other.send(1); f.store(true, @) }); while !f.load(Acquire) {} spawn(move || { to.send(2); touch(c) }).join();
    from.recv(); from.recv();`, "Release", "Relaxed", "race"],
  ["later_sender_is_unordered", `let ((to, from), c, f) = (mpsc::channel(), cell(), flag());
    to.send(1); spawn(move || { touch(c); to.send(2); f.store(true, Relaxed) }); while !f.load(Relaxed) {} from.recv(); @;`,
    "from.recv(); touch(c)", "touch(c); from.recv()", "race"],
  ["rival_senders", `let (to, from) = mpsc::channel(); for n in 1..3u8 { let to = to.clone(); spawn(move || to.send(n)); }
    let (a, b) = (from.recv().unwrap(), from.recv().unwrap()); assert!(@ && from.try_recv().is_err());`, "a + b == 3", "a == 1", "assertion"],
  ["unreceived", "let (to, from) = mpsc::channel(); let t = spawn(move || to.send(1)); @;", "t.join(); drop(from)", "drop(from); t.join()", "leak"],
  ["block_on", `let (w, f) = (Arc::new(loom::future::AtomicWaker::new()), flag()); let theirs = w.clone(); spawn(move || { @ });
    loom::future::block_on(std::future::poll_fn(|cx| { w.register_by_ref(cx.waker());
      if f.load(Relaxed) { std::task::Poll::Ready(()) } else { std::task::Poll::Pending } }));`,
    "f.store(true, Relaxed); theirs.wake()", "theirs.wake(); f.store(true, Relaxed)", "deadlock"],
  ["thread_local", `loom::thread_local!(static N: (std::cell::Cell<u8>, Arc<()>) = (0.into(), Arc::new(())));
    let bump = || assert!(N.with(|n| n.0.replace(1)) == 0); model(move || { spawn(bump); bump(); @ }); model(bump);`, "", "bump()", "assertion"],
  ["lazy_static", `loom::lazy_static! { static ref N: Arc<AtomicU8> = Arc::default(); }
    for _ in 0..2 { model(|| { let t = spawn(|| N.fetch_add(1, Relaxed)); N.fetch_add(1, Relaxed); t.join(); assert!(N.load(Relaxed) == @) }) }`,
    "2", "1", "assertion"],
  ["gathered_in_lock", `let seen = std::sync::Arc::new(std::sync::Mutex::new(vec![])); let inside = seen.clone();
    model(move || inside.lock().unwrap().push(1)); @;`, "drop(seen)", "assert!(seen.lock().unwrap().len() == 1)", "refused"],
  ["gathered_in_helper", `static N: StdAtomic = StdAtomic::new(0); fn run() { model(|| { N.fetch_add(1, Relaxed); }) }
    fn judge() { assert!(N.load(Relaxed) < 2) } @;`, "judge(); run()", "run(); judge()", "refused"],
  ["gathered_in_local", "std::thread_local!(static N: std::cell::Cell<u8> = 0.into()); model(|| N.set(N.get() + 1)); @;", "", "assert!(N.get() == 1)", "refused"],
  ["gathered_in_channel", "let (to, from) = std::sync::mpsc::channel::<u8>(); model(move || { &to; }); @;", "", "for _ in &from {}", "refused"],
  ["gathered_in_static", "static mut N: u8 = 0; model(|| unsafe { N += 1 }); @;", "", "assert_eq!(unsafe { N }, 1)", "refused"],
];

const SOURCE = TWINS.flatMap(([name, text, right, wrong]) =>
  Object.entries({ right, wrong }).map(([side, part]) => {
    const body = text.includes("model(") ? text : `model(|| { ${text} });`;
    return `#[test] fn ${name}_${side}() { ${body.replaceAll("@", part)} }\n`;
  }),
).join("");

withRustc("the crate in loom's place", () => {
  let program: Program;
  beforeAll(() => {
    program = programOf(PRELUDE + SOURCE, {}, true);
  }, 180_000);

  test.each(TWINS)("%s", { timeout: 120_000 }, async (name, _text, _right, _wrong, fault) => {
    for (const [side, outcome] of Object.entries({ right: "safe", wrong: fault })) {
      const result = await resultOf(program, `${name}_${side}`, { model: "rc11" });
      expect(summary(result), result.violation?.message ?? result.reason).toBe(outcome);
    }
  });
});
