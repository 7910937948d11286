export { LIMITS, LimitReached } from "./limits.js";
export type { WritesBeyond } from "./memory/beyond.js";
export { wrapped } from "./objects/operators.js";
export type { Settings } from "./round.js";
export { SHORTCUTS } from "./shortcuts.js";
export { type Haunted, haunt, type Unrolled, unroll } from "./unroll.js";
