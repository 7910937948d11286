/** The JSON trace, as `schemas/trace.schema.json` describes it. */
import { createHash } from "node:crypto";
import type { ModelName } from "../../core/index.js";
import { type Datum, type Execution, isPatchwork, type Patchwork } from "../../events/index.js";
import type { BuildOptions } from "../../lower/index.js";
import type { Violation } from "../../verify/index.js";
import { jsonText } from "../escape.js";
import type { Counterexample, Sources } from "../run.js";

export const TRACE_VERSION = 1;

export interface StoredTrace extends BuildOptions {
  version: typeof TRACE_VERSION;
  file: string;
  harness: string;
  model: ModelName;
  bound: number;
  params: Record<string, string>;
  /** The `digestOf` each source of the run. */
  digests?: string[];
  violation: Violation;
}

export function digestOf(source: string): string {
  return createHash("sha256").update(source).digest("hex").slice(0, 16);
}

/** Without the other fields of `holder`. */
export function buildOptionsIn(holder: BuildOptions): BuildOptions {
  const { conditions, includes, compilerFlags, cfg, features, packages, tests, lib, loom, link, compileCommands } =
    holder;
  return { conditions, includes, compilerFlags, cfg, features, packages, tests, lib, loom, link, compileCommands };
}

export function traceJson({ check, violation }: Counterexample, sources: Sources): string {
  const { file, params, result } = check;
  const { harness, model, bound } = result;
  const stored = mapData(violation, encode);
  const digests = Object.values(sources).map(digestOf);
  const subject = { file, harness, model, bound, params, ...buildOptionsIn(check) };
  return jsonText({ version: TRACE_VERSION, ...subject, digests, violation: stored }, 1);
}

/** `document` must be valid against the schema. */
export function traceFromJson(document: StoredTrace): StoredTrace {
  return { ...document, violation: mapData(document.violation, decode) };
}

/** JSON has neither bigints nor undefined. */
function encode(datum: Datum): unknown {
  if (datum === undefined) return { undefined: true };
  if (isPatchwork(datum)) return mapPieces(datum, String);
  return typeof datum === "bigint" ? { bigint: String(datum) } : datum;
}

function decode(stored: Datum): unknown {
  if (typeof stored !== "object" || stored === null) return stored;
  if ("bigint" in stored) return BigInt(stored.bigint as string);
  if (isPatchwork(stored)) return mapPieces(stored, BigInt);
  return "undefined" in stored ? undefined : stored;
}

function mapPieces({ pieces }: Patchwork, convert: (value: bigint) => unknown): unknown {
  return {
    pieces: pieces.map((piece) => (piece.kind === "integer" ? { ...piece, value: convert(piece.value) } : piece)),
  };
}

function mapData(violation: Violation, convert: (datum: Datum) => unknown): Violation {
  const map = convert as (datum: Datum) => Datum;
  const graph = (execution: Execution): Execution => ({
    ...execution,
    blocks: execution.blocks.map((block) => ({
      ...block,
      frozen: Object.fromEntries(Object.entries(block.frozen).map(([key, datum]) => [key, map(datum)])),
    })),
    events: execution.events.map((event) => ({
      ...event,
      ...(event.read !== undefined && { read: map(event.read) }),
      ...(event.written !== undefined && { written: map(event.written) }),
      ...(event.expected !== undefined && { expected: map(event.expected) }),
    })),
  });
  const { execution, derivation } = violation;
  return {
    ...violation,
    execution: execution && graph(execution),
    derivation: derivation && {
      first: graph(derivation.first),
      steps: derivation.steps.map((step) => ({ ...step, graph: graph(step.graph) })),
    },
  };
}
