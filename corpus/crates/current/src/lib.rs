//! Harnesses for today's releases, each with three threads. `scripts/crates.js` has the twin of each.
#![cfg(test)]
mod clients;
mod locks;
mod owners;
mod queues;
#[path = "../../threads.rs"]
mod threads;
mod wakers;
