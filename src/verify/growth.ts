/** Grows a most general client. A thread may leave out calls, so a proof at one size holds for every smaller one. */
import { CLIENT_SIZE_FORM, type ClientSize, clientSizeText, groupBy, isClientSize } from "../core/index.js";
import type { Options, Progress, Result } from "./result.js";

/** Decides the harness at one size. Gives undefined if `deadline` passes first. */
export type DecideAt = (size: ClientSize, deadline: number, progress?: Progress) => Promise<Result | undefined>;

export const SMALLEST_CLIENT: ClientSize = { threads: 1, calls: 1 };

/** For `--emit` and the like, which take one size, if none is named. */
export const SHOWN_CLIENT: ClientSize = { threads: 2, calls: 1 };

/** A proof for one thread says nothing of concurrency, so a client that grows must get this far. */
const LEAST_CLAIM: ClientSize = { threads: 2, calls: 1 };

/** A harness that names no size asks for zeros. */
export function namedSize(wanted: ClientSize): ClientSize | undefined {
  return wanted.threads !== 0 || wanted.calls !== 0 ? wanted : undefined;
}

/** Roughly by cost. */
const LADDER = "1x2 2x1 3x1 2x2 4x1 3x2 2x3 2x4 3x3 4x2 2x6 3x4 4x3 2x8 4x4".split(" ").map((text): ClientSize => {
  const [threads, calls] = text.split("x").map(Number);
  return { threads, calls };
});

/** How long a client grows if neither its size nor a time-out is given. */
const GROWING_SECONDS = 60;
/** The part of a time-out after which no more is tried, so that the result is ready in time. */
const PATIENCE = 0.95;

const covers = (large: ClientSize, small: ClientSize): boolean =>
  large.threads >= small.threads && large.calls >= small.calls;

/** With fewer calls in all, or as many in fewer threads. The smallest comes first. */
function* smallerThan({ threads, calls }: ClientSize): Iterable<ClientSize> {
  for (let total = 1; total <= threads * calls; total++)
    for (let count = 1; count <= (total < threads * calls ? total : threads - 1); count++)
      if (total % count === 0) yield { threads: count, calls: total / count };
}

export class Growth {
  private readonly proved: { size: ClientSize; result: Result }[] = [];
  private readonly started: number;
  private readonly deadline: number;
  private readonly target?: ClientSize;
  /** The last size since a proof that had no verdict, or else the one under way. */
  private undecided?: { size: ClientSize; result?: Result };

  /** `first` is the result for the smallest client, and `wanted` the size that the harness asks for, or zeros. */
  constructor(
    private readonly first: Result,
    wanted: ClientSize,
    options: Options,
    private readonly decideAt: DecideAt,
    private readonly progress?: Progress,
  ) {
    this.target = options.client ?? namedSize(wanted) ?? options.usualClient;
    const seconds = options.seconds ?? (this.target ? Number.POSITIVE_INFINITY : GROWING_SECONDS);
    this.started = performance.now() - 1000 * first.stats.seconds;
    this.deadline = this.started + 1000 * PATIENCE * seconds;
  }

  async run(): Promise<Result> {
    const { target } = this;
    if (target && !isClientSize(target)) {
      const refusal = {
        message: `A client cannot have ${clientSizeText(target)}.`,
        help: `Its size is ${CLIENT_SIZE_FORM}.`,
      };
      return {
        ...this.first,
        verdict: "unknown",
        complete: false,
        violation: undefined,
        reason: refusal.message,
        refusal,
      };
    }
    const below = LADDER.filter((size) => !target || (covers(target, size) && !covers(size, target)));
    for (const size of [SMALLEST_CLIENT, ...below, ...(target && !covers(SMALLEST_CLIENT, target) ? [target] : [])]) {
      this.undecided ??= { size };
      const result = size === SMALLEST_CLIENT ? this.first : await this.decide(size, this.soFar());
      if (!result) break;
      if (result.refusal) return this.timed(result);
      if (result.violation) return this.smallestFailure(size, result);
      // A small client may be too small to meet a `cover`.
      this.undecided = result.verdict === "safe" ? undefined : { size, result };
      if (result.verdict === "safe") this.proved.push({ size, result });
    }
    return this.soFar();
  }

  private async decide(size: ClientSize, partial: Result): Promise<Result | undefined> {
    if (performance.now() > this.deadline) return undefined;
    const { progress } = this;
    const tell: Progress = ({ doing }) => progress?.({ doing: `${clientSizeText(size)}: ${doing}`, partial });
    return this.decideAt(size, this.deadline, tell);
  }

  /** The ladder skips some sizes. */
  private async smallestFailure(failed: ClientSize, found: Result): Promise<Result> {
    const known = this.failure(failed, found);
    for (const size of smallerThan(failed)) {
      if (this.proved.some((each) => covers(each.size, size)) || (this.target && !covers(this.target, size))) continue;
      const result = await this.decide(size, known);
      if (result?.violation) return this.failure(size, result);
    }
    return this.timed(known);
  }

  private failure(size: ClientSize, result: Result): Result {
    const { events = [], threads = [] } = result.violation?.execution ?? {};
    const calls = groupBy(events, ({ operation, text, thread }) =>
      operation === "log" && text?.startsWith("calls ") ? thread : undefined,
    );
    const parts = [...calls].map(
      ([thread, notes]) =>
        `${threads[thread].name} calls ${notes.map(({ text = "" }) => text.slice("calls ".length)).join(", then ")}`,
    );
    const remark = `The smallest client that fails has ${clientSizeText(size)}${parts.length > 0 ? `: ${parts.join("; ")}` : ""}.`;
    return this.timed({ ...result, clients: [size], remarks: [remark, ...result.remarks] });
  }

  /** The result if nothing more is decided. */
  private soFar(): Result {
    const { proved, target, undecided } = this;
    const largest = proved.filter((each) => !proved.some((other) => other !== each && covers(other.size, each.size)));
    const sizes = largest.map(({ size }) => size);
    const why =
      undecided &&
      `A client of ${clientSizeText(undecided.size)} is undecided. ${undecided.result?.reason ?? "Time ran out."}`;
    if (!sizes.some((size) => covers(size, target ?? LEAST_CLAIM))) {
      const remarks =
        sizes.length > 0 ? [`So far: safe for every client of ${sizes.map(clientSizeText).join(" or ")}.`] : [];
      return this.timed({
        ...(undecided?.result ?? this.first),
        verdict: "unknown",
        complete: false,
        reason: why,
        remarks,
      });
    }
    const results = largest.map(({ result }) => result);
    const weakest = results.findLast(({ complete }) => !complete) ?? results[results.length - 1];
    const warnings = [
      ...groupBy(
        proved.flatMap(({ result }) => result.warnings),
        ({ kind }) => kind,
      ).values(),
    ].map(([first]) => first);
    const remarks = [...new Set(results.flatMap((result) => result.remarks)), ...(why ? [why] : [])];
    return this.timed({ ...weakest, clients: sizes, warnings, remarks });
  }

  private timed(result: Result): Result {
    return { ...result, stats: { ...result.stats, seconds: (performance.now() - this.started) / 1000 } };
  }
}
