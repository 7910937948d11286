export { RefusedLate } from "./annotations/viewpoint.js";
export { Experience } from "./experience.js";
export { DeadlinePassed, LIMITS, LimitReached } from "./limits.js";
export type { WritesBeyond } from "./memory/beyond.js";
export { wrapped } from "./objects/operators.js";
export type { Extent, Repeating, Settings } from "./round.js";
export { SHORTCUTS } from "./shortcuts.js";
export { type Haunted, haunt, mayCycleBeyond, type Unrolled, unroll } from "./unroll.js";
