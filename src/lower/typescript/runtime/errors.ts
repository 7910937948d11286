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
  $throw(error);
}
function requireObject(value) {
  assert(value != null, "TypeError: null or undefined is used as an object");
}
`;
