export { type Position, type Strength, Survey } from "./survey.js";
