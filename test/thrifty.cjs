// Preloaded into each process of the tests and of CI. With every core busy, V8's optimiser and collector take their time
// from the work, and most runs end before optimising pays. Later versions of V8 have other flags.
if (process.versions.v8.startsWith("11.3.") && require("node:worker_threads").isMainThread)
  require("node:v8").setFlagsFromString("--interrupt-budget=1000000 --semi-space-growth-factor=16");
