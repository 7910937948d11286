export { emit } from "./emit.js";
export { outcomes } from "./outcomes.js";
export { type Recheck, recheck } from "./recheck.js";
export type * from "./result.js";
export { REDUCTIONS } from "./switches.js";
export { tour } from "./tour.js";
export { verify, warmUp } from "./verify.js";
