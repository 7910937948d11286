import { beforeAll, describe } from "vitest";

/** As `describe`, for tests that need a compiler. Without it they are skipped, or fail if `variable` is set. */
export function needing(compiler: string, isThere: boolean, variable: string) {
  return (name: string, tests: () => void): void => {
    if (!isThere && !process.env[variable]) describe.skip(`${name} (skipped: there is no ${compiler})`, tests);
    else {
      describe(name, () => {
        beforeAll(() => {
          if (!isThere) throw new Error(`${variable} is set, and there is no ${compiler}.`);
        });
        tests();
      });
    }
  };
}
