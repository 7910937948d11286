export * from "./execution.js";
export * from "./legs.js";
export * from "./patterns.js";
export * from "./print.js";
export * from "./spelling.js";
export * from "./structure.js";
export * from "./value.js";
