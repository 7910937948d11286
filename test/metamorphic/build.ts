/** This checkout, as the relations take one. */
import { lower } from "../../src/lower/typescript/index.js";
import { explore } from "../../src/machine/index.js";
import { REDUCTIONS, verify } from "../../src/verify/index.js";
import type { Build } from "./relations.js";

export const BUILD: Build = { lower, verify, explore, REDUCTIONS };
