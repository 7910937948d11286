import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import type { Program } from "../../../src/core/index.js";
import { OWN_CRATES } from "../../../src/lower/llvm/rust/toolchain/compiler.js";
import { summary } from "../../verify/prove.js";
import { fileOf, programOf, RUSTC, resultOf, withRustc } from "./rustc.js";

const PRELUDE = `#![allow(unused, improper_ctypes)]
use std::sync::atomic::{*, Ordering::*};
use std::sync::Arc;
use wmbmc::{fence, any, any_in, assume, begin_atomic, cover, end_atomic, invariant, must_free, protocol, single_writer, sufficient};
use wmbmc::{AtomicSpec, History, Operation, Tied};

// std's threads would take most of the time of these tests.
extern "C" {
    fn pthread_create(id: *mut usize, attributes: usize, run: extern "C" fn(&&(dyn Fn() + Sync)) -> usize, data: &&(dyn Fn() + Sync)) -> i32;
    fn pthread_join(id: usize, result: usize) -> i32;
}
fn both(first: &(dyn Fn() + Sync), second: &dyn Fn()) {
    extern "C" fn run(work: &&(dyn Fn() + Sync)) -> usize { work(); 0 }
    let mut id = 0;
    unsafe { pthread_create(&mut id, 0, run, &first) };
    second();
    unsafe { pthread_join(id, 0) };
}
fn twice(work: &(dyn Fn() + Sync)) { both(work, work) }

const OWNERS: AtomicSpec<usize> = AtomicSpec { initial: 1, global: 1, operations: &[
    Operation::fetch_add(Relaxed).operand(1).enabled(|n| n >= 1).consumes(Tied::global(1)).produces(|_| Tied::global(2)),
    Operation::fetch_sub(Release).operand(1).enabled(|n| n >= 1).consumes(Tied::global(1)).produces(|n| Tied::local((n == 1) as u32)),
    Operation::fence(Acquire).consumes(Tied::local(1)),
] };
`;

/** A test that is safe with `right` for each `@`. With `wrong` it has the outcome `fault`, and says so in these words. */
type Twins = [name: string, text: string, right: string, wrong: string, fault: string, words?: RegExp];

const ARC = `let n = AtomicUsize::new(1); begin_atomic(&n, &OWNERS); n.fetch_add(1, Relaxed);`;

// biome-ignore format: one case in a few lines
const TWINS: Twins[] = [
  ["any_bool", "let (a, b): (bool, bool) = (any(), any()); assert!(a || !b || @);", "b", "false", "assertion"],
  ["any_narrow", "assert!(any::<i8>() as i32 + any::<u16>() as i32 >= @);", "-128", "-127", "assertion"],
  ["any_wide", "assert!(any::<u128>() >> 1 <= u128::MAX / 2 - @);", "0", "1", "assertion"],
  ["any_array", "let a: [u8; 2] = any(); assert!(a[0] == a[@]);", "0", "1", "assertion"],
  ["range_end", "assert!(any_in::<usize>(1..@) < 3);", "3", "=3", "assertion"],
  ["range_start", "assert!(any_in::<i64>(@..2) > -3);", "-2", "-3", "assertion"],
  ["range_beyond_i32", "assert!(any_in(u32::MAX - 1..) >= u32::MAX - @);", "1", "0", "assertion"],
  ["range_empty", "any_in::<u8>(..@);", "1", "0", "unknown"],
  ["assumption", "let n: u32 = any(); assume(n < @); assert!(n < 5);", "5", "6", "assertion"],
  ["cover_unmet", "let n = any_in(0..3); cover(true); cover(n == @);", "2", "3", "unknown", /cover at .*case\d+\.rs:/],
  ["cover_unreached", "if any_in(0..3) == @ { cover(true) }", "2", "3", "unknown", /cover at .*case\d+\.rs:/],
  ["leak", "let a = Arc::new(1); must_free(&*a); @(a.clone());", "drop", "std::mem::forget", "leak"],
  ["leak_of_local", "let b = Box::new(1); must_free(@);", "&*b", "&b", "refused", /local variable/],

  ["history_counter", `let n = AtomicU64::new(u64::MAX - 2); let h = History::with(|| u64::MAX - 2);
    twice(&|| { h.call(|| @, |s| { *s += 1; *s - 1 }); });`,
    "n.fetch_add(1, Relaxed)", "{ let v = n.load(Relaxed); n.store(v.wrapping_add(1), Relaxed); v }", "annotation", /gets 18446744073709551613 at/],
  ["history_option", `let slot = AtomicI8::new(-3); let h = History::with(|| Some(Ok::<i8, ()>(-3)));
    twice(&|| { h.call(|| { let v = @; (v != 0).then_some(Ok(v)) }, |s| s.take()); });`,
    "slot.swap(0, Relaxed)", "{ let v = slot.load(Relaxed); slot.store(0, Relaxed); v }", "annotation", /gets Some\(Ok\(-3\)\) at/],
  ["history_vec", `let h = History::<Vec<u8>>::new(); let top = AtomicU8::new(0);
    both(&|| h.call(|| top.store(@, Relaxed), |s| s.push(7)),
      &|| { h.call(|| Some(top.swap(0, Relaxed)).filter(|&v| v != 0), |s| s.pop()); });`,
    "7", "8", "annotation", /gets \(\) at/],
  ["history_own_equality", `struct Parity(u8); impl PartialEq for Parity { fn eq(&self, o: &Self) -> bool { self.0 % 2 == o.0 % 2 } }
    History::<()>::new().call_opaque(|| Parity(1), |_| Parity(@));`, "3", "2", "annotation", /gets … at/],

  ["invariant_unsigned", `let n = AtomicU8::new(198); let most = @; invariant(&n, |v| v <= most);
    twice(&|| { n.fetch_add(1, Relaxed); });`, "200", "199", "annotation", /writes 200, which breaks/],
  ["invariant_signed", `static N: AtomicI16 = AtomicI16::new(1); invariant(&N, |v| v >= 0); twice(&|| { @; });`,
    "N.compare_exchange(1, 0, Relaxed, Relaxed)", "if N.load(Relaxed) > 0 { N.fetch_sub(1, Relaxed); }", "annotation", /writes -1,/],
  ["invariant_first_value", "static N: AtomicU32 = AtomicU32::new(5); invariant(&N, |v| v == @);", "5", "0", "annotation"],
  ["invariant_of_field", `let a = Arc::new([AtomicU16::new(0), AtomicU16::new(0)]); invariant(&a[1], |v| v == 0);
    a[@].store(1, Relaxed);`, "0", "1", "annotation"],
  ["invariant_moved", `let n = AtomicU32::new(0); @ n.store(1, Relaxed); n.into_inner();`,
    "let n = Box::new(n); invariant(&*n, |v| v < 2);", "invariant(&n, |v| v < 1); let n = Box::new(n);", "refused", /is moved at/],
  ["protocol_wide", `let n = AtomicU64::new(1 << 40); protocol(&n, |from, to| to > from);
    both(&|| { n.fetch_add(1 << 33, Relaxed); }, &|| { n.@((1 << 40) + 1, Relaxed); });`, "fetch_add", "store", "annotation", /protocol forbids/],
  ["protocol_bool", "let b = AtomicBool::new(false); protocol(&b, |from, to| to || !from); b.store(true, Relaxed); b.store(@, Relaxed);",
    "true", "false", "annotation"],
  ["one_writer", `let (n, go) = (AtomicIsize::new(0), AtomicBool::new(false)); single_writer(&n);
    both(&|| { n.store(1, Relaxed); go.store(true, @) }, &|| if go.load(Acquire) { n.store(2, Relaxed) });`,
    "Release", "Relaxed", "annotation", /single writer/],

  ["spec_order", `${ARC} twice(&|| if n.fetch_sub(1, @) == 1 { fence(Acquire, &n) });`, "Release", "Relaxed", "ungrounded", /Relaxed fetch_sub/],
  ["spec_operand", `${ARC} n.fetch_add(@, Relaxed);`, "1", "1 + (1 << 32)", "ungrounded"],
  ["spec_fence", `${ARC} twice(&|| if n.fetch_sub(1, Release) == @ { fence(Acquire, &n) });`, "1", "2", "annotation", /fence .* needs 1 local unit/],
  ["spec_initial", "let n = AtomicUsize::new(@); begin_atomic(&n, &OWNERS);", "1", "2", "annotation", /holds 2 at begin_atomic/],
  ["spec_end", `${ARC} @; n.load(Relaxed);`, "end_atomic(&n)", "()", "ungrounded"],
  ["spec_race", `${ARC} both(&|| { n.fetch_sub(1, Release); }, &|| { n.fetch_sub(1, Release); @; }); end_atomic(&n);`, "()", "end_atomic(&n)", "race", /an end_atomic/i],
  ["spec_global", `let b = AtomicBool::new(false);
    begin_atomic(&b, &AtomicSpec { initial: false, global: @, operations: &[Operation::store(Relaxed).operand(true).consumes(Tied::global(1))] });
    twice(&|| b.store(true, Relaxed));`, "2", "1", "annotation", /needs 1 global unit/],
  ["spec_result", `let n = AtomicI8::new(-1);
    begin_atomic(&n, &AtomicSpec { initial: -1, global: 0, operations: &[Operation::compare_exchange(Relaxed).operand(-2).enabled(|v| v >= @)] });
    twice(&|| { n.compare_exchange_weak(-1, -2, Relaxed, Relaxed); });`, "-2", "-1", "ungrounded", /at the result -2/],
  ["spec_nand", `let n = AtomicU8::new(0);
    begin_atomic(&n, &AtomicSpec { initial: 0, global: 0, operations: &[Operation::fetch_and(Relaxed)] }); n.@(1, Relaxed);`,
    "fetch_and", "fetch_nand", "ungrounded", /fetch_nand/],
  ["spec_spinning_fence", `let (n, go) = (AtomicU32::new(0), AtomicBool::new(false));
    begin_atomic(&n, &AtomicSpec { initial: 0, global: 2, operations: &[Operation::fence(Acquire).consumes(Tied::global(@))] });
    both(&|| go.store(true, Relaxed), &|| while !go.load(Relaxed) { fence(Acquire, &n) });`, "0", "1", "annotation"],
  ["sufficiency", `let drop = Operation::<usize>::fetch_sub(@).operand(1).enabled(|n| n >= 1).consumes(Tied::global(1));
    sufficient(&AtomicSpec { operations: &[OWNERS.operations[0], drop], ..OWNERS }, 3);`, "Release", "Relaxed", "annotation", /not sufficient/],
  ["sufficiency_wraps", `let add = Operation::<@>::fetch_add(Release).operand(128).enabled(|n| n > 0).consumes(Tied::global(1));
    sufficient(&AtomicSpec { initial: 128, global: 2, operations: &[add] }, 3);`, "u16", "u8", "annotation"],
];

function sourceOf(attribute: string): string {
  const tests = TWINS.flatMap(([name, text, right, wrong]) =>
    Object.entries({ right, wrong }).map(
      ([side, part]) => `${attribute} fn ${name}_${side}() { ${text.replaceAll("@", part)} }\n`,
    ),
  );
  return PRELUDE + tests.join("");
}

withRustc("the wmbmc crate", () => {
  let program: Program;
  beforeAll(() => {
    program = programOf(sourceOf("#[test]"));
  }, 120_000);

  test.each(TWINS)("%s", async (...[name, , , , fault, words]) => {
    const right = await resultOf(program, `${name}_right`);
    expect(summary(right), right.refusal?.message ?? right.violation?.message ?? right.reason).toBe("safe");
    const wrong = await resultOf(program, `${name}_wrong`);
    const message = wrong.refusal?.message ?? wrong.violation?.message ?? wrong.reason;
    expect(summary(wrong), message).toBe(fault);
    if (words instanceof RegExp) expect(message).toMatch(words);
  });

  test("the machine refuses a leak check of a local too", async () => {
    expect(summary(await resultOf(program, "leak_of_local_wrong", { model: "ra", engine: "machine" }))).toBe("refused");
  });

  test("every call is harmless in another build", () => {
    const calls = TWINS.map(([name]) => `${name}_right();`).join(" ");
    const file = fileOf(`${sourceOf("")}fn main() { ${calls} cover(false); assume(false); }`);
    const folder = dirname(file);
    const compile = (...args: string[]): unknown =>
      execFileSync(RUSTC, ["--edition=2021", "--out-dir", folder, ...args]);
    compile(join(OWN_CRATES, "wmbmc/src/lib.rs"), "--crate-name=wmbmc", "--crate-type=rlib", "-Dwarnings");
    compile(file, "--crate-name=native", "--extern", `wmbmc=${join(folder, "libwmbmc.rlib")}`);
    execFileSync(join(folder, "native"));
  }, 60_000);
});
