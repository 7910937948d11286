// wmbmc does not wait for its worker to end, so a shell's `times` leaves that out. The worker notes its own with each answer.
const { writeFileSync } = require("node:fs");

const send = process.send?.bind(process);
if (send) {
  process.send = (reply, ...rest) => {
    const { user, system } = process.cpuUsage();
    if (reply.kind === "done") writeFileSync(process.env.WORKER_SECONDS, String((user + system) / 1e6));
    return send(reply, ...rest);
  };
}
