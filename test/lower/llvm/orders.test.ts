import { expect, test } from "vitest";
import { orderTokens } from "../../../src/lower/llvm/orders/tokens.js";
import { project } from "../../cli/project.js";
import { withClang } from "./clang.js";
import { ACQUIRE, message, RELAXED, RELEASE, SEQ_CST } from "./message.js";

test.each([
  { source: "f(memory_order_consume,\r\n __ATOMIC_ACQ_REL)", found: ["1:3 Acquire", "2:2 AcqRel"] },
  { source: '/* __ATOMIC_RELAXED */ "\\"__ATOMIC_RELAXED" // \\\n__ATOMIC_RELAXED', found: [] },
  { source: "'\"' 1'0 __ATOMIC_RELAXED my__ATOMIC_RELAXED", found: ["1:9 Relaxed"] },
  { source: "#ifdef __ATOMIC_RELAXED\n /**/ # if \\\n __ATOMIC_RELAXED", found: [] },
  { source: "#define MO \\\n__ATOMIC_RELEASE", found: ["2:1 Release"] },
  { source: "#define memory_order_release __ATOMIC_RELEASE", found: [] },
])("the orders of $source", ({ source, found }) => {
  const tokens = orderTokens("t.c", source);
  expect(tokens.map(({ site, written }) => `${site.line}:${site.column} ${written}`)).toEqual(found);
});

const CONSTANTS = `enum { STRONG = ${SEQ_CST} }; static int weak = ${RELAXED};
int rank(int order) { const int top = ${SEQ_CST}; switch (order) { case top: case ${ACQUIRE}: return 1; } return 0; }`;

withClang("orders in C", () => {
  test.each([
    { aim: "fix", before: message(RELAXED, RELAXED), after: message(RELEASE, ACQUIRE) },
    { aim: "fix", before: message("__ATOMIC_RELAXED", ACQUIRE), after: message("__ATOMIC_RELEASE", ACQUIRE) },
    { aim: "fix", before: message(RELEASE, RELAXED, CONSTANTS), after: message(RELEASE, ACQUIRE, CONSTANTS) },
    { aim: "optimize", before: message(SEQ_CST, SEQ_CST), after: message(RELEASE, ACQUIRE) },
    {
      aim: "optimize",
      before: message(RELEASE, "LOAD", `#define LOAD ${SEQ_CST}`),
      after: message(RELEASE, "LOAD", `#define LOAD ${ACQUIRE}`),
    },
  ])("$aim edits the source and its header (%#)", ({ aim, before, after }) => {
    const { run, read } = project(before);
    expect(run(aim, "t.c", "-I", "inc", "--write")).toMatchObject({ status: 0 });
    expect({ "t.c": read("t.c"), "inc/flag.h": read("inc/flag.h") }).toEqual(after);
  });

  test.each([
    { aim: "fix", written: RELAXED },
    { aim: "optimize", written: SEQ_CST },
  ])("$aim leaves a failure order no stronger than the success order", ({ aim, written }) => {
    const exchange = `!atomic_compare_exchange_strong_explicit(&box.flag, &(unsigned long){0}, 0, ${written}, ${written})`;
    const files = message(RELEASE, "LOAD");
    const { run, read } = project({ ...files, "t.c": files["t.c"].replace(/atomic_load.*LOAD\)/, exchange) });
    expect(run(aim, "t.c", "-I", "inc", "--write").status).toBe(0);
    expect(read("t.c")).toMatch(/0, memory_order_(acquire|release), memory_order_acquire\)/);
  });

  test("one fix serves every value of a macro", () => {
    const choice = `#if WAY\n#define LOAD ${RELAXED}\n#else\n#include "other.h"\n#endif`;
    const { run } = project({
      ...message(RELEASE, "LOAD", choice),
      "other.h": `#define LOAD ${RELAXED}\n`,
      "wmbmc.config.json": '{ "params": { "WAY": [1, 0] }, "includes": ["inc"] }',
    });
    const { stdout } = run("fix", "t.c");
    for (const site of ["other.h:1:14", "t.c:4:14"]) expect(stdout).toContain(`${ACQUIRE} for ${RELAXED} at ${site}`);
  });
});
