export { hull } from "./bounds.js";
export * from "./known-bits.js";
export * from "./meaning.js";
export * from "./ranges.js";
export * from "./term.js";
export * from "./validity.js";
export * from "./walk.js";
