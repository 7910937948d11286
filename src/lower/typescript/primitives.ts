/** The calls that can block. What goes on inside them is wmbmc's, so a report shows the call. */
import { type Site, stepsOf } from "../../core/index.js";
import type { Lowering } from "./lowering.js";
import { SYNC_PATH } from "./project/resolution.js";

/** Whether a site is in `wmbmc/sync`. A harness may be that very file, and is then the user's. */
export function isInSync({ project }: Lowering): (site: Site) => boolean {
  const sync = project.files.find((file) => file.fileName === SYNC_PATH && file !== project.root);
  const name = sync && project.siteOf(sync).file;
  return ({ file }) => file === name;
}

/** It comes after the analysis of numbers, to which `wmbmc/sync` is code like the user's. */
export function markPrimitives(lowering: Lowering): void {
  const inSync = isInSync(lowering);
  for (const fn of lowering.functions) {
    if (inSync(fn.site)) {
      fn.library = fn.compiled = true;
      for (const step of stepsOf(fn.body))
        if (step.op.kind === "nondet") step.op = { ...step.op, chance: { spurious: 1 } };
    } else if (fn.library && (fn.name === "wait" || fn.name === "notify")) fn.title = `Atomics.${fn.name}`;
  }
}
