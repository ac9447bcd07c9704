//! Whole rounds of a loop side by side, one in each lane of a few vectors.
//!
//! A *kernel* runs a *window* of rounds as far as each owes nothing to earlier ones, and records
//! where it stopped and what it had. It is a function of its own, with no effect but that record.
//! The *driver* then *replays* the rounds in order: it adds their terms to the sums, and lets the
//! plain code finish each. A round that only adds to sums is *quiet*, and needs no replay.
//!
//! So a lane does its round's own operations, and every print, error and exit happens in the plain
//! code, in the program's order. What the program never reaches is never replayed.

mod ahead;
mod constants;
mod counters;
mod driver;
mod flow;
mod kernel;
mod masks;
mod outline;
mod record;
mod refill;
mod region;
mod sums;
mod widen;

pub(super) use region::{Prospect, Region, Scope};

use super::loops::version::Versions;
use crate::analysis::summary::Summary;
use crate::ir::Function;
use crate::target::Costs;

/// A loop's kernel, which nothing calls yet.
pub(super) struct Lanes {
    region: Region,
    kernel: kernel::Kernel,
}

impl Lanes {
    pub fn new(function: &Function, summary: &Summary, region: Region, costs: &Costs) -> Self {
        Self { kernel: kernel::build(function, summary, &region, costs), region }
    }

    /// In instructions.
    pub fn size(&self) -> usize {
        const DRIVER: usize = 60;
        let refilling = self.kernel.refilling.iter().flat_map(|it| it.kernels.iter().chain([it]));
        self.kernel.function.size() + refilling.map(Function::size).sum::<usize>() + DRIVER
    }

    /// How many there are, if they run inner loops.
    pub fn if_heavy(&self) -> Option<u32> {
        self.region.covers_inner_loops().then_some(self.kernel.record.lanes)
    }

    pub fn remark(&self) -> String {
        let lanes = self.kernel.record.lanes;
        let what = match self.region.leaves_out_a_loop {
            true => format!("the opening tests of {lanes} rounds run side by side"),
            false => format!("{lanes} rounds run side by side"),
        };
        let chain = match self.region.ahead {
            Some(_) => ", after the values that each needs from the one before",
            None => "",
        };
        let refills = match self.kernel.refilling.is_none() {
            true => "",
            false => "; where that is faster, a lane that is done early takes the next round",
        };
        format!("lanes: {what}{chain}, and their results are taken in order{refills}")
    }

    pub fn build(self, function: &mut Function, summary: &Summary) -> Versions {
        driver::build(function, summary, &self.region, self.kernel)
    }
}
