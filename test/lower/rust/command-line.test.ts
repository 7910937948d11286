import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { OWN_CRATES } from "../../../src/lower/llvm/rust/toolchain/compiler.js";
import { project } from "../../cli/project.js";
import { crate, manifest, withCargo } from "./cargo.js";

test.each([
  { args: ["b.RS"], message: /extension is in capitals/ },
  { args: ["other.toml"], message: /only TOML file .* Cargo\.toml/ },
  { args: ["*.toml"], message: /No Cargo\.toml file matches/ },
  { args: ["a.ts", "--cfg", "x"], message: /--cfg is for Rust/ },
  { args: ["a.ts", "--loom"], message: /--loom is for Rust/ },
  { args: ["a.ts", "--lib"], message: /--lib is for a Rust crate/ },
])("prove $args is refused", ({ args, message }) => {
  const { json } = project({
    "b.RS": "",
    "other.toml": "",
    "NotCargo.toml": "",
    "a.ts": "export function main() {}",
  });
  expect(json("prove", ...args)).toMatchObject({ status: 2, errors: [{ message: expect.stringMatching(message) }] });
});

test("a missing compiler is bad input", () => {
  const { runWith, path } = project({ "Cargo.toml": manifest("a") });
  const { status, stderr } = runWith({ RUSTC: path("rustc") }, "prove", "Cargo.toml");
  expect([status, stderr]).toEqual([2, expect.stringContaining("there is no such program")]);
});

test.each([
  { text: manifest("a"), files: ["Cargo.toml"] },
  { text: "[workspace]\n[workspace.package]\n", files: ["tests/wmbmc.rs"] },
])("init beside a Cargo.toml names $files", ({ text, files }) => {
  const { run, read, has } = project({ "Cargo.toml": text });
  expect(run("init").status).toBe(0);
  expect(JSON.parse(read("wmbmc.config.json")).files).toEqual(files);
  expect([has("tests/wmbmc.rs"), has("proofs")]).toEqual([true, false]);
  expect(read(".github/workflows/wmbmc.yml")).toMatch(/npx --yes wmbmc@\d/);
});

const WORKSPACE = {
  "Cargo.toml": '[workspace]\nmembers = ["sum", "three", "tool"]\nexclude = ["two"]\nresolver = "2"\n',
  "two/Cargo.toml": manifest("two"),
  "two/src/lib.rs": "pub fn two() -> u32 { 2 }",
  "three/Cargo.toml": manifest("three", "[lib]\nproc-macro = true"),
  "three/src/lib.rs": `use proc_macro::TokenStream;
    #[proc_macro] pub fn three(_: TokenStream) -> TokenStream { "3".parse().unwrap() }`,
  "sum/Cargo.toml": manifest(
    "the-sum",
    '[lib]\ncrate-type = ["cdylib", "rlib"]\n[dependencies]\ntwo.path = "../two"\nthree.path = "../three"',
  ),
  "sum/build.rs": `fn main() {
    std::fs::write(std::env::var("OUT_DIR").unwrap() + "/four.rs", "const FOUR: u32 = 4;").unwrap();
  }`,
  "sum/src/lib.rs": `include!(concat!(env!("OUT_DIR"), "/four.rs"));
    pub fn sum() -> u32 { two::two() + three::three!() + FOUR }
    #[cfg(test)] mod tests {
      #[test] fn adds() { assert_eq!(super::sum(), 9) }
      #[test] #[should_panic(expected = "left")] fn panics() { assert_eq!(super::sum(), 8) }
      #[test] #[should_panic(expected = "right: 7")] fn other_panic() { assert_eq!(super::sum(), 8) } #[test] #[should_panic] fn fails_to_panic() {}
      #[test] #[ignore = "slow"] fn ignored() { panic!() }
      #[test] fn gives_ok() -> Result<(), ()> { Ok(()) }
      #[test] fn gives_err() -> Result<(), ()> { Err(()) }
      #[test] fn reads() { std::fs::read("x").unwrap(); }
    }`,
  "sum/tests/outer.rs": "#[test] fn same() { assert_eq!(the_sum::sum(), 9) }",
  "tool/Cargo.toml": manifest("tool"),
  "tool/src/main.rs": "fn main() {} #[test] fn same() {}",
};

const initialiser = (section: string): string => `use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
  pub static RUNS: AtomicU32 = AtomicU32::new(0);
  extern "C" fn count() { RUNS.fetch_add(1, Relaxed); }
  #[used] #[link_section = "${section}"] static COUNT: extern "C" fn() = count;
  #[test] fn inner() { assert_eq!(RUNS.load(Relaxed), 1) }`;

withCargo("a crate", () => {
  test("a workspace's tests are harnesses, and flags choose among them", () => {
    const { prove, path } = crate(WORKSPACE);
    const listing = (): unknown[] => readdirSync(path("."), { recursive: true });
    const before = listing();
    const all = prove("*.toml");
    expect(all.verdicts).toEqual({
      "outer::same": "passed",
      "tool::same": "passed",
      "tests::adds": "passed",
      "tests::panics": "passed",
      "tests::other_panic": "violation",
      "tests::fails_to_panic": "safe",
      "tests::gives_ok": "passed",
      "tests::gives_err": "violation",
      "tests::reads": "unknown",
    });
    expect(all).toMatchObject({ status: 2, errors: [{ file: "sum/src/lib.rs", line: 10 }] });
    expect(all.stderr).toContain("tests::ignored is ignored");
    expect(listing().sort()).toEqual([...before, "Cargo.lock"].sort());
    expect(prove("Cargo.toml", "-p", "the-sum", "--test", "outer").verdicts).toEqual({ same: "passed" });
    const library = (harness: string): object => prove("sum/Cargo.toml", "--lib", "--harness", harness).verdicts;
    expect(library("*::gives_o?")).toEqual({ "tests::gives_ok": "passed" });
    expect(library("tests::ignored")).toEqual({ "tests::ignored": "violation" });
  });

  test("features, cfgs and RUSTFLAGS reach the code, and a trace keeps the flags", () => {
    const { prove, run, read } = crate(
      {
        "Cargo.toml": manifest("a", "[features]\nbug = []"),
        "src/lib.rs": '#[test] fn t() { assert!(!cfg!(all(wmbmc, feature = "bug", flag, stored, own))) }',
        "wmbmc.config.json": '{ "files": ["Cargo.toml"], "cfg": ["stored"], "lib": true }',
      },
      { RUSTFLAGS: "--cfg own -Copt-level=3 -Dwarnings" },
    );
    expect(prove("--features", "bug", "--cfg", "flag", "--trace", "t.json").status).toBe(1);
    expect(JSON.parse(read("t.json"))).toMatchObject({ cfg: ["stored", "flag"], features: ["bug"], lib: true });
    expect(run("replay", "t.json").status).toBe(1);
    expect(run("replay", "t.json", "--cfg", "flag").stdout).not.toContain("still happens");
  });

  test("a member that depends on the wmbmc crate and one that does not can both use it", () => {
    const uses = "#[test] fn NAME() { assert!(wmbmc::any_in(0..3) < 2) }";
    const { prove } = crate({
      "Cargo.toml": '[workspace]\nmembers = ["a", "b"]\nresolver = "2"\n',
      "a/Cargo.toml": manifest("a", `[dependencies]\nwmbmc.path = ${JSON.stringify(join(OWN_CRATES, "wmbmc"))}`),
      "a/src/lib.rs": uses.replace("NAME", "own"),
      "b/Cargo.toml": manifest("b"),
      "b/src/lib.rs": uses.replace("NAME", "given"),
    });
    expect(prove("Cargo.toml").verdicts).toEqual({ own: "violation", given: "violation" });
  });

  test("--loom replaces an optional dependency under the crate's own cfg, and leaves the lock file alone", () => {
    const { prove, run, read } = crate({
      "Cargo.toml": manifest(
        "a",
        `[target.'cfg(a_loom)'.dependencies]\nloom = { path = "real", version = "0.5", optional = true }\n[workspace]\nexclude = ["real"]`,
      ),
      "real/Cargo.toml": manifest("loom").replace("0.1.0", "0.5.6"),
      "real/src/lib.rs": 'compile_error!("This is not to be built.");',
      "src/lib.rs": `#![cfg(all(loom, a_loom))]
        #[test] fn leaks() { loom::model(|| std::mem::forget(loom::sync::Arc::new(1))) }`,
    });
    const { status, results } = prove("Cargo.toml", "--loom", "--trace", "t.json");
    expect([status, results[0].violation]).toMatchObject([
      1,
      { kind: "leak", sites: [{ file: "src/lib.rs", line: 2 }] },
    ]);
    expect(read("Cargo.lock")).toContain('name = "loom"\nversion = "0.5.6"');
    expect(run("replay", "t.json").status).toBe(1);
  });

  test("--loom keeps cfg(loom) from the dependencies of a crate that only has its own spelling", () => {
    const { prove } = crate({
      "Cargo.toml": manifest(
        "a",
        `[dev-dependencies]\nb.path = "b"\n[target.'cfg(a_loom)'.dependencies]\nloom = { path = "real", version = "0.5" }
        [workspace]\nexclude = ["real", "b"]`,
      ),
      "real/Cargo.toml": manifest("loom").replace("0.1.0", "0.5.6"),
      "real/src/lib.rs": "",
      "b/Cargo.toml": manifest("b"),
      "b/src/lib.rs": '#[cfg(loom)] compile_error!("This needs a feature.");',
      "src/lib.rs": "#![cfg(a_loom)]\n#[test] fn fails() { loom::model(|| assert!(false)) }",
    });
    expect(prove("Cargo.toml", "--loom").verdicts).toEqual({ fails: "violation" });
  });

  test("a compiler's error has its place, once", () => {
    const { prove } = crate({
      "Cargo.toml": manifest("a"),
      "src/lib.rs": "\npub fn f() -> u8 { missing }",
      "tests/t.rs": "",
    });
    expect(prove("Cargo.toml")).toMatchObject({ status: 2, errors: [{ file: "src/lib.rs", line: 2, column: 20 }] });
  });

  test("a static in .init_array runs once, and one that the loader would run otherwise is refused", () => {
    const { prove } = crate({
      "Cargo.toml": manifest("a"),
      "src/lib.rs": initialiser(".init_array"),
      "tests/outer.rs": "#[test] fn outer() { assert_eq!(a::RUNS.load(std::sync::atomic::Ordering::Relaxed), 1) }",
      "tests/late.rs": initialiser(".fini_array").replace("inner", "late"),
    });
    const { verdicts, errors } = prove("Cargo.toml");
    expect(verdicts).toEqual({ inner: "passed", outer: "passed", late: "unknown" });
    expect(errors[0].message).toContain(".fini_array");
  });
});
