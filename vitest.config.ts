import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const DIST = fileURLToPath(new URL("dist/", import.meta.url));
const THRIFTY = fileURLToPath(new URL("test/thrifty.cjs", import.meta.url));

export default defineConfig({
  // The tests run the build, as it is. In `src`, vitest would turn each use of an import into a call of a getter.
  resolve: { alias: [{ find: /^(?:\.\.\/)+src\//, replacement: DIST }] },
  test: {
    include: ["test/**/*.test.ts"],
    server: { deps: { external: [/\/dist\//] } },
    // The default leaves a core free, which halves a small machine.
    maxWorkers: availableParallelism(),
    execArgv: ["--require", THRIFTY, "--max-semi-space-size=64"],
    // No test opens a connection from Node, and reading certificates would be most of its start.
    env: { NODE_OPTIONS: `--require ${JSON.stringify(THRIFTY)}`, NODE_EXTRA_CA_CERTS: "" },
    // Loading TypeScript's compiler, and warming up, would otherwise take a third of the time.
    isolate: false,
    unstubEnvs: true,
    globalSetup: "test/temporary.ts",
    // A limit only ends a hang: no test is about speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
