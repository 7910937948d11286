/**
 * `Atomics`. Every operation is `SeqCst`.
 *
 * ECMAScript gives each location a queue of waiters under a lock. Here the queue is one atomic word: how many have
 * left it, times `LEFT`, plus how many wait. A waiter's ticket is its place in that order, and it spins until that many
 * have left, so only a `notify` wakes it and a lost wake-up is a deadlock.
 *
 * `wait` must compare the value and join the queue in one step. It reads the queue, compares, and assumes that the
 * queue has not changed. That drops only the executions that the lock would have excluded, since a `notify` that finds
 * no waiter changes the word too. A waiter that times out was woken by no `notify`, so it need never have joined.
 * `waitAsync` joins the same queue, and leaves the waiting to the event loop.
 */

export const ATOMICS_SOURCE = `
const LEFT = 1 << 10, WAITING = LEFT - 1;

function checkIndex(view, index) {
  const isInteger = $inherits(view, View) && view.$lane !== "($f32)" && view.$lane !== "($f64)";
  assert(isInteger && view.$type !== "Uint8ClampedArray", "TypeError: Atomics needs a typed array of integers");
  assert(holds(view, toIndex(index)), "RangeError: the index is outside the typed array");
  return toIndex(index);
}
function atomicAt(view, index): Atomic {
  return cellAt(view, checkIndex(view, index));
}
function queueAt(view, index): Atomic {
  const at = checkIndex(view, index), queues = view.buffer.$queues, stride = view.BYTES_PER_ELEMENT / 4;
  assert(view.$type === "Int32Array" || view.$type === "BigInt64Array", "TypeError: this typed array has no waiters");
  const first = view.$start * stride;
  return queues && $offset(queues, first + at * stride, first, first + view.length * stride);
}
function sharedQueueAt(view, index): Atomic {
  const queue = queueAt(view, index);
  assert($inherits(view.buffer, SharedBuffer), "TypeError: a wait needs a SharedArrayBuffer");
  return queue ?? refuseComputedWait();
}
function refuseComputedWait() {
  $refuse("Atomics.wait cannot be chosen by a computed name.", "Write Atomics.wait(…).");
}
function mayExpire(timeout) {
  return less(known(timeout), Infinity);
}
function fetchAdd(view, index, delta, subtracts) {
  const isNarrow = $inherits(view, View) && view.BYTES_PER_ELEMENT < 4 && view.$in === InLane;
  if (!isNarrow) return update(view, index, delta, (cells) => (subtracts ? cells.$fetchSub : cells.$fetchAdd));
  const cell = atomicAt(view, index), operand = view.$encode(delta);
  return view.$decode(cell.modify((old) => view.$encode(subtracts ? old - operand : old + operand), SeqCst));
}
function update(view, index, value, choose) {
  const cell = atomicAt(view, index);
  return view.$decode(choose(view.$in)(cell, view.$encode(value)));
}
function loadAt(view, index) {
  const cell = atomicAt(view, index);
  return view.$in.$load(cell);
}

export const Atomics = $record(undefined, {
  load(view, index) {
    const cell = loadAt(view, index);
    return view.$decode(cell);
  },
  store(view, index, value) {
    const cell = atomicAt(view, index), encoded = view.$encode(value);
    view.$in.$store(cell, encoded);
    if (value === undefined) return 0;
    if (!$isDouble(value)) return view.$lane === "($64)" ? encoded : integer(value);
    return value.isInteger ? value : integer(value);
  },
  add: (view, index, value) => fetchAdd(view, index, value, false),
  sub: (view, index, value) => fetchAdd(view, index, value, true),
  and: (view, index, value) => update(view, index, value, (cells) => cells.$fetchAnd),
  or: (view, index, value) => update(view, index, value, (cells) => cells.$fetchOr),
  xor: (view, index, value) => update(view, index, value, (cells) => cells.$fetchXor),
  exchange: (view, index, value) => update(view, index, value, (cells) => cells.$swap),
  compareExchange(view, index, expected, next) {
    const cell = atomicAt(view, index);
    return view.$decode(view.$in.$compareExchange(cell, view.$encode(expected), view.$encode(next)));
  },
  isLockFree: (size) => {
    const bytes = toIndex(size);
    return bytes === 1 || bytes === 2 || bytes === 4 || bytes === 8;
  },
  pause() {},

  wait(view, index, expected, timeout) {
    const queue = sharedQueueAt(view, index), before = queue.load(SeqCst);
    if (loadAt(view, index) !== view.$encode(expected)) return "not-equal";
    const expires = mayExpire(timeout);
    if (expires && $timesOut(0, 1)) return "timed-out";
    assume(queue.compareExchange(before, before + 1, SeqCst, SeqCst).ok);
    const ticket = (before >> 10) + (before & WAITING);
    if (expires) assume(queue.load(SeqCst) >> 10 > ticket);
    else while (queue.load(SeqCst) >> 10 <= ticket);
    return "ok";
  },
  waitAsync(view, index, expected, timeout) {
    if (!$names("waitAsync")) refuseComputedWait();
    const queue = sharedQueueAt(view, index), before = queue.load(SeqCst);
    if (loadAt(view, index) !== view.$encode(expected)) return { async: false, value: "not-equal" };
    const expires = mayExpire(timeout);
    if (atMost(timeout, 0)) return { async: false, value: "timed-out" };
    if (expires && $timesOut(0, 1)) return { async: true, value: awaitWake(undefined, 0, true) };
    assume(queue.compareExchange(before, before + 1, SeqCst, SeqCst).ok);
    return { async: true, value: awaitWake(queue, (before >> 10) + (before & WAITING), expires) };
  },
  notify(view, index, count) {
    const queue = queueAt(view, index);
    if (!queue) return 0;
    const most = less(count, LEFT) ? (less(0, count) ? integer(count) : 0) : LEFT;
    const woken = (word) => Math.min(word & WAITING, most);
    return woken(queue.modify((word) => word + (word & WAITING ? (woken(word) << 10) - woken(word) : LEFT), SeqCst));
  },
});
`;
