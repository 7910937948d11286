/**
 * A script's generators, which compilers also write for `async`. A loop or a pattern that stops early would close its
 * generator, which is not modelled: so one that has a `finally` is not iterated, and one that has been is not used again.
 */
export const GENERATORS_SOURCE = `
function newGenerator(start, hasFinally) {
  const generator = $object(Generator, "generator", "$next $state $value $hasFinally");
  generator.$next = start;
  generator.$state = "new";
  generator.$hasFinally = hasFinally;
  return generator;
}
function sentIn(outcome) {
  return outcome.fail ? $throw(outcome.value) : outcome.value;
}
/** Gives whether the generator has yielded. While it runs it has no \`$next\`, so it is done if it throws. */
function resume(generator, outcome) {
  const next = generator.$next;
  generator.$next = generator.$value = undefined;
  if (!next || (outcome.fail && generator.$state === "new")) return sentIn(outcome), false;
  if (generator.$state === "new") generator.$state = "started";
  const result = next(outcome), hasYielded = isSuspension(result);
  generator.$value = hasYielded ? result.awaited : result;
  if (hasYielded) generator.$next = result.next;
  return hasYielded;
}
function refuseClosing() {
  $refuse("A generator cannot be closed, or used after a loop that may have closed it.", "Call \`next\` until it is done.");
}
function stepOf(generator, outcome) {
  if (generator.$state === "iterated" && generator.$next) refuseClosing();
  const done = !resume(generator, outcome);
  return { value: generator.$value, done };
}

const Generator = $record(Iterable, {
  next(value) { return stepOf(this, fulfilment(value)); },
  throw(value) { return stepOf(this, rejection(value)); },
  return: refuseClosing,
  "[Symbol.iterator]"() { return this; },
  $cursor() {
    if (this.$hasFinally || (this.$state === "iterated" && this.$next)) refuseClosing();
    this.$state = "iterated";
    return this;
  },
  $advance() { return resume(this, fulfilment()); },
  $current() { return this.$value; },
});
`;
