// Runs trials from a position on, and reports before and after each, so that it can be ended in the middle of one.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parentPort, workerData } from "node:worker_threads";
import { sortOf } from "./tally.js";

const { settings, modules, cases, position, seen } = workerData;
const load = (...path) => import(pathToFileURL(join(...path)));
const report = (message) => parentPort.postMessage(message);

const build = {};
for (const folder of ["lower", "machine", "verify"])
  Object.assign(build, await load(settings.build, "dist", folder, "index.js"));
// A build with one front end exports its `lower` directly.
build.lower ??= (await build.languageOf("program.ts").load()).lower;
const { fileTrials, randomTrials } = await load(modules, "trials.js");

/** Each with the position after it. */
function* trials() {
  let { index, harness } = position;
  if (!cases) {
    for (const trial of randomTrials(build, settings.seed, index, settings.from + settings.programs, settings.style))
      yield [trial, { index: trial.index + 1 }];
    return;
  }
  for (; index < cases.length; index++, harness = 0) {
    for (const trial of fileTrials(build, cases[index], settings.seed, settings.bound).slice(harness))
      yield [trial, { index, harness: trial.index + 1 }];
  }
}

for (const [trial, next] of trials()) {
  report({ trial: { name: trial.name, group: trial.group, next } });
  const findings = await trial.run(settings);
  report({ findings });
  let isShown = false;
  for (const disagreement of findings.disagreements) {
    const sort = sortOf(disagreement);
    const count = seen.get(sort)?.count ?? 0;
    seen.set(sort, { count: count + 1 });
    if (isShown || !trial.reduce || count >= settings.shrink) continue;
    report({ source: await trial.reduce(disagreement, settings, () => report({ isShrinking: true })) });
    isShown = true;
  }
}
report({ isDone: true });
