import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // The default leaves a core free, which halves a small machine.
    maxWorkers: availableParallelism(),
    // Loading TypeScript's compiler, and warming up, would otherwise take a third of the time.
    isolate: false,
    unstubEnvs: true,
    globalSetup: "test/temporary.ts",
    // A limit only ends a hang: no test is about speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
