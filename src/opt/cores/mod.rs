//! Stretches of a loop's rounds on other cores.
//!
//! A *task* is a copy of the loop as a function with no effects, which a worker runs from guessed
//! values. What needs the results of earlier stretches is *deferred*: a print, a sum, a record. The
//! task logs an *event* in its place, with the values that it reads, and the main thread *replays*
//! the log in order. The runtime hands over an outcome only if its guess was right in every bit.
//!
//! So each operation of the program runs once, on the program's own values, in the task or in the
//! replay. A task gives up at anything else, such as an exit, and the main thread runs that stretch
//! in the loop itself.

mod deferred;
mod lead;
mod places;
mod roles;
mod task;

use tlc_runtime::calls;
use tlc_runtime::cores::{SPARE_BYTES, Stretch};

use super::report::Refusal;
use crate::analysis::summary::Summary;
use crate::ir::{Area, Builder, Exit, Function, Line, Op, Operand};
use crate::target::Costs;
use roles::Roles;
use task::Task;

/// A loop's task, which nothing offers to workers yet.
pub(super) struct Shared {
    roles: Roles,
    task: Task,
}

impl Shared {
    pub fn plan(function: &Function, summary: &Summary, costs: &Costs) -> Result<Self, Refusal> {
        let roles = Roles::plan(function, summary)?;
        Ok(Self { task: Task::new(function, summary, &roles, costs.log_bytes)?, roles })
    }

    /// The task becomes a kernel of the function.
    pub fn build(self, function: &mut Function, summary: &Summary, most_threads: u32) {
        lead::build(function, summary, &self.roles, self.task, most_threads);
    }
}

/// However long a round takes, a stretch must fill the lanes of the loop at `line`.
pub(super) fn fill_lanes(function: &mut Function, line: Line, lanes: u32) {
    for inst in function.blocks.iter_mut().flat_map(|block| &mut block.insts) {
        if let Op::Call(call) = &mut inst.op
            && inst.line == line
            && call.callee == &calls::FIRST_STRETCH
        {
            call.args[lead::LEAST_ROUNDS] = Operand::int(lanes.into());
        }
    }
}

/// The last step for a task, once its loops have their forms.
pub(super) fn finish_task(task: &mut Function) {
    if task.bytes[Area::Scratch as usize] as usize > size_of::<Stretch>() + SPARE_BYTES {
        // It would not fit a worker's memory, so it gives up at once.
        *task = Function { bytes: [0, size_of::<Stretch>() as u32, 0], ..Function::default() };
        let mut builder = Builder::start(task);
        task::clear_outcome(&mut builder);
        builder.exit(Exit::Return);
    }
    task::add_halts(task);
}
