import { REDUCTIONS as ENCODER } from "../bmc/index.js";
import { SHORTCUTS as UNROLLER } from "../unroll/index.js";

/** All that `--without` can switch off. */
export const REDUCTIONS = [...ENCODER, ...UNROLLER] as const;
