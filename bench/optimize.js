// Compares `optimize` with trying the sites one at a time, in CPU seconds of one process, and checks its result.
// Usage: node bench/optimize.js [--seq-cst] [--no-baseline] FILE…    (after npm run build)
// With --seq-cst, both start from SeqCst at every site that the harnesses reach.
import { parseArgs } from "node:util";
import { atLeast, ORDERS, siteText } from "../dist/core/index.js";
import { lower } from "../dist/lower/typescript/index.js";
import { Coverage } from "../dist/repair/coverage.js";
import { advise } from "../dist/repair/index.js";
import { costOf, stepsDown } from "../dist/repair/orders.js";
import { Subject } from "../dist/repair/subject.js";
import { planOf } from "../dist/suite/index.js";
import { tour, verify, warmUp } from "../dist/verify/index.js";

const options = { "seq-cst": { type: "boolean" }, "no-baseline": { type: "boolean" } };
const { values: flags, positionals: files } = parseArgs({ options, allowPositionals: true });

let proofs = 0;
const checker = {
  tick() {},
  tour: (runnable, settings) => tour(...runnable, settings),
  verify(runnable, settings) {
    proofs++;
    return verify(...runnable, settings);
  },
};

async function measured(work) {
  const [before, proofsBefore] = [process.cpuUsage(), proofs];
  const value = await work();
  const { user, system } = process.cpuUsage(before);
  return { value, seconds: (user + system) / 1e6, proofs: proofs - proofsBefore };
}

/** For each site, the orders that it may have. One that is not reached has only its own. */
async function domainsOf(subject, checks) {
  const reach = new Coverage(subject, checker.tick);
  for (const check of checks) {
    const executions = await checker.tour(subject.rewritten(check, subject.written), check.options);
    for (const execution of executions) reach.survey(check, execution);
  }
  return subject.written.map((order, site) => (reach.isCovered(site) ? reach.allowedAt(site) : [order]));
}

/** What `prove --deny load-buffering` would say, stopping at the first harness that fails. */
async function passes(subject, checks, orders) {
  for (const check of checks) {
    const result = await checker.verify(subject.rewritten(check, orders), check.options);
    if (result.verdict !== "safe") return false;
  }
  return true;
}

/** Each site in turn gets the weakest order that passes. If none changes, the source has yet to be proved. */
async function oneAtATime(subject, checks, domains) {
  let orders = subject.written;
  for (const [site, domain] of domains.entries()) {
    const weaker = ORDERS.filter((order) => domain.includes(order) && order !== orders[site]);
    for (const order of weaker.filter((each) => atLeast(orders[site], each))) {
      if (!(await passes(subject, checks, orders.with(site, order)))) continue;
      orders = orders.with(site, order);
      break;
    }
  }
  if (orders === subject.written) await passes(subject, checks, orders);
  return orders;
}

/** The weakenings of one order by one step that pass, each tried with a proof of its own. */
async function slackOf(subject, checks, domains, orders) {
  const slack = [];
  for (const [site, domain] of domains.entries()) {
    for (const order of stepsDown(orders[site], domain)) {
      if (await passes(subject, checks, orders.with(site, order))) slack.push(siteText(subject.sites[site].site));
    }
  }
  return slack;
}

async function benchmark(file) {
  const plan = await planOf({ files: [file] });
  const checks = plan.jobs
    .filter(({ entry }) => (entry.expect ?? "safe") === "safe")
    .map(({ entry, params, options }) => ({ name: entry.name, params, options }));
  const request = { aim: "optimize", file, sources: plan.sources, checks, alternatives: 0, explains: true };
  const published = new Subject({ lower }, file, plan.sources, {});
  if (flags["seq-cst"]) {
    const strongest = (await domainsOf(published, checks)).map(
      (domain) => domain.find((order) => order === "SeqCst") ?? domain[0],
    );
    request.sources = { ...plan.sources, ...published.textOf(strongest) };
  }
  const { program } = lower(file, { sources: request.sources });
  for (const check of checks) check.program = program;
  const search = await measured(() => advise(request, checker));
  const advice = search.value;
  if (advice.verdict !== "proved")
    return { file, verdict: advice.verdict, why: advice.reason ?? advice.evidence.harness };
  const row = {
    file,
    changes: advice.changes.map(({ site, from, to }) => `${siteText(site)} ${from} → ${to}`),
    cost: advice.cost,
    optimize: { seconds: search.seconds, proofs: search.proofs },
  };

  // The same demands as optimize met. Finding the sites is not charged to the baseline.
  const demands = advice.proofs.map(({ params, excused, result: { harness, model, bound } }) => ({
    name: harness,
    params,
    options: { model, bound, deny: excused ? [] : ["load-buffering"] },
    excused,
  }));
  const subject = new Subject({ lower }, file, request.sources, {});
  const vouching = demands.filter(({ excused, options }) => !excused && ["c20", "xc20"].includes(options.model));
  const domains = await domainsOf(subject, vouching);
  const baseline = flags["no-baseline"] ? undefined : await measured(() => oneAtATime(subject, demands, domains));
  const changeAt = ({ role, site }) =>
    advice.changes.find((each) => each.role === role && siteText(each.site) === siteText(site));
  const optimum = subject.sites.map((site) => changeAt(site)?.to ?? site.written);
  // Where no weakening passed, the baseline has just tried them all.
  const isTried = advice.changes.length === 0 && baseline?.value === subject.written;
  return {
    ...row,
    oneAtATime: baseline && { seconds: baseline.seconds, proofs: baseline.proofs, cost: costOf(baseline.value) },
    slack: isTried ? [] : await slackOf(subject, demands, domains, optimum),
  };
}

// Neither side is to pay for loading the solver and the compiler.
await warmUp();
lower(files[0]);
for (const file of files) console.log(JSON.stringify(await benchmark(file)));
process.exit();
