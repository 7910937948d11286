/** Lassos in which nothing changes any more: each thread that runs makes an idle turn on the last value of every cell. */
import type { Encoding } from "../encode/encoding.js";
import { latestValues } from "../questions/deadlock.js";
import { stopsFor } from "../questions/stops.js";
import { type Circling, eventsOf, isSpurious } from "./laps.js";

export function idleCirclings(encoding: Encoding): Circling[] {
  const { circuit, analysis } = encoding;
  const seesLatest = latestValues(encoding);
  return stopsFor(encoding, ["waiting"]).flatMap((stop) => {
    if (!stop.lap) return [];
    const lap = { ...stop.lap, last: stop, loop: stop };
    const reads = (stop.reads ?? []).filter((read) => read.cell && analysis.mayHappen(read));
    const when = circuit.all([
      encoding.happens(stop),
      encoding.holds(lap.when),
      ...eventsOf(encoding, lap).map((event) => -isSpurious(encoding, event)),
      ...reads.map((read) => circuit.or(-encoding.happens(read), seesLatest(read))),
    ]);
    return { lap, when };
  });
}
