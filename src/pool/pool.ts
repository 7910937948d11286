import { type ChildProcess, fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { HAS_GROUPS, killWorker } from "./kill.js";
import { type Ending, endingOf, type Grant, type Reply, type Request, type Update } from "./messages.js";
import type * as standardTasks from "./tasks.js";

export type Tasks = typeof standardTasks;
type Answer<Name extends keyof Tasks> = Awaited<ReturnType<Tasks[Name]>>;

export interface Limits {
  /** Counted from when a worker takes the task up. */
  seconds?: number;
  onProgress?: (update: Update) => void;
}

interface Job extends Limits {
  request: Request;
  began?: number;
  settle: (ending: Ending<unknown>) => void;
}

interface Worker {
  process: ChildProcess;
  ready: boolean;
  job?: Job;
  timer?: NodeJS.Timeout;
  /** The first argument of its last task, which it still has. */
  holds?: unknown;
  /** The cores that it was last granted beside its own. */
  spare: number;
}

/** Each worker holds a solver's memory, so a large machine does not get one for every core unless asked. */
export const DEFAULT_JOBS = Math.min(availableParallelism(), 8);
const LONGEST_TIMER = 2 ** 31 - 1;
const WORKER_SCRIPT = fileURLToPath(new URL("../../dist/bundle/worker.cjs", import.meta.url));

export const loadTasks = (): Promise<Tasks> => import("./tasks.js");

/** A worker opens no connection, and reading certificates would be most of Node's start. */
function workerEnvironment(): NodeJS.ProcessEnv {
  return { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
}

/** Runs tasks in workers, which it starts as they are needed and reuses. Idle workers keep no program from ending. */
export class Pool {
  private readonly workers = new Set<Worker>();
  private readonly queue: Job[] = [];

  constructor(
    public size = DEFAULT_JOBS,
    /** A module of tasks, in place of the standard ones. */
    private readonly tasks?: URL,
    private readonly cores = availableParallelism(),
  ) {}

  /** Starts a first worker, so that it loads while the caller reads its input. */
  warmUp(): void {
    if (this.workers.size === 0) this.start();
    this.dispatch();
  }

  /** A worker keeps a task's first argument, a program, for the next task that has it. So that must never change. */
  run<Name extends keyof Tasks>(
    task: Name,
    args: Parameters<Tasks[Name]>,
    limits: Limits = {},
  ): Promise<Ending<Answer<Name>> & { seconds: number }> {
    return new Promise((resolve) => {
      const settle = (ending: Ending<unknown>): void => {
        const seconds = job.began === undefined ? 0 : (Date.now() - job.began) / 1000;
        resolve({ ...(ending as Ending<Answer<Name>>), seconds });
      };
      const job: Job = { ...limits, request: { task, args }, settle };
      this.queue.push(job);
      this.dispatch();
    });
  }

  /** Ends every worker. Tasks that had not ended count as crashed. The pool can be used again. */
  close(): void {
    const ending: Ending<never> = { kind: "crashed", reason: "The run was stopped." };
    for (const job of this.queue.splice(0)) job.settle(ending);
    for (const worker of this.workers) this.retire(worker, ending);
  }

  private dispatch(): void {
    for (const worker of this.workers) {
      const job = worker.ready && !worker.job && this.queue.shift();
      if (job) this.assign(worker, job);
    }
    const starting = [...this.workers].filter((worker) => !worker.ready).length;
    for (let short = this.queue.length - starting; short > 0 && this.workers.size < this.size; short--) this.start();
    for (const { process, job } of this.workers) {
      const hold = job || this.queue.length > 0 ? "ref" : "unref";
      process[hold]();
      process.channel?.[hold]();
    }
    this.shareCores();
  }

  /** Cores for which there is no task go to the solvers of those that are running. */
  private shareCores(): void {
    const busy = [...this.workers].filter(({ job }) => job);
    const free = Math.max(Math.min(this.size, this.cores) - busy.length - this.queue.length, 0);
    for (const [at, worker] of busy.entries()) {
      const grant: Grant = { spare: Math.ceil((free - at) / busy.length) || 0 };
      if (grant.spare !== worker.spare) worker.process.send(grant, () => {});
      worker.spare = grant.spare;
    }
  }

  private start(): void {
    const process = fork(WORKER_SCRIPT, this.tasks ? [this.tasks.href] : [], {
      env: workerEnvironment(),
      detached: HAS_GROUPS,
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    const worker: Worker = { process, ready: false, spare: 0 };
    this.workers.add(worker);
    process.on("message", (reply: Reply) => this.receive(worker, reply));
    process.on("error", (error) => this.retire(worker, endingOf(error)));
    process.on("exit", (status, signal) => {
      const reason = `The checker crashed (${signal ?? `status ${status}`}), probably for lack of memory.`;
      this.retire(worker, { kind: "crashed", reason });
    });
  }

  private assign(worker: Worker, job: Job): void {
    worker.job = job;
    job.began = Date.now();
    const [first, ...rest] = job.request.args;
    const isHeld = typeof first === "object" && first === worker.holds;
    worker.holds = first;
    // A worker that cannot be written to has died, and its exit settles the job.
    worker.process.send(isHeld ? { ...job.request, args: rest, repeatsFirst: true } : job.request, () => {});
    if (job.seconds === undefined) return;
    const delay = Math.min(job.seconds * 1000, LONGEST_TIMER);
    worker.timer = setTimeout(() => this.retire(worker, { kind: "timed-out" }), delay);
  }

  private receive(worker: Worker, reply: Reply): void {
    if (!this.workers.has(worker)) return;
    if (reply.kind === "progress") worker.job?.onProgress?.(reply.update);
    else if (reply.kind === "ready" || reply.kind === "done") {
      clearTimeout(worker.timer);
      if (reply.kind === "done") worker.job?.settle(reply);
      worker.ready = true;
      worker.job = undefined;
      this.dispatch();
    } else this.retire(worker, reply);
  }

  /** A worker that failed in any way is not trusted again: its solver may be in any state. */
  private retire(worker: Worker, ending: Ending<never>): void {
    if (!this.workers.delete(worker)) return;
    clearTimeout(worker.timer);
    killWorker(worker.process.pid);
    // One that never got ready takes a waiting job with it, or workers that cannot start would be started for ever.
    (worker.ready ? worker.job : this.queue.shift())?.settle(ending);
    this.dispatch();
  }
}

/** The pool of the command line and the library. */
export const sharedPool = new Pool();
