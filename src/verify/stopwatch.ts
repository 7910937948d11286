import { now } from "../core/index.js";

/** Without a time-out, a search that need not end in practice gets this long. */
const DEFAULT_SECONDS = 100;

export class Stopwatch {
  readonly phases: Record<string, number> = {};
  /** When open-ended searches give up, as a time from `now()`. */
  deadline: number;
  private memory = { peak: 0, until: -1 };
  private readonly started = performance.now();
  private readonly budgetedFrom = now();

  constructor(allowedSeconds: number = DEFAULT_SECONDS) {
    this.deadline = this.budgetedFrom + allowedSeconds * 1000;
  }

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  /** The process's peak memory. Asking is slow, so the figure may be a little old. */
  get megabytes(): number {
    if (this.seconds > this.memory.until)
      this.memory = { peak: Math.round(process.resourceUsage().maxRSS / 1024), until: this.seconds + 0.1 };
    return this.memory.peak;
  }

  /** A deadline for optional work: `least` seconds, or `part` of the time taken so far, and before the real one. */
  share(least: number, part: number): number {
    const time = now();
    const wanted = Math.max(least * 1000, (time - this.budgetedFrom) * part);
    return time + Math.min(wanted, Math.max(this.deadline - time, 0) * 0.8 || least * 1000);
  }

  time<T>(phase: string, work: () => T): T {
    const before = this.seconds;
    try {
      return work();
    } finally {
      this.phases[phase] = (this.phases[phase] ?? 0) + this.seconds - before;
    }
  }
}
