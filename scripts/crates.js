// Holds the harnesses of corpus/crates to their outcomes. It needs cargo, which fetches the locked releases.
//   node scripts/crates.js [--quick] [--only REGEXP] [--timeout 300]
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const { values: options } = parseArgs({
  options: {
    quick: { type: "boolean" },
    only: { type: "string", default: "" },
    timeout: { type: "string", default: "300" },
  },
});
const root = fileURLToPath(new URL("..", import.meta.url));

/** The kind of violation in the vulnerable release, and the outcome in the patched one. */
const ADVISORIES = [
  { harness: "spin_write_guard", kind: "race" },
  { harness: "tokio_oneshot_close", kind: "race", isQuick: true },
  { harness: "thread_local_iter", kind: "race" },
  { harness: "channel_discard", kind: "double-free", model: "rc11" },
  { harness: "oneshot_drop_after_poll", kind: "use-after-free" },
  { harness: "basedrop_collect", kind: "race" },
  { harness: "basedrop_shared_cell", kind: "use-after-free", patched: "use-after-free" },
];

/** Each is safe, and fails once the atomics of the functions whose path has `weaken` are relaxed. */
const CURRENT = [
  { harness: "locks::once_cell", weaken: "once_cell::imp::", model: "rc11" },
  { harness: "locks::parking_lot", weaken: "parking_lot::raw_mutex::" },
  { harness: "locks::spin_mutex", weaken: "spin::mutex::" },
  { harness: "locks::spin_rwlock", weaken: "spin::rwlock::" },
  { harness: "owners::bytes", weaken: "bytes::bytes::" },
  { harness: "owners::triomphe", weaken: "triomphe::arc::", isQuick: true },
  { harness: "queues::array_queue", weaken: "crossbeam_queue::" },
  { harness: "queues::channel", weaken: "crossbeam_channel::flavors::" },
  { harness: "queues::concurrent_queue", weaken: "concurrent_queue::bounded::" },
  { harness: "queues::injector", weaken: "crossbeam_deque::" },
  { harness: "queues::oneshot", weaken: "oneshot::sender::" },
  { harness: "queues::rtrb", weaken: "rtrb::Producer" },
  { harness: "queues::seg_queue", weaken: "crossbeam_queue::" },
  { harness: "wakers::atomic_waker", weaken: "atomic_waker::AtomicWaker" },
  { harness: "wakers::event_listener", weaken: "std::sync::poison::mutex::MutexGuard" },
];

const CHECKS = [
  ...ADVISORIES.flatMap(({ kind, patched = "safe", ...rest }) => [
    { ...rest, folder: "advisories/vulnerable", expected: kind },
    { ...rest, folder: "advisories/patched", expected: patched },
  ]),
  ...CURRENT.flatMap(({ weaken, ...rest }) => [
    { ...rest, folder: "current", expected: "safe" },
    { ...rest, folder: "current", weaken, model: "rc11", expected: "violation" },
  ]),
  ...["queues::array_queue", "queues::seg_queue"].flatMap((harness) => [
    { harness, folder: "current", flags: ["--progress", "terminates"], expected: "safe" },
    { harness, folder: "current", flags: ["--progress", "lock-free"], expected: "blocking" },
  ]),
  { harness: "clients::concurrent_queue_of_one", folder: "current", expected: "safe" },
  { harness: "clients::concurrent_queue_of_one", folder: "current", flags: ["--real-time"], expected: "annotation" },
  {
    harness: "clients::concurrent_queue_of_one",
    folder: "current",
    flags: ["--client", "2x3"],
    expected: "annotation",
  },
  { harness: "clients::array_queue", folder: "current", flags: ["--real-time"], expected: "safe" },
  { harness: "condvar_notified", folder: "current", model: "rc11", expected: "safe" },
  { harness: "condvar_forgotten", folder: "current", model: "rc11", expected: "deadlock" },
  { harness: "wakers::oneshot_drop_while_woken", folder: "current", expected: "use-after-free" },
];

function resultOf({ folder, harness, model, weaken, flags = [] }) {
  const args = [
    ...["prove", `corpus/crates/${folder}/Cargo.toml`, "--harness", harness, "--complete", "--json", "--no-cache"],
    ...[
      "--timeout",
      options.timeout,
      "-j",
      "1",
      ...(model ? ["--model", model] : []),
      ...flags,
      ...(weaken ? ["-D", `weaken=${weaken}`] : []),
    ],
  ];
  const ran = spawnSync(process.execPath, ["bin/run.js", ...args], { cwd: root, encoding: "utf8" });
  const { results, errors } = JSON.parse(ran.stdout);
  return results[0] ?? { verdict: "unknown", reason: errors[0].message, stats: { seconds: 0 } };
}

for (const check of CHECKS) {
  const { folder, harness, weaken, flags, expected, isQuick } = check;
  const title = `${folder} ${harness}${weaken ? " (weakened)" : ""}${flags ? ` ${flags.join(" ")}` : ""}`;
  if ((options.quick && !isQuick) || !new RegExp(options.only).test(title)) continue;
  const { verdict, violation, reason, model, stats } = resultOf(check);
  const isRight = expected === verdict || expected === violation?.kind;
  console.log(
    `${isRight ? "ok  " : "FAIL"} ${title}: ${violation?.kind ?? reason ?? verdict} under ${model}, ${stats.seconds.toFixed(1)} s`,
  );
  if (!isRight) process.exitCode = 1;
}
