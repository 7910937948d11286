/**
 * What unrolling leaves out, each with its argument in `docs/soundness.md`. Switching one off may cost time or
 * completeness, and never hides a violation.
 */
export const SHORTCUTS = [
  "idle-turns",
  "retries",
  "backoff",
  "futile-wakes",
  "any-order",
  "unlisted-orders",
  "merged-orders",
  "repeated-accesses",
  "settled-reads",
  "settled-atomics",
  "frozen-fields",
  "openings",
  "intervals",
  "candidates",
  "survey",
  "barriers",
] as const;
export type Shortcut = (typeof SHORTCUTS)[number];
