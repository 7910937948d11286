/** What `verify` is asked and what it answers. All of it is plain data, so it crosses to workers. */
import type { Certificate } from "../certify/index.js";
import type {
  Acceptance,
  AllowedKind,
  ClientSize,
  Diagnostic,
  ModelName,
  ProgressGuarantee,
  Site,
  ViolationKind,
  WarningKind,
} from "../core/index.js";
import type { Derivation, Execution } from "../events/index.js";
import type { Share, SolverName } from "../solver/index.js";

export interface Options {
  model: ModelName;
  /** "auto" deepens until the proof is complete, a violation appears or `seconds` are up. */
  bound: number | "auto";
  /** A safe result that is not complete counts as unknown. */
  complete?: boolean;
  deny?: WarningKind[];
  /** What is to be proved of endless executions. */
  progress?: ProgressGuarantee;
  /** The size up to which a most general client is to be proved. */
  client?: ClientSize;
  /** The same, unless the harness has a size of its own. With neither, the client grows while time lasts. */
  usualClient?: ClientSize;
  /** A history's calls are ordered by real time, and not only by happens-before. The model must be `sc`. */
  realTime?: boolean;
  /** Violations that are not looked for. */
  allow?: AllowedKind[];
  /** Findings that are shown, and are no violation. */
  accept?: Acceptance[];
  /** Explore executions one by one on an operational machine, without the solver: `orc11` and `ra` only. */
  engine?: "solver" | "machine";
  solver?: SolverName;
  /** Checks a proof of each unsatisfiable answer, and writes both to the folder if there is one. */
  certify?: { folder?: string };
  /** Searches only this share of each hard query. The result then stands only as far as `refuted` says. */
  share?: Share;
  /** The time allowed. `verify` budgets optional work by it; the caller enforces it. */
  seconds?: number;
  /** Names from `REDUCTIONS` to switch off. No verdict depends on them. */
  without?: string[];
}

export interface Violation {
  kind: ViolationKind;
  message: string;
  /** Both accesses of a race; for a use after free, the access and then the `free`. */
  sites: Site[];
  /** The events to blame, as ids in `execution`, in the order of `sites`. */
  events: number[];
  /** Absent only when an operational machine found the violation. */
  execution?: Execution;
  /** The events of a cycle of program order and reads-from, in order, if the execution has one. */
  cycle?: number[];
  /** How XC20 builds an execution that has a cycle. */
  derivation?: Derivation;
}

export interface Accepted extends Pick<Violation, "message" | "sites"> {
  acceptance: Acceptance;
}

export interface Result {
  harness: string;
  model: ModelName;
  /** With "auto", the last bound that was decided. */
  bound: number;
  verdict: "safe" | "violation" | "unknown";
  complete: boolean;
  /** A complete result proves this too. */
  progress?: ProgressGuarantee;
  /** For a most general client: the largest sizes that are proved, or the one that fails. */
  clients?: ClientSize[];
  violation?: Violation;
  /** Why the verdict is unknown. */
  reason?: string;
  warnings: Violation[];
  /** One finding for each acceptance that has any. */
  accepted?: Accepted[];
  /** Why a safe result is not complete: the loop or call that was cut, or whose cut may lie on a cycle. */
  cut?: { site: Site; onCycle: boolean };
  /** Under `xc20`, the stage of the decision procedure that gave the verdict, from 1 to 5. */
  stage?: number;
  /** Sentences for the report, such as that the search for thin air did not finish. */
  remarks: string[];
  /** Some execution reaches what wmbmc cannot read. The verdict is then unknown, and the input is bad. */
  refusal?: Diagnostic;
  /** Only for a safe result with `certify`. */
  certificate?: Certificate;
  /** Only with `share`: the queries that this share has no answer to. The verdict assumes that no other has. */
  refuted?: string[];
  stats: Stats;
}

export interface Stats {
  events: number;
  seconds: number;
  variables?: number;
  clauses?: number;
  queries?: number;
  /** The most resident memory that the worker has had, in MiB. Earlier checks in that worker count too. */
  megabytes?: number;
  /** Seconds spent in each phase. */
  phases?: Record<string, number>;
  /** The source lines with the most events that the solver must order, most first. */
  heaviest?: { site: Site; events: number }[];
}

/** Every final state of a program whose main thread ends with `observe` steps. */
export interface Outcomes {
  /** Each maps the observed names to their values. Null where thin air makes them endless. */
  states: Record<string, number>[] | null;
  /** Some execution ends with `CONDITION` observed as true; and some with it false. */
  reachable: boolean;
  refutable: boolean;
  race: boolean;
  /** Some execution was cut at the bound. */
  cut: boolean;
  /** Some execution reaches what wmbmc cannot read. The rest is then meaningless. */
  refusal?: Diagnostic;
}

export interface Update {
  doing: string;
  /** The result to give if time runs out now. Without one the verdict is unknown, with these remarks and figures. */
  partial?: Result;
  learnt?: string[];
  stats?: Stats;
  refuted?: string[];
}

/** Called as work goes on. */
export type Progress = (update: Update) => void;
