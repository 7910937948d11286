export const ORDERS = ["Relaxed", "Acquire", "Release", "AcqRel", "SeqCst"] as const;
export type Order = (typeof ORDERS)[number];

export const WIDTHS = ["i8", "u8", "i16", "u16", "i32", "u32", "i64", "u64"] as const;
export type Width = (typeof WIDTHS)[number];

export const MODEL_NAMES = ["xc20", "c20", "rc20", "rc11", "orc11", "ra", "sc"] as const;
export type ModelName = (typeof MODEL_NAMES)[number];

export const WARNING_KINDS = ["thin-air", "load-buffering"] as const;
export type WarningKind = (typeof WARNING_KINDS)[number];

export const VIOLATION_KINDS = [
  "race",
  "use-after-free",
  "double-free",
  "uninitialized",
  "invalid-access",
  "assertion",
  "leak",
  "deadlock",
  "livelock",
  "blocking",
  "ungrounded",
  "annotation",
  ...WARNING_KINDS,
] as const;
export type ViolationKind = (typeof VIOLATION_KINDS)[number];

/** What `--progress` can be asked to prove. */
export const PROGRESS_GUARANTEES = ["terminates", "lock-free"] as const;
export type ProgressGuarantee = (typeof PROGRESS_GUARANTEES)[number];

/** The violations that a run can be told not to look for. Nothing else follows from one. */
export const ALLOWED_KINDS = ["deadlock"] as const;
export type AllowedKind = (typeof ALLOWED_KINDS)[number];

/** The violations that stop the thread that commits them. */
export type Fault = "uninitialized" | "invalid-access" | "assertion";

export function isOrder(value: unknown): value is Order {
  return ORDERS.includes(value as Order);
}

export function acquires(order: string | undefined): boolean {
  return order === "Acquire" || order === "AcqRel" || order === "SeqCst";
}

export function releases(order: string | undefined): boolean {
  return order === "Release" || order === "AcqRel" || order === "SeqCst";
}

/** Whether `order` gives every guarantee that `other` gives. */
export function atLeast(order: Order, other: Order): boolean {
  if (other === "SeqCst") return order === "SeqCst";
  return (acquires(order) || !acquires(other)) && (releases(order) || !releases(other));
}

/** What a cell holds once its element is popped. Writing it is what makes a turn that pops not idle. */
export const REMOVED = "(removed)";

/** Observed names with a meaning of their own, which are no part of a state: a litmus test's proposition and filter. */
export const CONDITION = "(condition)";
export const FILTER = "(filter)";

/** The name of the record that a compare-exchange gives. It is a value: two with the same fields are the same. */
export const EXCHANGED = "(exchanged)";
export const EXCHANGES_COMPARED = "Two results of an exchange have no identity to compare. Compare their fields.";

/** The frozen field that holds a block's prototype. */
export const PROTOTYPE_FIELD = "[[prototype]]";
