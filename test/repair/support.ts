import { lower } from "../../src/lower/typescript/index.js";
import { type Advice, type Aim, advise, type Checker, type Solution } from "../../src/repair/index.js";
import { tour, verify } from "../../src/verify/index.js";

const checker: Checker = {
  tick() {},
  verify: (runnable, options) => verify(...runnable, options),
  tour: (runnable, options) => tour(...runnable, options),
};

export function adviceOn(aim: Aim, source: string): Promise<Advice> {
  const sources = { "t.ts": source };
  const { program, errors } = lower("t.ts", { sources });
  if (!program) throw new Error(errors.map(({ message }) => message).join("\n"));
  const checks = program.entries.map(({ name, model = "xc20" }) => ({
    name,
    params: {},
    program,
    options: { model, bound: 2 },
  }));
  return advise({ aim, file: "t.ts", sources, checks, alternatives: 3, explains: true, recheck: 600 }, checker);
}

export async function solutionOf(aim: Aim, source: string): Promise<Solution> {
  const advice = await adviceOn(aim, source);
  if (advice.verdict !== "proved") throw new Error(JSON.stringify(advice).slice(0, 500));
  return advice;
}

export const IMPORTS = `import {
  AcqRel, Acquire, Atomic, assert, beginAtomic, fence, free, harness, type Order, param, Relaxed, Release, SeqCst, spawn, speculate,
} from "wmbmc";
`;

export const arc = (increment: string, decrement: string, fence: string) => `${IMPORTS}
class Arc {
  private readonly count = new Atomic(1);
  data = 42;
  clone() {
    this.count.fetchAdd(1, ${increment});
    return this;
  }
  drop() {
    if (this.count.fetchSub(1, ${decrement}) !== 1) return;
    ${fence}
    free(this);
  }
}
export function main() {
  const first = new Arc();
  const second = first.clone();
  spawn(() => { assert(second.data === 42); second.drop(); });
  first.drop();
}
`;

/** A letter is written, `send` runs, and if `receive` holds the letter is read. */
export const mailbox = (send: string, receive: string, declarations = "") => `${IMPORTS}
${declarations}
export function main() {
  const box = { letter: 0, full: new Atomic(0) };
  spawn(() => {
    box.letter = 1;
    ${send};
  });
  if (${receive}) assert(box.letter === 1);
}
`;
