/** A worker's script, which all of its threads run. */
import { isMainThread, workerData } from "node:worker_threads";
import { help } from "./crew.js";
import { relay } from "./process.js";
import { serve } from "./thread.js";

if (isMainThread) relay(process.argv[1], process.argv[2]);
else void (workerData.helps ? help(workerData.helps) : serve(workerData));
