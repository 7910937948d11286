/** V8's compiled code, kept between runs. It only ever saves time, so whatever goes wrong with it is a miss. */
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { deserialize, serialize } from "node:v8";

export interface CompiledFile {
  /** V8 compares only the length of the source, so this tells whether the file is still the same. */
  stamp: string;
  code: Uint8Array;
  /** Where each of its requests led. */
  requests: Map<string, string>;
}

export interface CodeCache {
  /** How many runs have added to it. */
  runs: number;
  files: Map<string, CompiledFile>;
}

const DIGEST_BYTES = 20;

/** V8 runs damaged code without a check. */
const digest = (content: Uint8Array): Buffer => createHash("sha1").update(content).digest();

/** From the first of `places` that has a whole one. */
export function readCodeCache(places: string[]): CodeCache {
  for (const place of places) {
    try {
      const bytes = readFileSync(place);
      const content = bytes.subarray(DIGEST_BYTES);
      if (digest(content).equals(bytes.subarray(0, DIGEST_BYTES))) return deserialize(content);
    } catch {
      // The next place may have it.
    }
  }
  return { runs: 0, files: new Map() };
}

/** To the first of `places` that can be written. The cache is made only once there is one. */
export function writeCodeCache(places: string[], make: () => CodeCache): void {
  for (const place of places) {
    const temporary = `${place}.${process.pid}.tmp`;
    try {
      mkdirSync(dirname(place), { recursive: true });
      writeFileSync(temporary, "", { flag: "wx" });
    } catch {
      continue;
    }
    try {
      const content = serialize(make());
      writeFileSync(temporary, Buffer.concat([digest(content), content]));
      renameSync(temporary, place);
    } catch {
      rmSync(temporary, { force: true });
    }
    return;
  }
}
