export { Cdcl, USUAL_TUNING } from "./cdcl.js";
export * from "./choose.js";
export { Division, type Share } from "./division.js";
export { Helper, type Order } from "./helper.js";
export type * from "./solver.js";
export type { Crew, Line } from "./team.js";
export * from "./text.js";
export { Z3Unavailable } from "./z3-module.js";
