/** crossbeam's `Backoff` only passes time, and finding that out for each of its counters is half the work of a small proof. */
import { flipCoin, succeeding } from "../../externals/calls.js";
import type { StandIn } from "./stand-in.js";

export const CROSSBEAM: StandIn[] = [
  { path: /^crossbeam_utils::backoff::Backoff::(?:spin|snooze)$/, takes: "64", model: succeeding() },
  { path: /^crossbeam_utils::backoff::Backoff::is_completed$/, takes: "64", model: ({ b }) => flipCoin(b) },
];
