// Core Arc as λ_Rust has it (Dang et al., appendix, Fig. 30): a block of two untyped cells, the count and the data.
import {
  Acquire,
  alloc,
  assert,
  dealloc,
  fence,
  harness,
  mustFree,
  type Ptr,
  param,
  Relaxed,
  Release,
  spawn,
} from "wmbmc";

const COUNT = 0;
const DATA = 1;
const CELLS = 2;

export function newArc(data: number): Ptr {
  const arc = alloc(CELLS);
  arc.offset(COUNT).cell().write(1);
  arc.offset(DATA).cell().write(data);
  return arc;
}

export function read(arc: Ptr): number {
  return arc.offset(DATA).cell().read();
}

export function clone(arc: Ptr): Ptr {
  arc.offset(COUNT).cell().fetchAdd(1, Relaxed);
  return arc;
}

export function drop(arc: Ptr): void {
  if (arc.offset(COUNT).cell().fetchSub(1, Release) !== 1) return;
  fence(Acquire);
  dealloc(CELLS, arc);
}

function dropRelaxed(arc: Ptr): void {
  if (arc.offset(COUNT).cell().fetchSub(1, Relaxed) !== 1) return;
  fence(Acquire);
  dealloc(CELLS, arc);
}

function dropUnfenced(arc: Ptr): void {
  if (arc.offset(COUNT).cell().fetchSub(1, Release) === 1) dealloc(CELLS, arc);
}

function share(release: (arc: Ptr) => void): void {
  const arc = newArc(42);
  mustFree(arc);
  for (let thread = 0; thread < param("threads", 3); thread++) {
    const mine = clone(arc);
    spawn(() => {
      assert(read(mine) === 42);
      release(mine);
    });
  }
  release(arc);
}

harness("shared", () => share(drop), { progress: "lock-free" });
harness("relaxed decrement", () => share(dropRelaxed), { expect: "use-after-free" });
harness("missing fence", () => share(dropUnfenced), { expect: "use-after-free" });
