//! The optimiser against the interpreter, and snapshots of what each pass does.

mod differential;
mod evaluated;
mod executed;
mod generate;
mod regressions;
mod snapshots;
mod workers;

use super::{EARLY_PASSES, LATE_PASSES, Pass};

fn passes() -> Vec<(&'static str, Pass)> {
    [EARLY_PASSES, LATE_PASSES].concat()
}
