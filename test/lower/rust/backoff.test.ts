/** A crate with the name and the interface of crossbeam's `Backoff`, whose counter is left out only if nothing reads it. */
import { beforeAll, expect, test } from "vitest";
import type { Program } from "../../../src/core/index.js";
import { summary } from "../../verify/prove.js";
import { programOf, resultOf, withRustc } from "./rustc.js";

const PRELUDE = `#![allow(unused)]
use std::sync::atomic::{AtomicBool, Ordering::*};
use backoff::Backoff;
static FLAG: AtomicBool = AtomicBool::new(false);
mod backoff {
  pub struct Backoff(std::cell::Cell<u32>);
  impl Backoff {
    pub fn new() -> Backoff { Backoff(0.into()) }
    pub fn spin(&self) { assert!(self.0.get() < 100) }
    pub fn snooze(&self) { if !self.is_completed() { self.0.set(self.0.get() + 1) } }
    pub fn is_completed(&self) -> bool { self.0.get() == 2 }
    pub fn broken() -> Backoff { Backoff(100.into()) }
  }
}
fn asks(b: &Backoff) -> bool { b.is_completed() }
`;

// biome-ignore format: one case in a line
const ROWS = [
  ["completes", "while !b.is_completed() { b.snooze() }", "safe"],
  ["spins_never_complete", "while !b.is_completed() { b.spin() }", "deadlock"],
  ["stays_completed", "b.snooze(); b.snooze(); while b.is_completed() || !FLAG.load(Relaxed) { FLAG.store(true, Relaxed) }", "deadlock"],
  ["asked_elsewhere", "b.snooze(); b.snooze(); assert!(asks(&b));", "safe"],
  ["asked_too_soon", "b.snooze(); let r = &b; assert!(asks(r));", "assertion"],
  // The real `spin` would fail.
  ["left_out", "let b = Backoff::broken(); b.spin();", "safe"],
  ["kept", "let b = Backoff::broken(); b.spin(); asks(&b);", "assertion"],
];

withRustc("crossbeam's Backoff", () => {
  let program: Program;
  beforeAll(() => {
    const tests = ROWS.map(([name, text]) => `#[test] fn ${name}() { let b = Backoff::new(); ${text} }\n`);
    program = programOf(PRELUDE + tests.join(""), {}, false, "crossbeam_utils");
  });

  test.each(ROWS)("%s", async (name, _text, outcome) => {
    expect(summary(await resultOf(program, name, { model: "rc11" }))).toBe(outcome);
  });
});
