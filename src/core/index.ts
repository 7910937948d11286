export * from "./liveness.js";
export * from "./maps.js";
export * from "./ops.js";
export * from "./print.js";
export * from "./program.js";
export * from "./site.js";
export * from "./vocabulary.js";
