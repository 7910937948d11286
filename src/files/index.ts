export * from "./observations.js";
export * from "./text-edits.js";
