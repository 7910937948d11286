// What a worker of the pool does for the scripts on C. The query of this module's URL names the build and the compiler.
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const query = new URL(import.meta.url).searchParams;
if (query.has("clang")) process.env.WMBMC_CLANG = query.get("clang");
const load = (folder) => import(pathToFileURL(join(query.get("build"), "dist", folder, "index.js")));
const [{ languageOf }, checker] = await Promise.all([load("lower"), load("verify")]);

export const { warmUp } = checker;

const located = ({ message, site, file = site?.file, line = site?.line }) =>
  line ? `${file}:${line}: ${message}` : message;

export async function prove(file, lowerOptions, options) {
  const { lower } = await languageOf(file).load();
  const { program, errors } = lower(file, lowerOptions);
  if (!program) return { verdict: "error", detail: errors.map(located).join(" ") };
  if (program.entries.length === 0) return { verdict: "error", detail: "There is no entry point." };
  const { verdict, complete, violation, reason, refusal } = await checker.verify(program, program.entries[0], options);
  if (refusal) return { verdict: "refused", detail: located(refusal) };
  if (!violation) return { verdict, complete, detail: reason };
  return { verdict, kind: violation.kind, detail: located({ ...violation, site: violation.sites?.[0] }) };
}
