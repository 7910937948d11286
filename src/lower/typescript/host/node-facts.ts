/** What Node has, for a script that tests for it. Members are those of the Node that runs wmbmc. */
import { builtinModules } from "node:module";

const names = (list: string): string[] => list.trim().split(/\s+/);

/** Those whose members a script may test for. */
const LISTED =
  names(`Object Function Array Number Boolean String Symbol Date Promise RegExp Error BigInt Map Set WeakMap
  WeakSet Proxy Reflect JSON Math Atomics ArrayBuffer SharedArrayBuffer DataView WebAssembly Buffer process`);
const OBJECTS = names(
  "Reflect JSON Math Atomics WebAssembly Intl process globalThis global console performance crypto",
);
const FUNCTIONS = names(`AggregateError EvalError RangeError ReferenceError SyntaxError TypeError URIError WeakRef
  FinalizationRegistry Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float32Array
  Float64Array BigInt64Array BigUint64Array parseFloat parseInt isFinite isNaN eval decodeURI decodeURIComponent
  encodeURI encodeURIComponent escape unescape setTimeout setInterval setImmediate clearTimeout clearInterval
  clearImmediate queueMicrotask structuredClone atob btoa fetch URL URLSearchParams DOMException AbortController
  AbortSignal Event EventTarget CustomEvent TextEncoder TextDecoder TextEncoderStream TextDecoderStream
  BroadcastChannel MessageChannel MessagePort MessageEvent Blob File FormData Headers Request Response ReadableStream
  ReadableStreamDefaultReader ReadableStreamBYOBReader ReadableStreamBYOBRequest ReadableByteStreamController
  ReadableStreamDefaultController WritableStream WritableStreamDefaultWriter WritableStreamDefaultController
  TransformStream TransformStreamDefaultController ByteLengthQueuingStrategy CountQueuingStrategy CompressionStream
  DecompressionStream Crypto CryptoKey SubtleCrypto Performance PerformanceEntry PerformanceMark PerformanceMeasure
  PerformanceObserver PerformanceObserverEntryList PerformanceResourceTiming`);
/** These depend on Node's version or flags. So does `Iterator`, which is absent as on Node 20: compilers test for it. */
const VARYING = names(`navigator Navigator WebSocket CloseEvent ErrorEvent Float16Array URLPattern localStorage
  sessionStorage Storage DisposableStack AsyncDisposableStack SuppressedError Temporal EventSource gc
  Infinity NaN undefined`);
const VARYING_OF_PROCESS = names("send disconnect connected channel mainModule exitCode permission chdir abort");
const STEADY_OF_PROCESS = {
  object: names("env versions release argv execArgv stdout stderr stdin features"),
  string: names("version platform arch execPath versions.node versions.v8 release.name"),
};
export const IMPORT_META = "import.meta";
const MODULES_THAT_ARE_FUNCTIONS = ["assert", "assert/strict", "events", "module", "stream"];

const GLOBALS = [...LISTED, ...OBJECTS, ...FUNCTIONS, ...VARYING];

export function isNodeGlobal(name: string): boolean {
  return GLOBALS.includes(name) || name === "__dirname" || name === "__filename";
}

/**
 * The entries of the runtime's `Types` that scripts with these words can ask for. An empty type is one that is not
 * known. A string whose type is known is not empty.
 */
export function nodeFacts(words: ReadonlySet<string>): Map<string, string> {
  const facts = new Map<string, string>(["Object.prototype", "Object(this)"].map((name) => [name, "object"]));
  for (const name of GLOBALS) {
    facts.set(`globalThis.${name}`, "");
    if (!words.has(name) && name !== "globalThis") continue;
    facts.set(name, VARYING.includes(name) ? "" : OBJECTS.includes(name) ? "object" : "function");
    if (LISTED.includes(name)) listMembers(facts, name, Reflect.get(globalThis, name));
  }
  if (words.has("process")) {
    listMembers(facts, "process.versions", process.versions);
    for (const name of VARYING_OF_PROCESS) facts.set(`process.${name}`, "");
    for (const [type, members] of Object.entries(STEADY_OF_PROCESS))
      for (const name of members) facts.set(`process.${name}`, type);
  }
  for (const name of builtinModules.filter((each) => words.has(each) || words.has(`node:${each}`))) {
    facts.set(`module ${name}`, "");
    facts.set(name, MODULES_THAT_ARE_FUNCTIONS.includes(name) ? "function" : "object");
  }
  facts.set("require", "function").set(IMPORT_META, "object");
  for (const name of ["__dirname", "__filename", `${IMPORT_META}.url`]) facts.set(name, "string");
  return facts;
}

function listMembers(facts: Map<string, string>, name: string, owner: object): void {
  facts.set(`${name}.`, "");
  for (let holder = owner; holder; holder = Object.getPrototypeOf(holder)) {
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      const isKnown = typeof value === "function" || typeof value === "symbol" || (key === "prototype" && value);
      if (!facts.has(`${name}.${key}`)) facts.set(`${name}.${key}`, isKnown ? typeof value : "");
    }
  }
}
