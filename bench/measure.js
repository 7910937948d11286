// Times whole processes with GNU time.
import { spawnSync } from "node:child_process";
import { join } from "node:path";

const [TIMED_OUT, UNKNOWN] = [124, 3];

/** The median of `runs`. One that is stopped after `limit` seconds gives only `over`, and a long one is not repeated. */
export function measure(command, { limit, runs = 3, repeatsUnder = limit / 3, statuses = [0] }) {
  const done = [];
  while (done.length < runs && !(done[0]?.seconds > repeatsUnder)) {
    const began = performance.now();
    const run = spawnSync("time", ["-f", "%M", "timeout", String(limit), ...command], {
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    });
    const seconds = (performance.now() - began) / 1000;
    if (run.status === TIMED_OUT) return { over: limit };
    if (!statuses.includes(run.status))
      throw new Error(`${command.join(" ")} exited with ${run.status}:\n${run.error ?? run.stdout + run.stderr}`);
    done.push({ seconds, megabytes: Math.round(run.stderr.trim().split("\n").at(-1) / 1024), output: run.stdout });
  }
  return done.sort((a, b) => a.seconds - b.seconds)[done.length >> 1];
}

export const wmbmc = (checkout, ...args) => [process.execPath, join(checkout, "bin/run.js"), ...args];

/** Runs `wmbmc prove`, which must find a violation exactly if the program `fails`. An unknown counts as stopped. */
export function decide(file, flags, { fails = false, checkout = ".", ...how }) {
  const command = wmbmc(checkout, "prove", file, "--no-cache", "--json", ...flags);
  const result = measure(command, { ...how, statuses: [fails ? 1 : 0, UNKNOWN] });
  if (!result.output) return result;
  const [{ verdict, complete, stats }] = JSON.parse(result.output).results;
  if (verdict === "unknown") return { over: how.limit };
  // GNU time does not see the worker, which is a process of its own.
  return { seconds: result.seconds, megabytes: result.megabytes + stats.megabytes, bounded: !fails && !complete };
}

export function timeText(result) {
  if (!result) return "";
  if (result.over) return `> ${result.over} s`;
  return `${result.seconds.toFixed(result.seconds < 10 ? 2 : 0)} s${result.bounded ? ", bounded" : ""}`;
}

export const secondsOf = ({ seconds, over }) => seconds ?? over;

export const timesText = (times) => `${times < 10 ? times.toPrecision(2) : Math.round(times)}×`;

/** How many times as long the peer takes. Where one of the two was stopped, that is a bound. */
export function ratioText(ours, peer) {
  if (!peer || (ours.over && peer.over)) return "";
  return `${peer.over ? "> " : ours.over ? "< " : ""}${timesText(secondsOf(peer) / secondsOf(ours))}`;
}
