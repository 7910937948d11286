export * from "./frontend.js";
export * from "./languages.js";
export * from "./litmus/index.js";
