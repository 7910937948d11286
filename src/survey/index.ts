export { type Position, type Prospect, Survey } from "./survey.js";
