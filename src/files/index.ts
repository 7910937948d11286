export * from "./observations.js";
export * from "./products.js";
export * from "./scratch.js";
export * from "./text-edits.js";
