//! A model runs once, and wmbmc covers all its executions.
use crate::{lazy_static, local, thread};
use std::path::PathBuf;
use std::time::Duration;

/// Its fields bound or log loom's search, and are all ignored.
#[derive(Debug)]
#[non_exhaustive]
pub struct Builder {
    pub max_threads: usize,
    pub max_branches: usize,
    pub max_permutations: Option<usize>,
    pub max_duration: Option<Duration>,
    pub preemption_bound: Option<usize>,
    pub checkpoint_file: Option<PathBuf>,
    pub checkpoint_interval: usize,
    pub expect_explicit_explore: bool,
    pub location: bool,
    pub log: bool,
}

impl Builder {
    pub fn new() -> Builder {
        Builder {
            max_threads: crate::MAX_THREADS,
            max_branches: 1_000,
            max_permutations: None,
            max_duration: None,
            preemption_bound: None,
            checkpoint_file: None,
            checkpoint_interval: 20_000,
            expect_explicit_explore: false,
            location: false,
            log: false,
        }
    }

    pub fn checkpoint_file(&mut self, _file: &str) -> &mut Self {
        self
    }

    pub fn check<F: Fn() + Sync + Send + 'static>(&self, body: F) {
        model(body)
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

/// When it returns, all its threads have ended, and its thread-locals and lazy statics are as new for the next model.
pub fn model<F: Fn() + Sync + Send + 'static>(body: F) {
    body();
    finish();
}

fn finish() {
    local::drop_all();
    lazy_static::close_all();
    thread::join_descendants();
    lazy_static::drop_all();
    local::drop_all();
    local::renew();
}
