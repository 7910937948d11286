import { describe } from "vitest";
import { withClang } from "../llvm/clang.js";
import { testTwins } from "./twins.js";

withClang("C++", () => {
  describe("threads", () => testTwins("threads.cpp"));
  describe("waits that wake one", () => testTwins("wake-one.cpp"));
  describe("objects", () => testTwins("objects.cpp"));
});
