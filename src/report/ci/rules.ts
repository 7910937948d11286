/** What each kind of alert means, and what usually mends it. */
import type { ViolationKind } from "../../core/index.js";

export const RULES: Record<ViolationKind | "unknown" | "missing-violation", { what: string; remedy: string }> = {
  race: {
    what: "Two accesses of a location, one a write and one non-atomic, are not ordered by happens-before.",
    remedy: "Strengthen the orders between them, as wmbmc fix does, or put both under one lock.",
  },
  "use-after-free": {
    what: "An access does not happen before its block is freed.",
    remedy: "Make each thread's last access happen before the free, as a release decrement and an acquire fence do.",
  },
  "double-free": {
    what: "A block is freed twice.",
    remedy: "Give the block one owner, and hand it over by one atomic operation.",
  },
  uninitialized: {
    what: "A value that was never written is used.",
    remedy: "Write it before it is published, and publish it with release and acquire.",
  },
  "invalid-access": {
    what: "A null dereference, an index outside its block, a wrong dealloc size or a division by zero.",
    remedy: "Follow the code flow back to the read that gave the bad value.",
  },
  assertion: {
    what: "An assertion fails.",
    remedy: "wmbmc fix tells whether stronger orders mend it, or the bug is in the logic.",
  },
  leak: {
    what: "A block that must be freed is still allocated at the end.",
    remedy: "Free it on every path, including that of a failed exchange.",
  },
  deadlock: {
    what: "A thread waits for ever.",
    remedy: "Take locks in one order, and change a condition under the lock that its waiter holds.",
  },
  livelock: {
    what: "Threads go on for ever, though each that can run keeps running.",
    remedy: "Break the symmetry, so that one thread wins where each now gives way.",
  },
  blocking: {
    what: "A thread that stops for good keeps another from ever finishing.",
    remedy: "Let the thread that waits complete the other's step, or give up. A lock is blocking by design.",
  },
  ungrounded: {
    what: "An atomic operation is not enabled by its location's specification.",
    remedy: "Correct the operation, or add its case to the specification.",
  },
  annotation: {
    what: "An annotation is broken.",
    remedy: "The message names the annotation, and the code flow shows the execution that breaks it.",
  },
  "thin-air": {
    what: "Under C20, a read sees a value that only a cycle supplies.",
    remedy: "No real machine does that. Release and acquire along the cycle remove the warning.",
  },
  "load-buffering": {
    what: "A violation needs a cycle that C20 allows and XC20 forbids.",
    remedy: "Hardware may allow it too. Release and acquire along the cycle remove it.",
  },
  unknown: {
    what: "The harness was neither proved nor refuted.",
    remedy: "The message says why. Give it more time, or make the harness smaller.",
  },
  "missing-violation": {
    what: "The harness lacks the violation that it expects.",
    remedy: "If the bug has been fixed, remove the expectation.",
  },
};
