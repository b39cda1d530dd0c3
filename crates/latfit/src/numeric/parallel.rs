//! Independent jobs on several threads, with results in the order of the jobs.

use std::num::NonZero;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::Result;
use crate::progress::Watch;

/// Starting a thread costs tens of microseconds, so less work than this stays on the caller's.
const LEAST_SHARED_NANOSECONDS: f64 = 300_000.0;

/// The threads that a fit may use, and the caller who may stop them.
#[derive(Clone, Copy)]
pub(crate) struct Workers<'a> {
    pub threads: Option<usize>,
    pub watch: Watch<'a>,
    pub stage: &'static str,
    pub fraction: f64,
}

fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, NonZero::get))
}

impl<'a> Workers<'a> {
    pub fn new(threads: Option<usize>, watch: Watch<'a>, stage: &'static str) -> Workers<'a> {
        Workers { threads, watch, stage, fraction: 0.0 }
    }

    pub fn report(&self) -> Result<()> {
        self.watch.report(self.stage, self.fraction)
    }

    /// Runs `job` on each item. `nanoseconds` is a rough cost of them all; it never alters the results.
    pub fn map<I: Sync, T: Send>(
        &self,
        items: &[I],
        nanoseconds: f64,
        job: impl Fn(&I) -> T + Sync,
    ) -> Result<Vec<T>> {
        if nanoseconds < LEAST_SHARED_NANOSECONDS {
            return Ok(items.iter().map(job).collect());
        }
        let affordable = (2.0 * nanoseconds / LEAST_SHARED_NANOSECONDS) as usize;
        let threads = self.threads.unwrap_or_else(cores).min(items.len()).min(affordable);
        let next = AtomicUsize::new(0);
        let take = || {
            let number = next.fetch_add(1, Ordering::Relaxed);
            items.get(number).map(|item| (number, job(item)))
        };
        std::thread::scope(|scope| {
            let work = || std::iter::from_fn(take).collect::<Vec<_>>();
            // A thread that cannot be started only leaves more to the others.
            let helpers: Vec<_> = (1..threads)
                .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok())
                .collect();
            let mut done = Vec::with_capacity(items.len());
            while let Some(result) = take() {
                done.push(result);
                self.report().inspect_err(|_| next.store(items.len(), Ordering::Relaxed))?;
            }
            for helper in helpers {
                done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            done.sort_unstable_by_key(|(number, _)| *number);
            Ok(done.into_iter().map(|(_, result)| result).collect())
        })
    }
}
