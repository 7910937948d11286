import { expect, test } from "vitest";
import type { Order } from "../../../src/core/index.js";
import { RustOrders } from "../../../src/lower/llvm/rust/orders/index.js";
import { crate, manifest, withCargo } from "./cargo.js";

test.each([
  { source: "f(Ordering::Relaxed,\r\n a::Ordering::SeqCst, Acquire)", found: ["1:3", "2:2", "2:23"] },
  { source: '/* /* */ f(Relaxed) */ r#"" f(Relaxed)"# "\\" f(Relaxed)" // f(Relaxed)', found: [] },
  { source: "fn f<'a>(x: &'a u8) { g('\"', '(', Relaxed) }", found: ["1:35"] },
  { source: "use a::Ordering::{Relaxed, SeqCst}; f(Mode::Release); match o { Relaxed => 1 }", found: [] },
  { source: "use a::Ordering as O; const X: O = O::Release;", found: ["1:36"] },
])("the orders of $source", ({ source, found }) => {
  const { sites } = new RustOrders({ "t.rs": source });
  expect(sites.map(({ site }) => `${site.line}:${site.column}`)).toEqual(found);
});

const FULL = "core::sync::atomic::Ordering::Acquire";

test.each([
  { before: "use atomic::Ordering::*;", written: "Acquire" },
  { before: "use atomic::Ordering::{Relaxed, Acquire};", written: "Acquire" },
  { before: "use atomic::Ordering::{self, Relaxed};", written: "Ordering::Acquire" },
  { before: "use atomic::{Ordering, Ordering::Relaxed};", written: "Ordering::Acquire" },
  { before: "use atomic::Ordering::{Relaxed, Acquire as A};", written: FULL },
  { before: "use std::{sync::atomic::{Ordering::Relaxed}, cmp::Ordering};", written: FULL },
  { before: "#[cfg(test)] use atomic::Ordering::Acquire;", written: FULL },
  { before: "use atomic::Ordering::*; mod inner { use super::Relaxed;", written: FULL },
])("after $before a bare order becomes $written", ({ before, written }) => {
  const orders = new RustOrders({ "t.rs": `${before} fn f() { x.load(Relaxed) }` });
  expect(orders.rewrite(["Acquire"])["t.rs"]).toBe(`${before} fn f() { x.load(${written}) }`);
});

test("a constant suits every operation that names it", () => {
  const { sites } = new RustOrders({
    "a.rs": "const O: Ordering = Ordering::SeqCst; fn f() { x.swap(1, O); }",
    "b.rs": "use a::{O}; fn g() { x.load(a::O); }",
  });
  expect(sites).toMatchObject([
    { allowed: ["Relaxed", "Acquire", "SeqCst"], operations: [{ column: 50 }, { column: 24 }] },
  ]);
});

const flag = (store: string, load: Order): string => `use std::sync::atomic::{AtomicBool, Ordering};
  pub static FLAG: AtomicBool = AtomicBool::new(false);
  const LOAD: Ordering = Ordering::${load};
  fn put(order: Ordering) { FLAG.store(true, order) }
  pub fn raise() { put(${store}) }
  pub fn is_raised() -> bool { FLAG.load(LOAD) }`;

const client = (name: string): string => `static mut DATA: u32 = 0;
  #[test] fn passes() {
    let sender = std::thread::spawn(|| { unsafe { DATA = 1 }; ${name}::raise() });
    if ${name}::is_raised() { assert!(unsafe { DATA } == 1) }
    sender.join().unwrap();
  }`;

withCargo("orders in Rust", () => {
  test("fix edits a constant and an argument in the crate's library", () => {
    const { run, read } = crate({
      "Cargo.toml": manifest("a"),
      "src/lib.rs": flag("Ordering::Relaxed", "Relaxed"),
      "tests/t.rs": client("a"),
    });
    expect(run("fix", "Cargo.toml", "--test", "t", "--write", "--alternatives", "0").status).toBe(0);
    expect(read("src/lib.rs")).toBe(flag("Ordering::Release", "Acquire"));
  });

  test("fix leaves a dependency alone, and says so", () => {
    const { run } = crate({
      "a/Cargo.toml": manifest("a", '[dependencies]\nb.path = "../b"'),
      "a/src/lib.rs": client("b"),
      "b/Cargo.toml": manifest("b"),
      "b/src/lib.rs": flag("Ordering::Relaxed", "Relaxed"),
    });
    expect(run("fix", "a/Cargo.toml")).toMatchObject({ status: 1, stdout: expect.stringContaining("has not tried") });
  });

  test("optimize weakens what goes through a function that is not inlined, and deletes a fence", () => {
    const source = (order: Order, fence: string): string => `use std::sync::atomic::{*, Ordering::*};
      static COUNT: AtomicU8 = AtomicU8::new(0);
      fn add(order: Ordering, times: u8) { if times > 0 { COUNT.fetch_add(1, order); add(order, times - 1) } }
      fn main() { add(${order}, 1);${fence} }`;
    const { run, read } = crate({ "t.rs": source("Release", " fence(SeqCst);") });
    expect(run("optimize", "t.rs", "--write").status).toBe(0);
    expect(read("t.rs")).toBe(source("Relaxed", ""));
  });
});
