//! Does many runs at once.

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use indicatif::ProgressBar;

use super::Result;

#[derive(Clone, Copy)]
pub(crate) struct Workers<'a> {
    /// `None` is one for each core.
    pub count: Option<NonZero<usize>>,
    pub bar: &'a ProgressBar,
}

impl Workers<'_> {
    /// The results keep the order of the items. After an error no further item is begun.
    pub(super) fn map<T: Sync, R: Send>(
        self,
        items: &[T],
        work: impl Fn(&T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let count = self.count.or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
        let next = AtomicUsize::new(0);
        self.bar.set_length(self.bar.position() + items.len() as u64);
        let take = || {
            let place = next.fetch_add(1, Ordering::Relaxed);
            let result = work(items.get(place)?);
            if result.is_err() {
                next.store(items.len(), Ordering::Relaxed);
            }
            self.bar.inc(1);
            Some((place, result))
        };
        let drain = || -> Vec<_> { std::iter::from_fn(take).collect() };
        let mut results = thread::scope(|scope| {
            // If the system refuses a thread, the others do its share.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, drain).ok();
            let others: Vec<_> = (1..count.min(items.len())).map_while(spawn).collect();
            let mut results = drain();
            for other in others {
                results.extend(other.join().unwrap_or_else(|it| std::panic::resume_unwind(it)));
            }
            results
        });
        results.sort_by_key(|(place, _)| *place);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
