export { holds, propositionText } from "./proposition.js";
export * from "./read.js";
