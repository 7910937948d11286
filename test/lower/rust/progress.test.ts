import { expect, test } from "vitest";
import { summary } from "../../verify/prove.js";
import { programOf, resultOf, withRustc } from "./rustc.js";

withRustc("progress in Rust", () => {
  test("the end of a scope is a join, and a wait inside it is not", async () => {
    const program = programOf(`use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
      fn beside(wait: impl Fn(&AtomicBool)) {
          let flag = AtomicBool::new(false);
          std::thread::scope(|scope| { scope.spawn(|| flag.store(true, Relaxed)); wait(&flag) });
      }
      #[test] fn ends() { beside(|_| {}) }
      #[test] fn spins() { beside(|flag| while !flag.load(Relaxed) {}) }`);
    const outcome = async (name) => summary(await resultOf(program, name, { model: "rc11", progress: "lock-free" }));
    expect([await outcome("ends"), await outcome("spins")]).toEqual(["safe", "blocking"]);
  });
});
