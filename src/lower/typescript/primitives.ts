/** The calls that can block. What goes on inside them is wmbmc's, so a report shows the call. */
import { type ClientSize, type Fn, MAX_CLIENT_CALLS, type Site, stepsOf } from "../../core/index.js";
import type { Lowering } from "./lowering.js";
import { CLIENTS_PATH, SYNC_PATH } from "./project/resolution.js";

/** Whether a site is in one of wmbmc's files. A harness may be that very file, and is then the user's. */
function isIn({ project }: Lowering, path: string): (site: Site) => boolean {
  const own = project.files.find((file) => file.fileName === path && file !== project.root);
  const name = own && project.siteOf(own).file;
  return ({ file }) => file === name;
}

export function isInSync(lowering: Lowering): (site: Site) => boolean {
  return isIn(lowering, SYNC_PATH);
}

/** The functions of `wmbmc/clients` whose `nondet` is the size that the checker chooses. */
const SIZES: Record<string, keyof ClientSize> = { threadsOfClient: "threads", callsOfClient: "calls" };

function markClient(fn: Fn): void {
  fn.library = true;
  for (const step of Object.hasOwn(SIZES, fn.name) ? stepsOf(fn.body) : []) {
    if (step.op.kind !== "nondet") continue;
    step.op = { kind: "nondet", size: SIZES[fn.name] };
    step.args = [{ value: 1 }, { value: MAX_CLIENT_CALLS }, step.args[1]];
  }
}

/** It comes after the analysis of numbers, to which `wmbmc/sync` is code like the user's. */
export function markPrimitives(lowering: Lowering): void {
  const inSync = isInSync(lowering);
  const inClients = isIn(lowering, CLIENTS_PATH);
  for (const fn of lowering.functions) {
    if (inClients(fn.site)) markClient(fn);
    else if (inSync(fn.site)) {
      fn.library = fn.compiled = true;
      for (const step of stepsOf(fn.body))
        if (step.op.kind === "nondet") step.op = { ...step.op, chance: { spurious: 1 } };
    } else if (fn.library && ["wait", "waitAsync", "notify"].includes(fn.name)) fn.title = `Atomics.${fn.name}`;
  }
}
