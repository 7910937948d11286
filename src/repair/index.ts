export type * from "./advice.js";
export { advise, type Request } from "./advise.js";
export type { Checker, Requirement } from "./judge.js";
