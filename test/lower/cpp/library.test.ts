import { describe, expect, test } from "vitest";
import { pathIn } from "../../../src/lower/llvm/cpp/symbols.js";
import { summary } from "../../verify/prove.js";
import { withClang } from "../llvm/clang.js";
import { resultOf, testTwins } from "./twins.js";

test.each([
  ["NSt7__cxx1119basic_ostringstreamIcEC1Ev", "std::basic_ostringstream"],
  ["N4pool5QueueD2Ev", "pool::Queue::~Queue"],
  ["St13runtime_error", "std::runtime_error"],
  ["4load6Config", "load"],
  ["i", undefined],
])("%s is called %s", (mangled, path) => expect(pathIn(mangled)).toBe(path));

withClang("C++", () => {
  describe("threads", () => testTwins("threads.cpp"));
  describe("waits that wake one", () => testTwins("wake-one.cpp"));
  describe("objects", () => testTwins("objects.cpp"));
  describe("ends", () => testTwins("ends.cpp"));
  test("libstdc++'s own wait spins beyond the bound, and orders no more than its load", async () => {
    const run = (twin: string) => resultOf("real-waits.cpp", `message_${twin}`, { realWaits: "true" }, { bound: 2 });
    expect([summary(await run("ok")), summary(await run("not"))]).toEqual(["bounded", "race"]);
  });
  test.each([
    ["once", "safe"],
    ["twice", "double-free"],
  ])("the library's delete takes what the program's own new gives: %s", async (harness, outcome) => {
    expect(summary(await resultOf("own-new.cpp", harness))).toBe(outcome);
  });
  describe.each(["inlineCalls", "promoteSlots"])("without %s", (name) =>
    testTwins("objects.cpp", { [name]: "false" }, /^(?:local_after_its_block|empty_optional|local_static)$/),
  );

  test.each([
    { harness: "throwing_not", message: "Failure is thrown" },
    { harness: "checked_index_not", message: "std::out_of_range is thrown" },
    { harness: "empty_function_not", message: "std::bad_function_call is thrown" },
    { harness: "delete_of_array_not", message: "comes from new[], so it needs delete[] and not delete" },
    { harness: "member_names_not", message: "node.slots[1]" },
  ])("$harness says $message", async ({ harness, message }) => {
    expect((await resultOf("objects.cpp", harness)).violation?.message).toContain(message);
  });
});
