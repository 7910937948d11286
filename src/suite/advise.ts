/** Runs `fix` and `optimize` on a plan, with the solver in the pool. */
import { languageOf } from "../lower/index.js";
import type { Pool } from "../pool/index.js";
import type { Advice, Change, Checker, Request, Requirement } from "../repair/index.js";
import { type Check, expectedKind, type Sources, standingOf } from "../report/index.js";
import { BadInput } from "./bad-input.js";
import type { Job, Plan } from "./plan.js";
import { failureOf, reasonOf, runJob } from "./prove.js";
import { DEFAULT_BOUND } from "./settings.js";

type Wish = Pick<Request, "aim" | "alternatives" | "explains" | "recheck">;

const isMeantSafe = ({ entry }: Job): boolean => (entry.expect ?? "safe") === "safe";

/** The plan is that of one file. */
export async function adviseOn(
  plan: Plan,
  wish: Wish,
  pool: Pool,
  onProgress?: (doing: string) => void,
): Promise<Advice> {
  if (plan.problems.length > 0) throw new BadInput(...plan.problems);
  const jobs = plan.jobs.filter(isMeantSafe);
  if (plan.jobs.some(({ file }) => file !== plan.jobs[0].file)) {
    throw new BadInput({ message: `wmbmc ${wish.aim} takes one file.`, help: "Name the file that has the harnesses." });
  }
  if (jobs.length === 0) {
    const message = "Every harness expects a violation, so none says what the orders are for.";
    throw new BadInput({ file: plan.jobs[0]?.file, message, help: "Add a harness that is to be safe." });
  }
  return advice(
    withFixedBound(jobs, DEFAULT_BOUND),
    plan.sources,
    wish,
    checkerOf(jobs[0], pool, () => {}, onProgress),
  );
}

/** Advice rests on a fixed bound, and a client of a fixed size. */
function withFixedBound(jobs: Job[], bound: number, usualClient = { threads: 2, calls: 2 }): Job[] {
  return jobs.map(({ options, ...job }) => ({
    ...job,
    options: { ...options, usualClient, bound: options.bound === "auto" ? bound : options.bound },
  }));
}

const QUICK_MILLISECONDS = 1000;
/** Lowering cannot be interrupted, so none starts with less time left than this, and this much more for each character. */
const LOWERING = { milliseconds: 150, perCharacter: 0.01 };

/** The fix for the first check that fails, if it is found within a second. It may stop the pool's workers. */
export async function quickFix(plan: Plan, checks: Check[], pool: Pool): Promise<Change[] | undefined> {
  const failed = checks.find((check) => !expectedKind(check) && standingOf(check) === "failed");
  const jobs = plan.jobs.filter((job) => job.file === failed?.file && isMeantSafe(job));
  if (!failed || languageOf(failed.file).isSlow) return undefined;
  if (jobs.some(({ options }) => options.engine === "machine")) return undefined;

  // The search makes each of these checks again.
  const repeated = checks.filter((check) => check.file === failed.file && !expectedKind(check));
  if (repeated.reduce((sum, { result }) => sum + result.stats.seconds * 1000, 0) > QUICK_MILLISECONDS) return undefined;
  const files = new Set(jobs[0].program.functions.map(({ site }) => site.file));
  const characters = [...files].reduce((sum, file) => sum + (plan.sources[file]?.length ?? 0), 0);
  const deadline = performance.now() + QUICK_MILLISECONDS - LOWERING.milliseconds - characters * LOWERING.perCharacter;
  const tick = (): void => {
    if (performance.now() > deadline) throw new Error("The second is up.");
  };
  const timer = setTimeout(() => pool.close(), QUICK_MILLISECONDS);
  try {
    tick();
    const found = await advice(
      withFixedBound(jobs, Math.max(DEFAULT_BOUND, failed.result.bound), failed.result.clients?.[0]),
      plan.sources,
      { aim: "fix", alternatives: 0, explains: false },
      checkerOf(jobs[0], pool, tick),
    );
    return found.verdict === "proved" && found.changes.length > 0 ? found.changes : undefined;
  } catch {
    // Whatever ends the search, the results of `prove` stand. `fix` would report it.
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

async function advice(jobs: Job[], sources: Sources, wish: Wish, checker: Checker): Promise<Advice> {
  const { advise } = await import("../repair/index.js");
  const checks = jobs.map(
    ({ entry, params, program, options }) => ({ name: entry.name, params, program, options }) as Requirement,
  );
  const [{ file, build }] = jobs;
  const { uneditable } = languageOf(file);
  if (uneditable) throw new BadInput({ file, ...uneditable });
  return advise({ ...wish, file, build, sources, checks }, checker);
}

/** The proofs of a program that is only being tried do not belong among the user's. */
function unwritten<Options extends Job["options"]>(options: Options): Options {
  return { ...options, certify: options.certify && {} };
}

function checkerOf({ file }: Job, pool: Pool, tick: () => void, onProgress?: (doing: string) => void): Checker {
  let proofs = 0;
  return {
    tick,
    async verify([program, entry], options, mayRefuse) {
      tick();
      const attempt = `Attempt ${++proofs} › ${entry.name}`;
      const runner = { pool, onProgress: (_: Job, doing: string) => onProgress?.(`${attempt}: ${doing}`) };
      const job = { file, params: {}, program, entry, options: unwritten(options) };
      const { check, problem } = await runJob(job, runner);
      if (problem && (problem.internal || !mayRefuse)) throw new BadInput(problem);
      return check.result;
    },
    async tour([program, entry], options) {
      onProgress?.(`${entry.name}: finding the orders that it reaches`);
      const ending = await pool.run("tour", [program, entry, unwritten(options)], { seconds: options.seconds });
      const problem = failureOf(ending, file);
      if (problem) throw new BadInput(problem);
      return ending.kind === "done" ? ending.value : reasonOf(ending, options.seconds);
    },
  };
}
