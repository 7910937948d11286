import { lower } from "../../src/lower/typescript/index.js";
import { verify } from "../../src/verify/index.js";

const NAMES =
  `AcqRel Acquire Atomic Relaxed Release SeqCst alloc assert assume beginAtomic borrow borrowMut check claim cover
  endAtomic endLifetime ensures fence free harness inline invariant lend lifetime linearizable locationInvariant mustFree nondet
  param permission protocol requires singleWriter spawn speculate spinHint sufficient useBorrow withTag withinLimit`.split(
    /\s+/,
  );

export function programOf(body, params = {}) {
  const source = `import { ${NAMES.join(", ")} } from "wmbmc";\nexport function main() {\n${body}\n}`;
  const { program, errors } = lower("example.ts", { source, params });
  if (!program) throw new Error(errors.map((error) => `${error.site?.line}: ${error.message}`).join("\n"));
  return program;
}

/** Verifies the body of a `main`. */
export function prove(body, { params, ...options } = {}) {
  const program = programOf(body, params);
  return verify(program, program.entries[0], { model: "xc20", bound: 4, ...options });
}

/** "safe", "bounded", "unknown" or the violation's kind, followed by any warnings. */
export function summary({ verdict, complete, violation, warnings, refusal }) {
  const word = refusal ? "refused" : (violation?.kind ?? (verdict === "safe" && !complete ? "bounded" : verdict));
  return [word, ...warnings.map((warning) => warning.kind)].join(" ");
}

export async function outcomeOf(body, options) {
  return summary(await prove(body, options));
}
