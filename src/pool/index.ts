export { type Ending, isOutOfMemory, type Update } from "./messages.js";
export * from "./pool.js";
