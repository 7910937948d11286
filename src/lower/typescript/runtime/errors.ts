/** `Error` and its kin, and the failure that an exception is when nothing catches it. */

const KINDS = ["TypeError", "RangeError", "SyntaxError", "ReferenceError", "EvalError", "URIError"];

export const ERRORS_SOURCE = `
export const Error = class Error {
  constructor(message, options) {
    hideMember(this, "message", $isOpaque(message) ? message : message === undefined ? "" : "" + printable(message));
    hideMember(this, "stack", $text("opaque", "primitive", "Error.stack", "an error's making"));
    if ($layout(options) && options.cause !== undefined) hideMember(this, "cause", options.cause);
    if (!$has(this, "name")) this.name = this["[[name]]"];
  }
  get "[[name]]"() { return "Error"; }
  toString() { return this.message === "" ? this.name : this.name + ": " + this.message; }
  static captureStackTrace() {}
};
${KINDS.map((name) => `export const ${name} = class ${name} extends Error { get "[[name]]"() { return "${name}"; } };`).join("\n")}

/** What a failure shows of a thrown value. */
function shown(value) {
  return !$isOpaque(value) && $inherits(value, Error.prototype) ? value["(shown)"] ?? value.message : value;
}
function failWith(value) {
  assert(false, shown(value));
}
/** Each engine has its own words, so a program cannot decide by them. */
function throwError(type, message) {
  throwShown(new type($text("opaque", "primitive", "Error.message", "an error of JavaScript's own")), message);
}
function throwShown(error, message) {
  error["(shown)"] = message;
  // The script that this unwinds to gives it a place.
  if ($handler("catches")) $unwind("error", error, failWith);
  failWith(error);
}
function requireReceiver(value, brand) {
  assert($layout(known(value)) !== undefined && $has(value, brand), "TypeError: a method is called without its object");
}
function requireLength(length) {
  assert(typeof length !== "number" || length >= 0, "RangeError: a length is negative");
}
function requireObject(value) {
  assert(value != null, "TypeError: null or undefined is used as an object");
}
`;
