/** The blocks of `alloca` and of variable-length arrays, as a list of records: each has a block and the record below. */
import { type Operand, POINTER_BITS, type Register } from "../../../core/index.js";
import { type Builder, NULL } from "../builder.js";
import type { Runtime } from "../model.js";

export class DynamicStack {
  private readonly top: Register;

  constructor(
    private readonly b: Builder,
    private readonly runtime: Runtime,
  ) {
    this.top = b.copy(NULL);
  }

  push(block: Operand): void {
    const fn = this.runtime.library("stack", 0, () => undefined);
    this.b.step({ kind: "closure", fn }, [block, this.top], this.top);
  }

  save(): Operand {
    return this.b.copy(this.top);
  }

  /** Frees what was pushed after `saved`. */
  restore(saved: Operand): void {
    const { b, top } = this;
    const isAt = (level: Operand): Operand => b.compare("equal", POINTER_BITS, top, level);
    b.loop(
      () => b.not(b.or(isAt(saved), isAt(NULL))),
      () => {
        b.effect({ kind: "release", region: "stack" }, [b.step({ kind: "frozen", key: "0" }, [top])]);
        b.step({ kind: "frozen", key: "1" }, [top], top);
      },
    );
  }
}
