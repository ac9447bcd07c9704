//! Stands in for the runtime's workers in the evaluator, and forces the real ones in executables.

use std::collections::BTreeMap;
use std::mem::offset_of;

use tlc_runtime::calls;
use tlc_runtime::cores::{Job, Order, Outcome, Stretch};

use super::evaluated::{Notes, take_notes};
use crate::ir::evaluate::{Evaluator, Host, Stop};
use crate::ir::{Area, BlockId, Builder, Callee, Expr, Function, Op, Operand, Place};

/// What a forced executable prints for each stretch that it replays.
pub(super) const REPLAY_MARK: char = '\u{1}';

/// In instructions: for one stretch, and for all of a run.
const STRETCH_FUEL: u64 = 30_000;
const ALL_FUEL: u64 = 300_000;

/// Runs most stretches as tasks, from values that are always guessed right.
pub(super) struct Workers<'a> {
    main: &'a Function,
    random: fastrand::Rng,
    fuel: u64,
    /// By the place of the job: its task, and the least rounds of its stretches.
    jobs: BTreeMap<usize, (&'a Function, u64, Evaluator<Worker>)>,
}

struct Worker(Notes);

impl Host for Worker {
    fn call(&mut self, callee: &Callee, _: &[u64], _: &mut [u8]) -> Option<[u64; 2]> {
        panic!("a task calls {}", callee.symbol)
    }

    fn enter(&mut self, function: &Function, block: BlockId) -> bool {
        take_notes(&function[block], &mut self.0);
        true
    }
}

impl<'a> Workers<'a> {
    pub fn new(main: &'a Function) -> Self {
        let random = fastrand::Rng::with_seed(main.size() as u64);
        Self { main, random, fuel: ALL_FUEL, jobs: BTreeMap::new() }
    }

    pub fn first_stretch(&mut self, args: &[u64], scratch: &mut [u8]) -> u64 {
        let (job, task) = (args[0] as usize, &self.main.kernels[args[1] as usize]);
        self.jobs.insert(job, (task, args[2], Evaluator::new(task, Worker(Notes::new()), 0)));
        scratch[job + offset_of!(Job, grain)] = 3;
        args[2]
    }

    pub fn next_stretch(&mut self, job: usize, scratch: &mut [u8], notes: &mut Notes) -> u64 {
        let (task, least, worker) = self.jobs.get_mut(&job).unwrap();
        let rounds = [1, 2, *least, 5, 17, 70][self.random.usize(..6)];
        let stretch = &mut scratch[job + offset_of!(Job, stretch)..][..size_of::<Stretch>()];
        stretch[offset_of!(Stretch, order.rounds)..][..8].copy_from_slice(&rounds.to_le_bytes());
        stretch[offset_of!(Stretch, outcome.is_complete)] = 0;
        if self.fuel < STRETCH_FUEL || self.random.u32(..5) == 0 {
            return rounds;
        }

        let order = offset_of!(Stretch, order)..offset_of!(Stretch, order) + size_of::<Order>();
        worker.scratch[order.clone()].copy_from_slice(&stretch[order]);
        worker.fuel = STRETCH_FUEL;
        let stop = worker.run(task, Function::ENTRY, &mut vec![[0; 4]; task.vars.len()]);
        assert!(matches!(stop, Stop::Returned | Stop::OutOfFuel), "{stop:?} in a task");
        self.fuel -= STRETCH_FUEL - worker.fuel;
        notes.extend(std::mem::take(&mut worker.host.0));

        let outcome = &worker.scratch[offset_of!(Stretch, outcome)..];
        let log_bytes =
            usize::from_le_bytes(*outcome[offset_of!(Outcome, log_bytes)..].first_chunk().unwrap());
        let used = offset_of!(Outcome, log) + log_bytes;
        stretch[offset_of!(Stretch, outcome)..][..used].copy_from_slice(&outcome[..used]);
        notes.extend((outcome[offset_of!(Outcome, is_complete)] == 0).then_some("task gave up"));
        rounds
    }
}

/// Makes an executable share tiny stretches from its start, and print the text at `mark` for each
/// that it replays.
pub(super) fn force_threads(function: &mut Function, mark: u32) {
    for block in function.block_ids() {
        let (mut builder, mut job) = (Builder { function, block, line: 0 }, 0);
        for inst in std::mem::take(&mut builder.function[block].insts) {
            match &inst.op {
                Op::Assign(_, Expr::Scratch(offset)) => job = *offset,
                Op::Call(call) if call.callee == &calls::FIRST_STRETCH => {
                    let is_forced =
                        Place::new(Area::Scratch, job + offset_of!(Job, is_forced) as u32);
                    builder.store(is_forced, Operand::int(1));
                }
                Op::Note("stretch replayed") => {
                    let text = builder.value(Expr::Text(mark));
                    builder.call(&calls::PRINT_TEXT, &[text, Operand::int(1)]);
                }
                _ => {}
            }
            builder.function[block].insts.push(inst);
        }
    }
}
