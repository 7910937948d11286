/**
 * Each thread's event loop. Microtasks run in Node's one order. A *task* is a timer or an `Atomics.waitAsync`, and any
 * that is pending may come next, as time may pass at any rate; `isBehind` has the few orders that Node promises.
 *
 * Lists are immutable and newest first. They are walked by recursion, which the bound does not count in the runtime.
 * Branches that exclude each other seem to add to one list, so a walk goes only as far as some execution does. The loops
 * here do count, in each iteration that compile time does not decide.
 */
import { refusedMembers } from "./buffers.js";

export const EVENT_LOOP_SOURCE = `
function cons(first, rest) {
  return $record(undefined, { first, rest }, "list");
}
function oldestFirst(list, visit) {
  $mark("list");
  if (list.rest) oldestFirst(list.rest, visit);
  visit(list.first);
}
function runBatch(list) {
  $mark("list");
  if (list.rest) runBatch(list.rest);
  list.first();
}
function someOf(list, test) {
  $mark("list");
  return !!list && (test(list.first) || (!!list.rest && someOf(list.rest, test)));
}
function loopHere() {
  return $home() ?? $refuse("This needs an event loop, by a computed name.", "Write \`Promise\` or \`setTimeout\` out.");
}

/** Runs a thread's first task, and then the others. \`load\` gives that task. */
function runThread(load, parents) {
  const eventLoop = {
    $ticks: undefined, $jobs: undefined, $tasks: undefined, $rejected: undefined, $delays: undefined, $lastAwait: undefined,
    $running: undefined, $workers: $names("unref") ? cons(new Atomic(0), parents) : undefined,
  };
  return runLoop.call(eventLoop, load);
}
/** A running worker keeps the threads above it alive, which only an \`unref\`ed timer can tell. The counts order nothing. */
function withEventLoop(body) {
  const parents = $names("unref") ? $home()?.$workers : undefined;
  countWorker(parents, 1);
  return () => {
    const result = runThread(() => body, parents);
    countWorker(parents, -1);
    return result;
  };
}
function countWorker(parents, change) {
  if (parents) oldestFirst(parents, (workers: Atomic) => workers.fetchAdd(change, Relaxed));
}
/** Whether only a \`notify\` can make the thread go on. */
function isIdle(loop, tasks) {
  if (someOf(tasks, (task) => (task.$promise ? !task.$isEndless : task.$isKept))) return false;
  return !loop.$workers || !someOf(tasks, (task) => !task.$promise) || (loop.$workers.first as Atomic).load(Relaxed) === 0;
}
function runLoop(load) {
  $mark("home");
  const body = load();
  runJobs(this);
  const result = asAwaited(body());
  const isAwaited = () => !$isPoison(result) && isPromise(result) && result.$loop === this && !result.$outcome;
  const fromAwait = (f) => (this.$lastAwait ? this.$lastAwait(f) : f());
  runJobs(this);
  while (this.$tasks && (isAwaited() || someOf(this.$tasks, (task) => task.$isKept) || nondet(0, 1))) {
    const tasks = this.$tasks;
    if (isAwaited() && isIdle(this, tasks)) fromAwait(() => { while (!someOf(tasks, isWoken)); });
    runTask(this, false);
    runJobs(this);
  }
  if (isAwaited()) fromAwait(() => { while (true); });
  return result;
}

function enqueue(loop, job) {
  loop.$jobs = cons(job, loop.$jobs);
}
/** Node runs ticks until none is left, then jobs until none is left, and so on. */
function runJobs(loop) {
  $mark("microtasks");
  let inJobs = false;
  while (loop.$ticks || loop.$jobs) {
    inJobs = !loop.$ticks || (inJobs && !!loop.$jobs);
    const batch = inJobs ? loop.$jobs : loop.$ticks;
    if (inJobs) loop.$jobs = undefined;
    else loop.$ticks = undefined;
    runBatch(batch);
  }
  if (!loop.$rejected) return;
  oldestFirst(loop.$rejected, (promise) => promise.$isHandled || promise.$outcome.fail(promise.$outcome.value));
  loop.$rejected = undefined;
}

/** Whether a task must wait for one that was added before it. */
function isBehind(task, older) {
  if (task.$promise) return task.$queue !== undefined && task.$queue === older.$queue;
  if (!$global("orderTimers") || older.$promise || task.$delay === undefined || older.$delay === undefined) return false;
  if (task.$delay === older.$delay) return true;
  // Node runs all due timers of one delay together, and a browser may stretch a delay to 4.
  return task.$isFirstOfDelay && task.$delay >= 4 && older.$delay !== IMMEDIATE && older.$delay < task.$delay;
}
/** Any one task, and the list without it. */
function takeTask(list) {
  $mark("list");
  const { first, rest } = list;
  if (!rest || nondet(0, 1)) {
    assume(!someOf(rest, (older) => isBehind(first, older)));
    return list;
  }
  const taken = takeTask(rest);
  return cons(taken.first, cons(first, taken.rest));
}
function runTask(loop, onlyWoken) {
  $mark("list");
  const { first: task, rest } = takeTask(loop.$tasks);
  loop.$tasks = rest;
  if (onlyWoken) assume(task.$queue);
  if (!task.$promise) return runTimer(loop, task);
  if (task.$queue) assume(isWoken(task));
  settle(task.$promise, fulfilment(task.$queue ? "ok" : "timed-out"));
  // V8 settles all waits that are over before it runs a microtask.
  if (task.$queue && someOf(rest, (other) => !!other.$queue) && nondet(0, 1)) runTask(loop, true);
}
function isWoken(task) {
  return !!task.$queue && task.$queue.load(SeqCst) >> 10 > task.$ticket;
}
/** Without a queue, the wait is one that times out. */
function awaitWake(queue, ticket, expires) {
  const $promise = newPromise(), loop = $promise.$loop;
  loop.$tasks = cons($record(undefined, { $promise, $queue: queue, $ticket: ticket, $isEndless: !expires }, "wait"), loop.$tasks);
  return $promise;
}

const IMMEDIATE = -1;
const Timer = $record(undefined, {
  ref() { this.$isKept = true; return this; },
  unref() {
    if (!$names("unref")) $refuse("This needs \`unref\`, by a computed name.", "Write the name out.");
    this.$isKept = false;
    return this;
  },
  hasRef() { return this.$isKept; },
  ${refusedMembers("Timeout", "refresh close _idleTimeout _idlePrev _idleNext _idleStart _onTimeout _onImmediate _timerArgs _repeat _destroyed")}
});
function addTimer(f, delay, values, repeats) {
  assert(typeof f === "function", "TypeError: a function is needed");
  const loop = loopHere(), timer = $object(Timer, "timer", "$run $delay $repeats $isKept $isFirstOfDelay");
  $freeze(timer, "($loop)", "", loop);
  addKey(timer, "(timer)", false, false, () => $refuse("The keys of a timer are not supported.", "Keep it in a field."));
  timer.$run = () => f.apply(timer, values);
  timer.$delay = delay;
  timer.$repeats = repeats;
  timer.$isKept = true;
  timer.$isFirstOfDelay = !someOf(loop.$delays, (other) => other === delay || other === undefined);
  if (timer.$isFirstOfDelay) loop.$delays = cons(delay, loop.$delays);
  loop.$tasks = cons(timer, loop.$tasks);
  return timer;
}
/** Undefined where it is not known. Node waits at least 1 ms. */
function delayOf(delay) {
  if ($isOpaque(delay)) return undefined;
  return delay === undefined ? 1 : typeof delay === "number" ? Math.max(delay, 1) : undefined;
}
function runTimer(loop, timer) {
  timer.$run();
  if (!timer.$repeats) return;
  timer.$isFirstOfDelay = false;
  loop.$tasks = cons(timer, loop.$tasks);
}
function withoutTask(list, task) {
  $mark("list");
  if (!list || list.first === task) return list?.rest;
  return cons(list.first, list.rest && withoutTask(list.rest, task));
}
function clearTimer(timer, isImmediate) {
  if (!$inherits(known(timer), Timer) || (timer.$delay === IMMEDIATE) !== isImmediate) return;
  const loop = loopOf(timer);
  timer.$repeats = false;
  loop.$tasks = withoutTask(loop.$tasks, timer);
}

export function setTimeout(f, delay, ...values) {
  return addTimer(f, delayOf(delay), values, false);
}
export function setInterval(f, delay, ...values) {
  return addTimer(f, delayOf(delay), values, true);
}
export function setImmediate(f, ...values) {
  return addTimer(f, IMMEDIATE, values, false);
}
export function clearTimeout(timer) {
  clearTimer(timer, false);
}
export function clearInterval(timer) {
  clearTimer(timer, false);
}
export function clearImmediate(timer) {
  clearTimer(timer, true);
}
export function queueMicrotask(f) {
  assert(typeof f === "function", "TypeError: a function is needed");
  enqueue(loopHere(), f);
}
function js_process_nextTick(f, ...values) {
  assert(typeof f === "function", "TypeError: a function is needed");
  const loop = loopHere();
  loop.$ticks = cons(() => f(...values), loop.$ticks);
}
`;
