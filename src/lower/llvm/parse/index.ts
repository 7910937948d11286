export { LinkedModule, symbolOf, type Unit } from "./linked.js";
export { MAX_IR_BYTES, parseModule } from "./module.js";
export { alignOf, bitsOf, fieldOffset, sizeOf, storeSizeOf } from "./sizes.js";
export type * from "./syntax.js";
export { utf8 } from "./tokens.js";
export { Unreadable } from "./unreadable.js";
