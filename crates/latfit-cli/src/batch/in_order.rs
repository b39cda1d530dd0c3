//! Working on many items at once, and passing the results on in their order.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

/// How far each thread may run ahead of a slow item. This bounds the memory, and is wide enough that a
/// set that takes a hundred times the usual work leaves no core idle.
const LEAD_PER_THREAD: usize = 128;

/// Results that wait for their turn.
struct Outlet<R, F, E> {
    next: usize,
    waiting: BTreeMap<usize, R>,
    emit: F,
    failure: Option<E>,
}

/// Calls `work` on each item, on this many threads, and `emit` on each result as soon as all earlier ones
/// are out. Stops at the first error of `emit`. Neither function may panic.
pub fn map_in_order<T, R: Send, E: Send>(
    items: impl Iterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) -> R + Sync,
    emit: impl FnMut(R) -> Result<(), E> + Send,
) -> Result<(), E> {
    let items = Mutex::new(items.fuse().enumerate());
    let outlet = Mutex::new(Outlet { next: 0, waiting: BTreeMap::new(), emit, failure: None });
    let advanced = Condvar::new();
    let take = || lock(&items).next();
    let run = || {
        while let Some((number, item)) = take() {
            let too_early = |outlet: &mut Outlet<_, _, E>| {
                outlet.failure.is_none() && number >= outlet.next + LEAD_PER_THREAD * threads
            };
            if advanced.wait_while(lock(&outlet), too_early).is_ok_and(|outlet| outlet.failure.is_some()) {
                return;
            }
            let result = work(item);
            lock(&outlet).accept(number, result);
            advanced.notify_all();
        }
    };
    thread::scope(|scope| {
        // If the system gives fewer threads than were asked for, those do the work.
        let _helpers: Vec<_> =
            (1..threads).map_while(|_| thread::Builder::new().spawn_scoped(scope, run).ok()).collect();
        run();
    });
    lock(&outlet).failure.take().map_or(Ok(()), Err)
}

impl<R, E, F: FnMut(R) -> Result<(), E>> Outlet<R, F, E> {
    fn accept(&mut self, number: usize, result: R) {
        self.waiting.insert(number, result);
        while self.failure.is_none()
            && let Some(result) = self.waiting.remove(&self.next)
        {
            self.failure = (self.emit)(result).err();
            self.next += 1;
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn a_slow_item_keeps_its_place_and_holds_the_others_back() {
        let (started, mut seen) = (AtomicUsize::new(0), Vec::new());
        let work = |item: usize| {
            started.fetch_add(1, SeqCst);
            while item == 0 && started.load(SeqCst) < 3 * LEAD_PER_THREAD {
                thread::yield_now();
            }
            item
        };
        let emit = |item| {
            seen.push((item, started.load(SeqCst)));
            Ok::<_, ()>(())
        };
        map_in_order(0..2000, 3, work, emit).unwrap();
        assert!(seen.iter().map(|seen| seen.0).eq(0..2000));
        assert!(seen.iter().all(|&(item, started)| started <= item + 3 * LEAD_PER_THREAD));
    }

    #[test]
    fn a_failure_to_write_ends_even_endless_input() {
        assert_eq!(
            map_in_order(0.., 4, |item| item, |item| if item < 50 { Ok(()) } else { Err(item) }),
            Err(50)
        );
    }
}
