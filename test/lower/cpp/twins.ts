/** Files of C++ with many harnesses each, since compiling takes longer than proving. */
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { linkCpp } from "../../../src/lower/llvm/cpp/index.js";
import { lowerModule } from "../../../src/lower/llvm/program.js";
import { Project } from "../../../src/lower/llvm/toolchain/project.js";
import { recheck, verify } from "../../../src/verify/index.js";
import { summary } from "../../verify/prove.js";

const pathOf = (name: string) => fileURLToPath(new URL(name, import.meta.url));
const builds = new Map();

export async function resultOf(name: string, harness: string, params = {}, options = {}) {
  const file = pathOf(name);
  if (!builds.has(file))
    builds.set(file, { built: new Project(file, params.realWaits ? ["realWaits=true"] : [], {}, {}).compile() });
  const build = builds.get(file);
  const { units, errors, systemFolders } = build.built;
  expect(errors).toEqual([]);
  build[JSON.stringify(params)] ??= linkCpp(units, { mainFile: file, systemFolders }, params);
  const { module, names, variant } = build[JSON.stringify(params)];
  const program = lowerModule(module, names, undefined, params, { ...variant, main: module.nameIn(0, harness) });
  const result = await verify(program, program.entries[0], { model: "rc11", bound: 4, ...options });
  const { violation, refusal, model } = result;
  if (violation?.execution) expect(recheck(program, program.entries[0], violation, model).fate).not.toBe("gone");
  if (refusal) expect(refusal.site?.file).toBe(file);
  return result;
}

export function testTwins(file: string, params = {}, only = /./): void {
  const rows = [...readFileSync(pathOf(file), "utf8").matchAll(/^TWINS\((\w+), "(.*)"\)/gm)];
  test.each(rows.map(([, name, outcome]) => [name, outcome]).filter(([name]) => only.test(name)))(
    "%s, or else %s",
    async (name, outcome) => {
      for (const [suffix, wanted] of [
        ["ok", "safe"],
        ["not", outcome],
      ]) {
        const result = await resultOf(file, `${name}_${suffix}`, params);
        expect(summary(result), (result.violation ?? result.refusal)?.message ?? result.reason).toBe(wanted);
      }
    },
  );
}
