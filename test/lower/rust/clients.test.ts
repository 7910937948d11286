import { beforeAll, expect, test } from "vitest";
import { summary } from "../../verify/prove.js";
import { programOf, resultOf, withRustc } from "./rustc.js";

const PRELUDE = `#![allow(unused)]
use std::sync::{atomic::{*, Ordering::SeqCst}, Arc};
use wmbmc::{sequential::*, Client, Owners};
struct Guard<'a>(&'a AtomicU32, u32);
impl Drop for Guard<'_> { fn drop(&mut self) { self.0.store(self.1, SeqCst) } }`;

/** A client that is safe with `right` for its `@`. With `wrong` it has the `fault`, in the client that `calls` matches. */
const TWINS = [
  {
    name: "queue",
    text: `Client::with(|| Queue::bounded(1))
      .call_with("put_if_there_is_room", |n| x.compare_exchange(0, n, SeqCst, SeqCst).is_ok(), Queue::try_push)
      .call("take", || std::num::NonZero::new(@).map(u32::from), Queue::pop)`,
    right: "x.swap(0, SeqCst)",
    wrong: "x.swap(9, SeqCst)",
    fault: "annotation",
    calls: /1 thread × 2 calls: thread 1 calls take\(\), then (take\(\)|put_if_there_is_room\(2\))/,
  },
  {
    name: "lock",
    text: `Client::with(Lock::default).lock("try", || (x.swap(1, SeqCst) == 0).then(|| Guard(&x, @)))`,
    right: "0",
    wrong: "1",
    fault: "annotation",
    calls: /calls try\(\), then try\(\)/,
  },
  {
    name: "ordering_lock",
    text: `Client::with(Lock::default).lock("lock", || { while x.swap(1, @) == 1 {} Some(Guard(&x, 0)) })`,
    right: "SeqCst",
    wrong: "Ordering::Relaxed",
    fault: "race",
    calls: /2 threads × 1 call/,
  },
  {
    name: "set",
    text: `Client::with(Set::default).call_with("insert", |n| x.fetch_or(1 << n, SeqCst) >> n & 1 == 0, Set::insert)
      .call_with("contains", |n| @, Set::contains)`,
    right: "x.load(SeqCst) >> n & 1 == 1",
    wrong: "false",
    fault: "annotation",
    calls: /calls insert\(1\), then contains\(1\)/,
  },
  {
    name: "roles",
    text: `Client::new().action_with("write", |n| unsafe { *x.as_ptr() = n }).one_thread().action("read", || x.load(SeqCst)).@()`,
    right: "same_thread",
    wrong: "one_thread",
    fault: "race",
    calls: /thread 1 calls write\(1\); thread 2 calls read\(\)/,
  },
  {
    name: "handles",
    text: `Owners::new(Arc::new(1), Arc::clone).makes("clone", |arc| { assert!(Arc::strong_count(arc) < @); Some(arc.clone()) })`,
    right: "6",
    wrong: "5",
    fault: "assertion",
    calls: /2 threads × 2 calls/,
  },
];

withRustc("a most general client in Rust", () => {
  let program: ReturnType<typeof programOf>;
  beforeAll(() => {
    const tests = TWINS.flatMap((twins) =>
      ["right", "wrong"].map(
        (side) =>
          `#[test] fn ${twins.name}_${side}() { let x = AtomicU32::new(0); ${twins.text.replace("@", twins[side])}.up_to(2, 2).run(); }`,
      ),
    );
    program = programOf([PRELUDE, ...tests].join("\n"));
  });

  test.each(TWINS)("$name", async ({ name, fault, calls }) => {
    const proof = await resultOf(program, `${name}_right`, { model: "rc11" });
    expect([summary(proof), proof.clients]).toEqual(["safe", [{ threads: 2, calls: 2 }]]);
    const failure = await resultOf(program, `${name}_wrong`, { model: "rc11" });
    expect([summary(failure), failure.remarks[0]]).toEqual([fault, expect.stringMatching(calls)]);
  });
});
