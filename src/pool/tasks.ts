/** What a worker can be asked to do. It calls `warmUp` first, with its crew, and gives each task a `Progress` after its arguments. */
export { emit, outcomes, tour, verify, warmUp } from "../verify/index.js";
