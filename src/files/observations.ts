/** All that lowering asks of the disk. The answers can be noted: while each stays the same, so does the program. */
import { createHash } from "node:crypto";
import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";

export type Kind = "file" | "folder" | "other" | "missing";

const QUESTIONS = {
  kind(path: string): Kind {
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (!stats) return "missing";
      return stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other";
    } catch {
      return "missing";
    }
  },
  target: (path: string): string => (existsSync(path) ? realpathSync(path) : path),
  // Reading a pipe again would block, or take what was meant for lowering.
  content: (path: string): string => (QUESTIONS.kind(path) === "file" ? digest(readFileSync(path)) : ""),
};

export type Observation = [question: keyof typeof QUESTIONS, path: string, answer: string];

let noted: Map<string, Observation> | undefined;

function note<Answer extends string>(question: Observation[0], path: string, answer: Answer): Answer {
  noted?.set(`${question}\0${path}\0${answer}`, [question, path, answer]);
  return answer;
}

function digest(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}

export function kindOf(path: string): Kind {
  return note("kind", path, QUESTIONS.kind(path));
}

/** The path with its links followed, or itself if it leads nowhere. */
export function targetOf(path: string): string {
  return note("target", path, QUESTIONS.target(path));
}

/** Undefined if there are more than `most`. Throws what the system does. */
export function bytesOf(path: string, most = Number.POSITIVE_INFINITY): Buffer | undefined {
  let bytes: Buffer | undefined;
  try {
    if (statSync(path).size <= most) bytes = readFileSync(path);
    return bytes;
  } finally {
    // No later answer equals that of a read that failed.
    note("content", path, bytes ? digest(bytes) : "unread");
  }
}

export function observing<T>(work: () => T): { value: T; observations: Observation[] } {
  noted = new Map();
  try {
    return { value: work(), observations: [...noted.values()] };
  } finally {
    noted = undefined;
  }
}

export function stillHolds([question, path, answer]: Observation): boolean {
  try {
    return QUESTIONS[question](path) === answer;
  } catch {
    return false;
  }
}
