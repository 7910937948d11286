/** A worker's script, which both of its threads run. */
import { isMainThread } from "node:worker_threads";
import { relay } from "./process.js";
import { serve } from "./thread.js";

if (isMainThread) relay(process.argv[1], process.argv[2]);
else void serve();
