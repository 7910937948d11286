#!/usr/bin/env node
// CommonJS, as Node's loader of modules takes a while to start.
const { kindOfRun, loadBundle } = require("../dist/bundle/start.cjs");

const argv = process.argv.slice(2);
const bundle = loadBundle(kindOfRun(argv));
bundle.exports
  .cli()
  .then(({ main }) => main(argv))
  .then(bundle.save);
