export { Cdcl } from "./cdcl.js";
export * from "./choose.js";
export type * from "./solver.js";
export * from "./text.js";
export { Z3Unavailable } from "./z3-module.js";
