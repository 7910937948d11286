/**
 * What the unrollings of one harness pass on to each other. A later one goes further, so what an earlier one has learnt
 * still holds and saves it rounds. They share their blocks, so only the last structure of each sort may be in use.
 */
import { type ClientSize, type Loop, remembered, type Site } from "../core/index.js";
import { type Counter, type Place, Suspects } from "./backoff/counters.js";
import { Knowledge } from "./knowledge.js";
import type { Settings } from "./round.js";

export interface Trials {
  knowledge: Knowledge;
  /** See `Probe`. */
  places: Map<Loop | number, Map<Place, Counter>>;
}

export class Experience {
  readonly suspects = new Suspects();
  /** The reads of atomics that a loop may wait for. */
  readonly polls = new Set<Site>();
  /** If the harness has a most general client: the size that it asks for, or zeros. */
  client?: ClientSize;
  private readonly knowledge = new Map<string, Knowledge>();
  private readonly trials = new Map<string, Trials>();

  knowledgeFor(settings: Settings): Knowledge {
    return remembered(this.knowledge, sortOf(settings), () => new Knowledge());
  }

  trialsFor(settings: Settings): Trials {
    return remembered(this.trials, sortOf(settings), () => ({ knowledge: new Knowledge(), places: new Map() }));
  }

  /** A counter that matters has led the trials where the program does not go. */
  forgetTrials(): void {
    this.trials.clear();
  }
}

function sortOf({ model, bound, haunted, pastObstacles, isWary, without }: Settings): string {
  return `${model} ${bound} ${haunted} ${pastObstacles} ${isWary} ${without}`;
}
