// Seeded sequential Rust programs. Each is a function that mixes all that it computes into a checksum, and cannot panic.
import { Random, times } from "../c/random.js";

export const PRELUDE = `#![allow(warnings)]
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::atomic::{Ordering::*, *};
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Shape { Empty, Byte(u8), Pair(i16, u64), Nested(Option<bool>), Wide { high: i128, flag: bool } }
#[derive(Clone, Copy, Default, PartialEq)]
struct Padded { tag: u8, value: u64, rest: [u16; 3] }
trait Step { fn step(&mut self, by: u64) -> u64; }
impl Step for Padded { fn step(&mut self, by: u64) -> u64 { self.value ^= by; self.value.rotate_left(self.tag as u32) } }
impl Step for i32 { fn step(&mut self, by: u64) -> u64 { *self = self.wrapping_sub(by as i32); *self as u64 } }
struct Noisy<'a>(&'a Cell<u64>, u64);
impl Drop for Noisy<'_> { fn drop(&mut self) { self.0.set(self.0.get().wrapping_mul(33) ^ self.1) } }
fn halve(n: u64) -> Result<u32, i8> { if n % 3 == 0 { Err(n as i8) } else { Ok((n / 2) as u32) } }
fn mix(sum: &mut u64, value: u64) { *sum = (sum.rotate_left(7) ^ value).wrapping_mul(0x9e3779b97f4a7c15); }`;

const TYPES = ["8", "16", "32", "64", "128", "size"].flatMap((width) => [`u${width}`, `i${width}`]);
const BINARY = "wrapping_add wrapping_sub wrapping_mul saturating_add saturating_sub min max".split(" ");
const CHECKED = "add sub mul div rem div_euclid rem_euclid".split(" ");
const UNARY = "count_ones leading_zeros trailing_zeros swap_bytes reverse_bits wrapping_neg to_be".split(" ");
const SHIFTS = "wrapping_shl wrapping_shr rotate_left rotate_right".split(" ");
const UPDATES = "swap fetch_add fetch_sub fetch_and fetch_or fetch_xor fetch_nand fetch_max fetch_min".split(" ");

class Writer {
  constructor(random) {
    this.random = random;
    this.variables = times(4, (index) => ({ name: `v${index}`, type: random.pick(TYPES) }));
  }

  literal(type) {
    const { random } = this;
    const wide = `0x${random.word().toString(16)}${random.word().toString(16)}u64 as ${type}`;
    return `(${random.pick([`${type}::MAX`, `${type}::MIN`, `${random.between(0, 9)}${type}`, wide, wide])})`;
  }

  value(type = "u64", depth = 2) {
    const { random } = this;
    if (depth === 0)
      return random.chance(0.75) ? `(${random.pick(this.variables).name} as ${type})` : this.literal(type);
    const inner = random.pick(TYPES);
    const [a, b] = times(2, () => this.value(inner, depth - 1));
    const form = random.pick([
      () => `${a}.${random.pick(BINARY)}(${b})`,
      () => `${a} ${random.pick(["&", "|", "^"])} !${b}`,
      () => `${a}.checked_${random.pick(CHECKED)}(${b}).unwrap_or(${this.literal(inner)})`,
      () => `{ let (n, over) = ${a}.overflowing_${random.pick(["add", "sub", "mul"])}(${b}); n ^ over as ${inner} }`,
      () => `${a}.${random.pick(UNARY)}()`,
      () => `${a}.${random.pick(SHIFTS)}(${b} as u32)`,
      () => `${a}.cmp(&${b})`,
      () => `${random.pick(TYPES)}::try_from(${a}).map_or(7, |n| n as i64)`,
      () => `if ${this.test(depth - 1)} { ${a} } else { ${b} }`,
    ]);
    return `((${form()}) as ${type})`;
  }

  test(depth = 1) {
    const type = this.random.pick(TYPES);
    return `(${this.value(type, depth)} ${this.random.pick(["<", "<=", "==", "!=", ">"])} ${this.value(type, depth)})`;
  }

  shape() {
    const { random } = this;
    const forms = [
      "Shape::Empty",
      `Shape::Byte(${this.value("u8", 0)})`,
      `Shape::Pair(${this.value("i16", 0)}, ${this.value("u64", 0)})`,
      `Shape::Nested(${this.test(0)}.then(|| ${this.test(0)}))`,
      `Shape::Wide { high: ${this.value("i128", 0)}, flag: ${this.test(0)} }`,
    ];
    return `(if ${this.test(0)} { ${random.pick(forms)} } else { ${random.pick(forms)} })`;
  }

  block(depth) {
    return `{\n${times(this.random.between(1, 3), () => this.statement(depth - 1)).join("\n")}\n}`;
  }

  statement(depth) {
    const { random } = this;
    const { name, type } = random.pick(this.variables);
    const any = (of = "u64") => this.value(of, 1);
    const mix = (value) => `{ let value = (${value}) as u64; mix(&mut sum, value); }`;
    const place = (count) => `${any("usize")} % ${count}`;
    const small = random.pick(["u8", "i8", "u16", "i32", "u64", "isize"]);
    const nested = [
      () => `if ${this.test()} ${this.block(depth)} else ${this.block(depth)}`,
      () => `for turn in (0..${random.between(1, 3)}u8).rev() { ${this.block(depth)} ${mix("turn")} }`,
      () => `'out: { ${this.block(depth)} if ${this.test()} { break 'out; } ${this.block(depth)} }`,
      () => `{ let _guard = Noisy(&log, ${any()}); if ${this.test()} { drop(_guard); } ${this.block(depth)} }`,
      () => `(|| ${this.block(depth)})();`,
    ];
    const simple = [
      () => `${name} = ${this.value(type)};`,
      () => mix(this.value("u64", 3)),
      () => mix(`${this.shape()} < ${this.shape()}`),
      () =>
        mix(`match ${this.shape()} { Shape::Byte(n @ 0..=99) => n as u64, Shape::Pair(a, b) if a < 0 => b,
          Shape::Nested(Some(flag)) => flag as u64 + 2, Shape::Wide { high, flag: true } => (high >> 64) as u64, _ => 1 }`),
      () => mix(`(|| -> Result<u32, i8> { halve(halve(${any()})? as u64) })().unwrap_or_else(|n| n as u32)`),
      () => `padded.rest[${place(3)}] = ${any("u16")}; padded = Padded { tag: ${any("u8")}, ..padded };`,
      () =>
        `let old = std::mem::take(&mut padded); padded.value = ${any()}; ${mix("old.rest[1]")} ${mix("old == padded")}`,
      () => `let steps: [&mut dyn Step; 2] = [&mut padded, &mut 5i32]; ${mix(`steps[${place(2)}].step(${any()})`)}`,
      () =>
        `let n = ${any()}; let call: Box<dyn FnOnce(u64) -> u64> = Box::new(move |m| m ^ n); ${mix(`call(${any()})`)}`,
      () => `list.push(${any("u32")});`,
      () => mix("list.pop().unwrap_or(3)"),
      () => `let at = ${place("(list.len() + 1)")}; list.insert(at, ${any("u32")});`,
      () =>
        `list.${random.pick(["reverse()", "sort_unstable()", "dedup()", "retain(|n| n % 3 != 0)", "truncate(2)"])};`,
      () => mix("list.iter().enumerate().filter(|(_, n)| **n > 9).fold(0, |a, (at, n)| a ^ (*n as usize) << (at % 9))"),
      () => `queue.push_${random.pick(["front", "back"])}(${any("i16")});`,
      () => mix(`queue.pop_${random.pick(["front", "back"])}().unwrap_or(-1)`),
      () => `let mut bytes = ${any()}.to_le_bytes(); bytes.swap(${place(8)}, 2); ${mix("u64::from_be_bytes(bytes)")}`,
      () => `let mut row = [${times(4, () => any("i8"))}]; row.copy_within(0..2, ${place(3)}); ${mix("row[2]")}`,
      () =>
        `let one = ${random.pick(["Rc", "Arc"])}::new(RefCell::new(${any()})); let two = one.clone();
          *two.borrow_mut() ^= ${any()}; drop(two); ${mix("*one.borrow()")}`,
      () => `let lock = Mutex::new(${any()}); *lock.lock().unwrap() ^= 5; ${mix("lock.into_inner().unwrap()")}`,
      () =>
        `let cell = Atomic${small[0].toUpperCase()}${small.slice(1)}::new(${any(small)});
          ${mix(`cell.${random.pick(UPDATES)}(${any(small)}, SeqCst)`)}
          ${mix(`cell.compare_exchange(${any(small)}, 1, AcqRel, Relaxed).is_ok()`)} ${mix("cell.into_inner()")}`,
      () =>
        `let text = format!("é{:${random.pick(["", "x", ">6", "+", "#04X", "?"])}}", ${any(small)});
          for letter in text.chars() { ${mix("letter")} }`,
    ];
    return random.pick(depth > 0 && random.chance(0.3) ? nested : simple)();
  }
}

export function sequentialProgram(seed, index) {
  const writer = new Writer(new Random(seed, index));
  const name = `program${index}`;
  const lines = [
    "let (mut sum, log, mut padded) = (0u64, Cell::new(0u64), Padded::default());",
    "let (mut list, mut queue) = (vec![4u32, 11], VecDeque::<i16>::new());",
    ...writer.variables.map(({ name, type }) => `let mut ${name} = ${writer.literal(type)};`),
    ...times(writer.random.between(3, 6), () => writer.statement(2)),
    ...writer.variables.map(({ name }) => `mix(&mut sum, ${name} as u64);`),
    "for value in list { mix(&mut sum, value as u64); }",
    "sum ^ log.get() ^ padded.value ^ queue.len() as u64",
  ];
  return { index, name, text: `fn ${name}() -> u64 {\n${lines.join("\n")}\n}` };
}
