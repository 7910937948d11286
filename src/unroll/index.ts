export type { WritesBeyond } from "./beyond.js";
export { LIMITS, LimitReached } from "./limits.js";
export { wrapped } from "./operators.js";
export type { Settings } from "./round.js";
export { SHORTCUTS } from "./shortcuts.js";
export { type Haunted, haunt, type Unrolled, unroll } from "./unroll.js";
