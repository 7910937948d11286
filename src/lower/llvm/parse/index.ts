export { parseModule } from "./module.js";
export { alignOf, bitsOf, fieldOffset, sizeOf, storeSizeOf } from "./sizes.js";
export type * from "./syntax.js";
export { Unreadable } from "./unreadable.js";
