/** What the bundle offers. Each part is evaluated only when it is asked for. */
import type { Tasks } from "../pool/index.js";

export const cli = (): Promise<typeof import("./main.js")> => import("./main.js");
export const tasks = async (): Promise<Tasks> => (await import("../pool/index.js")).loadTasks();
