/**
 * Promises and `async` functions, with ECMAScript's order of jobs. An *outcome* is a record of a `value` and, if it is a
 * rejection, the function that reports it as a failure. A `catch` in the runtime binds such an outcome.
 * A pending promise belongs to the event loop of its thread, as workers share none.
 */
import { refusedMembers } from "./buffers.js";

export const PROMISES_SOURCE = `
function fulfilment(value) {
  return $record(undefined, { value, fail: undefined }, "outcome");
}
function rejection(value, fail = failWith) {
  return $record(undefined, { value, fail }, "outcome");
}
function isPromise(value) {
  return !$isOpaque(value) && $inherits(value, Thenable);
}
function newPromise() {
  const promise = $object(Thenable, "promise", "$outcome $reactions $isHandled $doubt $doubters");
  $freeze(promise, "($loop)", "", loopHere());
  promise.$outcome = promise.$reactions = undefined;
  if ($global("hasHost")) promise.$doubt = promise.$doubters = undefined;
  promise.$isHandled = false;
  return promise;
}
function loopOf(owned) {
  const loop = loopHere();
  if (owned.$loop !== loop) $refuse("This promise or timer belongs to another thread.", "Signal through \`Atomics\`.");
  return loop;
}

/** Notes whose rejection an exception would be from here on, and gives the promise that was. */
function enter(promise) {
  if (!$global("hasHost")) return undefined;
  const loop = loopHere(), outer = loop.$running;
  loop.$running = promise;
  return outer;
}
/** The host may have thrown, and so rejected the promise. That is refused if the program would handle it. */
function doubt(promise, cause) {
  $mark("list");
  if (promise.$outcome || promise.$doubt) return;
  promise.$doubt = cause;
  if (promise.$doubters) oldestFirst(promise.$doubters, (heir) => passDoubt(heir, cause));
}
function passDoubt(heir, cause) {
  if (heir) doubt(heir, cause);
  else if (cause.value);
}
/** A rejection of \`source\` would reject \`heir\`. Without one, it would be handled. */
function onDoubt(source, heir) {
  if (source.$doubt) passDoubt(heir, source.$doubt);
  else if (!source.$outcome) source.$doubters = cons(heir, source.$doubters);
}
function heirOf(promise, onError) {
  if ($isOpaque(onError)) return undefined;
  if (typeof onError !== "function" || $has(onError, "(rethrows)")) return promise;
  return $has(onError, "(rejects)") ? onError["(rejects)"] : undefined;
}

function settle(promise, outcome) {
  const loop = loopOf(promise);
  promise.$outcome = outcome;
  if (outcome.fail) loop.$rejected = cons(promise, loop.$rejected);
  const reactions = promise.$reactions;
  if (reactions) oldestFirst(reactions, (react) => enqueue(loop, () => react(outcome)));
}
/** Another thread's promise must be settled, and is copied so that no list is shared. */
function ownPromise(promise) {
  if (promise.$loop === loopHere()) return promise;
  const copy = newPromise();
  copy.$outcome = promise.$outcome ?? loopOf(promise);
  return copy;
}
function subscribe(promise, react) {
  const outcome = promise.$outcome;
  promise.$isHandled = true;
  if (outcome) enqueue(loopHere(), () => react(outcome));
  else promise.$reactions = cons(react, promise.$reactions);
}
function resolve(promise, value) {
  // The host may give a promise of its own, which settles at any time or never.
  if ($isOpaque(value) && $text("kindOf", value) !== "primitive") giveUp(value);
  if ($isOpaque(value) || ($layout(value) !== "object" && $layout(value) !== "record")) return settle(promise, fulfilment(value));
  let then;
  const outer = enter(promise);
  try {
    assert(value !== promise, "TypeError: a promise is resolved with itself");
    then = value.then;
  } catch (outcome) {
    enter(outer);
    return settle(promise, outcome);
  }
  enter(outer);
  if (typeof then !== "function") settle(promise, fulfilment(value));
  else adopt(promise, then, value);
}
function adopt(promise, then, thenable) {
  enqueue(loopOf(promise), () => execute(promise, then, thenable));
}
function execute(promise, executor, self) {
  let isDone = false;
  const once = (f) => (value) => {
    if (isDone) return;
    isDone = true;
    f(value);
  };
  const reject = once((value) => settle(promise, rejection(value))), outer = enter(promise);
  $freeze(reject, "(rejects)", "", promise);
  try {
    executor.call(self, once((value) => resolve(promise, value)), reject);
  } catch (outcome) {
    once(() => settle(promise, outcome))();
  }
  enter(outer);
}
/** What a thread returns, with a thenable made a promise. */
function asAwaited(value) {
  if ($isPoison(value) || $isOpaque(value) || isPromise(value)) return value;
  if ($layout(value) !== "object" && $layout(value) !== "record") return value;
  const then = value.then;
  if (typeof then !== "function") return value;
  const promise = newPromise();
  adopt(promise, then, value);
  return promise;
}
function promiseOf(value) {
  if (isPromise(value)) return value;
  const promise = newPromise();
  resolve(promise, value);
  return promise;
}
function chain(source, onValue, onError) {
  const promise = newPromise(), own = ownPromise(source);
  if ($global("hasHost")) onDoubt(own, heirOf(promise, onError));
  subscribe(own, (outcome) => {
    const handler = outcome.fail ? onError : onValue;
    if (typeof known(handler) !== "function") return outcome.fail ? settle(promise, outcome) : resolve(promise, outcome.value);
    let value;
    enter(promise);
    try {
      value = handler(outcome.value);
    } catch (thrown) {
      return settle(promise, thrown);
    }
    resolve(promise, value);
  });
  return promise;
}

/** What the body of an \`async\` function gives at an \`await\`. \`next\` goes on with an outcome. */
const Suspension = $record(undefined, {});

function startAsync(body) {
  const promise = newPromise();
  $freeze(promise, "($isOfCall)", "", true);
  advance(promise, body);
  return promise;
}
function advance(promise, next, outcome) {
  let result;
  const outer = enter(promise);
  try {
    result = next(outcome);
  } catch (thrown) {
    enter(outer);
    return settle(promise, thrown);
  }
  enter(outer);
  if (isSuspension(result)) goOnAfter(result, promise);
  else resolve(promise, result);
}
function isSuspension(result) {
  return !$isOpaque(result) && $inherits(result, Suspension);
}
function goOnAfter({ awaited, next }, promise) {
  subscribe(awaited, (settled) => advance(promise, next, settled));
}
/** \`at\` calls a function as if from the \`await\`. A deadlock is shown at the last that waited for no \`async\` call. */
function awaiting(value, at) {
  const promise = ownPromise(promiseOf(value));
  if (!$has(promise, "($isOfCall)")) loopHere().$lastAwait = at;
  if ($global("hasHost")) onDoubt(promise, $handler("catches") === "catch" ? undefined : loopHere().$running);
  return promise;
}
function resumed(outcome) {
  if (outcome.fail) $unwind("error", outcome.value, outcome.fail);
  return outcome.value;
}

const Thenable = $record(undefined, {
  "[Symbol.toStringTag]": "Promise",
  get ["constructor"]() { return Promise; },
  then(onValue, onError) { return chain(this, onValue, onError); },
  catch(onError) { return chain(this, undefined, onError); },
  finally(f) {
    if (typeof f !== "function") return chain(this);
    const after = (value) => chain(promiseOf(f()), () => value);
    const rethrow = (value) => chain(promiseOf(f()), () => $throw(value));
    $freeze(rethrow, "(rethrows)", "", true);
    return chain(this, after, rethrow);
  },
});

/** \`gather\` gives what to keep of one promise. Without it, the first to settle decides. */
function combine(source, gather) {
  const promise = newPromise();
  execute(promise, (finish, fail) => {
    const items = listOf(source);
    assert($layout(items) === "array", "TypeError: this is not iterable");
    const results = (items as unknown[]).map(() => undefined);
    let left = items.length;
    if (left === 0 && gather) finish(results);
    (items as unknown[]).forEach((item, index) => {
      const keep = (isRejected) => (value) => {
        results[index] = gather(value, isRejected);
        if (--left === 0) finish(results);
      };
      chain(promiseOf(item), gather ? keep(false) : finish, gather === settledAs ? keep(true) : fail);
    });
  });
  return promise;
}
function requireClass(self) {
  if ($isOpaque(self) || self === Promise) return;
  assert(typeOf(self) === "function", "TypeError: a method is called without its object");
  $refuse("A promise cannot be extended.", "Keep it in a field.");
}
function settledAs(value, isRejected) {
  return isRejected ? { status: "rejected", reason: value } : { status: "fulfilled", value };
}

export const Promise = $record(undefined, {
  name: "Promise",
  prototype: Thenable,
  "(constructor)": () => $refuse("A promise cannot be extended.", "Keep it in a field."),
  "(new)"(executor) {
    assert(typeof executor === "function", "TypeError: a function is needed");
    const promise = newPromise();
    execute(promise, executor);
    return promise;
  },
  resolve: function (value) { return requireClass(this), promiseOf(value); },
  reject: function (value) {
    requireClass(this);
    const promise = newPromise();
    settle(promise, rejection(value));
    return promise;
  },
  all: function (source) { return requireClass(this), combine(source, same); },
  allSettled: function (source) { return requireClass(this), combine(source, settledAs); },
  race: function (source) { return requireClass(this), combine(source); },
  ${refusedMembers("Promise", "any")}
});
`;
