/** What wmbmc says of a C program that is given as text. */
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { lower } from "../../../src/lower/llvm/index.js";
import { recheck, verify } from "../../../src/verify/index.js";
import { summary } from "../../verify/prove.js";

const HEADERS = `assert.h errno.h genmc.h limits.h linux/futex.h pthread.h semaphore.h stdarg.h stdatomic.h stddef.h
  stdint.h stdio.h stdlib.h string.h sys/syscall.h threads.h unistd.h wmbmc.h`.split(/\s+/);

const PRELUDE = `#define _GNU_SOURCE
${HEADERS.map((name) => `#include <${name}>`).join("\n")}
#define RLX memory_order_relaxed
#define ACQ memory_order_acquire
#define REL memory_order_release
#define load atomic_load_explicit
#define store atomic_store_explicit
#define THREAD(name) static void *name(void *arg)
static inline pthread_t start(void *(*run)(void *), void *arg) { pthread_t t; pthread_create(&t, 0, run, arg); return t; }
static inline void *finish(pthread_t t) { void *result; pthread_join(t, &result); return result; }
/* The same number, which compile time does not know unless atomics are settled. */
static inline long hide(long n) { _Atomic long cell = n; return load(&cell, RLX); }
`;

const folder = mkdtempSync(join(tmpdir(), "wmbmc-c-"));
let count = 0;

/** Text without a `main` is the body of one. */
export function programOf(text: string, params: Record<string, string> = {}) {
  const file = join(folder, `${count++}.c`);
  writeFileSync(file, PRELUDE + (/\bmain\(/.test(text) ? text : `int main(void) {\n${text}\nreturn 0; }`));
  const { program, errors } = lower(file, { params });
  if (!program) throw new Error(errors.map(({ message }) => message).join("\n"));
  return program;
}

export const SOLVER = [{ model: "rc11" }, { model: "xc20" }];
export const BOTH_ENGINES = [...SOLVER, { model: "ra", engine: "machine" }];

/** The distinct outcomes. A refusal must name a line, and a violation must still happen when it is replayed. */
export async function outcomesOf(text: string, ways: object[] = BOTH_ENGINES, params = {}): Promise<string[]> {
  const program = programOf(text, params);
  const [entry] = program.entries;
  const outcomes = new Set<string>();
  for (const way of ways) {
    const result = await verify(program, entry, {
      bound: 4,
      ...way,
      without: ["settled-atomics", ...(way.without ?? [])],
    });
    const { refusal, violation, model } = result;
    if (refusal) expect(refusal.site?.line).toBeGreaterThan(PRELUDE.split("\n").length - 1);
    if (violation?.execution) expect(recheck(program, entry, violation, model).fate).not.toBe("gone");
    outcomes.add(summary(result));
  }
  return [...outcomes];
}

/** A program that is safe with `right` for each `@`, and has the outcome `fault` with `wrong`. */
export type Twins = [name: string, text: string, right: string, wrong: string, fault: string, safe?: string];

export function testTwins(rows: Twins[], ways?: object[]): void {
  test.each(rows)("%s", async (...[, text, right, wrong, fault, safe]) => {
    expect(await outcomesOf(text.replaceAll("@", right), ways)).toEqual([typeof safe === "string" ? safe : "safe"]);
    expect(await outcomesOf(text.replaceAll("@", wrong), ways)).toEqual([fault]);
  });
}
