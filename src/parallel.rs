//! Does jobs on several cores at once.

use std::sync::Mutex;
use std::thread;

use tlc_runtime::threads;

/// Uses at most `most_threads`, or else one for each core. Jobs are begun in order, and the results
/// keep it, so the output is always the same.
pub(crate) fn map<T: Send, R: Send>(
    jobs: Vec<T>,
    most_threads: Option<usize>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let count = jobs.len().min(if jobs.len() > 1 {
        most_threads.unwrap_or_else(threads::usable_cores)
    } else {
        1
    });
    let queue = Mutex::new(jobs.into_iter().enumerate());
    let take = || queue.lock().ok()?.next();
    let drain = || -> Vec<_> { std::iter::from_fn(take).map(|(i, job)| (i, work(job))).collect() };
    let own_core = threads::current_core();
    let help = || {
        threads::leave_core(own_core);
        drain()
    };
    let mut results = thread::scope(|scope| {
        // A size of its own keeps `RUST_MIN_STACK` from having a say.
        let thread = || thread::Builder::new().stack_size(8 << 20);
        // If the system refuses a thread, the others do its share.
        let helpers: Vec<_> =
            (1..count).map_while(|_| thread().spawn_scoped(scope, help).ok()).collect();
        if !helpers.is_empty() {
            // One that has started on this core must run before it can leave.
            threads::give_way();
        }
        let mut results = drain();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(place, _)| *place);
    results.into_iter().map(|(_, result)| result).collect()
}
