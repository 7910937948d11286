export { LIMITS, LimitReached } from "./limits.js";
export { mayWrite, type Reach } from "./reach.js";
export { SHORTCUTS } from "./shortcuts.js";
export { reaches, type Unrolled, unroll } from "./unroll.js";
