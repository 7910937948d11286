export { type Exploration, type ExploreOptions, explore, type Finding } from "./explore/explore.js";
export { runSequential, type SequentialOptions, type SequentialRun } from "./interpret/sequential.js";
export { type Adoption, adopt } from "./replay/adopting.js";
export { lassoFault } from "./replay/lasso.js";
export { replay } from "./replay/replay.js";
