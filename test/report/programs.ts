/** Small programs with one thing wrong, shared by the tests of reports and commands. */

const IMPORTS =
  'import { Atomic, assert, assume, fence, free, harness, nondet, param, spawn, type Order } from "wmbmc";';

/** Its first line is the imports, so `body` starts on line 2. */
export const program = (body: string): string => `${IMPORTS}${body}\n`;

/** The plain accesses are on lines 6 and 9, the atomic ones on 7 and 9. */
export const message = (store = "Release", load = "Acquire", options = "{}"): string =>
  program(`
harness("message", () => {
  const box = { letter: 0 };
  const flag = new Atomic(0);
  spawn(() => {
    box.letter = param("letter", 42);
    flag.store(1, "${store}");
  });
  if (flag.load("${load}") === 1) assert(box.letter !== 0);
}, ${options});`);

export const SAFE = message();
export const RACY = message("Relaxed");
export const VACUOUS = program("export function main() { assume(false); }");
export const BOUNDED = program("export function main() { for (let i = nondet(0, 99); i > 0; i >>= 1); }");

/** No solver inverts this many multiplications. */
export const ENDLESS = program(`
harness("endless", () => {
  let [a, b] = [nondet(0, 0x7fffffff), nondet(0, 0x7fffffff)];
  for (let i = 0; i < 40; i++) [a, b] = [b ^ ((a * a) >>> 7), (a + (b | 1) * (b >>> 3)) ^ (b << 5)];
  assert(a !== 123456789 || b !== 987654321);
});`);

export const LOAD_BUFFERING = program(`
export function main() {
  const x = new Atomic(0);
  const y = new Atomic(0);
  const other = spawn(() => {
    const seen = y.load("Relaxed");
    x.store(1, "Relaxed");
    return seen;
  });
  const seen = x.load("Relaxed");
  y.store(1, "Relaxed");
  assert(seen + other.join() < 2);
}`);

export const thinAir = (options = "{}"): string =>
  program(`
harness("copy", () => {
  const x = new Atomic(0);
  const y = new Atomic(0);
  spawn(() => x.store(y.load("Relaxed"), "Relaxed"));
  const seen = x.load("Relaxed");
  y.store(seen, "Relaxed");
  assert(seen === 0);
}, ${options});`);

export const HOSTILE_TEXT =
  '</script><img src=x onerror="alert(1)"> ]]> \x1b[31m \x9b \n::error::x ##[error] \\N &amp; ``` | %0A {0}';

/** The text is a harness's name, a field's name, a message, a logged line and a comment. */
export const HOSTILE = program(`
harness(${JSON.stringify(HOSTILE_TEXT)}, () => {
  const box = { ${JSON.stringify(HOSTILE_TEXT)}: 0 };
  spawn(() => { box[${JSON.stringify(HOSTILE_TEXT)}] = 1; }).join();
  console.log(${JSON.stringify(HOSTILE_TEXT)});
  assert(box[${JSON.stringify(HOSTILE_TEXT)}] === 0, ${JSON.stringify(HOSTILE_TEXT)}); // ${HOSTILE_TEXT.replace("\n", "")}
});`);

/** Each thread counts, with relaxed orders, and the last then reads what the first wrote. */
export const CROWD = program(`
export function main() {
  const box = { letter: 0 };
  const count = new Atomic(0);
  for (let id = 0; id < 4; id++) {
    spawn(() => {
      if (id === 0) box.letter = 1;
      for (let turn = 0; turn < 12; turn++) {
        assume(count.load("Relaxed") === 4 * turn + id);
        count.store(4 * turn + id + 1, "Relaxed");
      }
      if (id === 3) assert(box.letter === 1);
    });
  }
}`);
