//! Does many runs at once, behind a progress bar.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use indicatif::ProgressBar;

use super::Result;
use crate::parallel;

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
        let has_failed = AtomicBool::new(false);
        self.bar.set_length(self.bar.position() + items.len() as u64);
        let attempt = |item| {
            let result = (!has_failed.load(Relaxed)).then(|| work(item))?;
            has_failed.fetch_or(result.is_err(), Relaxed);
            self.bar.inc(1);
            Some(result)
        };
        let results = parallel::map(items.iter().collect(), self.count.map(NonZero::get), attempt);
        results.into_iter().flatten().collect()
    }
}
