// `Once`: the first caller runs the initialiser, and every caller returns after it has finished.
import { Acquire, Atomic, assert, cover, harness, param, protocol, Relaxed, Release, spinHint } from "wmbmc";
import { Guarded, inParallel } from "./clients.js";

enum State {
  Incomplete,
  Running,
  Complete,
}

export class Once {
  protected readonly state = new Atomic<State>(State.Incomplete);

  constructor() {
    protocol(this.state, (from, to) => to === from + 1);
  }

  call(initialise: () => void): void {
    if (this.isComplete()) return;
    if (this.state.compareExchange(State.Incomplete, State.Running, Relaxed, Relaxed).ok) {
      initialise();
      this.state.store(State.Complete, Release);
    } else {
      this.awaitCompletion();
    }
  }

  isComplete(): boolean {
    return this.state.load(Acquire) === State.Complete;
  }

  protected awaitCompletion(): void {
    while (this.state.load(Acquire) !== State.Complete) spinHint();
  }
}

class CoveredOnce extends Once {
  protected override awaitCompletion(): void {
    cover(true, "a caller waits for the initialiser");
    super.awaitCompletion();
  }
}

/** As reported of LLVM's libc: github.com/llvm/llvm-project/issues/102656. */
class RelaxedFastPath extends Once {
  override isComplete(): boolean {
    return this.state.load(Relaxed) === State.Complete;
  }
}

function initialiseAndUse(once: Once): void {
  const data = new Guarded();
  inParallel(param("threads", 3), () => {
    once.call(() => data.write());
    assert(data.value === 1);
  });
}

harness("runs once", () => initialiseAndUse(new CoveredOnce()), { progress: "terminates" });
harness("relaxed fast path", () => initialiseAndUse(new RelaxedFastPath()), { expect: "race" });

harness(
  "called from its initialiser",
  () => {
    const once = new Once();
    once.call(() => once.call(spinHint));
  },
  { expect: "deadlock" },
);
harness("blocking", () => initialiseAndUse(new Once()), { expect: "blocking" });
