export { barriers } from "./axioms.js";
export { type Cut, cuts, cutsOnCycle, someCut } from "./beyond.js";
export { derivationFault } from "./check.js";
export { type Decision, hasCycle, Xc20 } from "./decide.js";
export type { End } from "./promises.js";
export { endsAt, mayRerunTo } from "./reexecution.js";
export { Warnings } from "./warnings.js";
