/** Ways to make a query smaller or easier. None changes a verdict, and each can be switched off to show that. */
export const REDUCTIONS = [
  "views",
  "lazy-order",
  "shared-sources",
  "slots",
  "easy-schedules",
  "deepening",
  "sums",
  "fusion",
  "tickets",
  "first-race",
  "first-stop",
  "admission",
  "cases",
  "last-reads",
  "symmetry",
  "value-sets",
  "orbits",
  "ceilings",
  "dependencies",
] as const;
export type Reduction = (typeof REDUCTIONS)[number];
