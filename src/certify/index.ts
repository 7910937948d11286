export { type Certificate, Certifier } from "./certifier.js";
