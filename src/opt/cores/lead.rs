//! The main thread's loop: a stretch at a time, each run in the loop itself or replayed from a log.

use std::mem::offset_of;

use rustc_hash::FxHashMap;
use tlc_runtime::calls;
use tlc_runtime::cores::Job;

use super::deferred::{Event, Item};
use super::places::{LogFormat, Places, at, unwritten, word};
use super::roles::Roles;
use super::task::Task;
use crate::analysis::summary::Summary;
use crate::ir::{
    Area, BinaryOp, BlockId, Builder, Cond, Const, Exit, Expr, Function, Op, Operand, Place, Role,
    Ty, UnaryOp, Var,
};
use crate::opt::loops::copy_blocks;
use crate::opt::loops::guards::{is_multiple, require_no_minus_zero, restate_range};
use crate::opt::loops::pacer::stride;

/// Its place among the arguments of [`calls::FIRST_STRETCH`].
pub(super) const LEAST_ROUNDS: usize = 2;

struct Lead<'a> {
    builder: Builder<'a>,
    summary: &'a Summary<'a>,
    roles: &'a Roles,
    /// Of the job in the scratch area.
    origin: usize,
    places: Places,
    format: LogFormat,
    /// Each count as it was before the stretch.
    bases: FxHashMap<Var, Operand>,
}

pub(super) fn build(
    function: &mut Function,
    summary: &Summary,
    roles: &Roles,
    task: Task,
    most_threads: u32,
) {
    let origin = function
        .reserve(Area::Scratch, Ty::I64, size_of::<Job>().div_ceil(8) as u32)
        .offset as usize;
    let (first_block, places) =
        (function.blocks.len(), Places::of_stretch(origin + offset_of!(Job, stretch)));
    function.kernels.push(task.function);
    let format = LogFormat::new(function, &roles.events);
    let builder = Builder { function, block: summary.preheader, line: 0 };
    let mut lead =
        Lead { builder, summary, roles, origin, places, format, bases: FxHashMap::default() };

    let rounds = lead.enter(most_threads);
    let [start, ask, boundary] = [(); 3].map(|()| lead.builder.new_block());
    lead.builder.enter(start);
    for var in summary.carried() {
        // What comes from a log might be anything, for all that later passes can see.
        let range = summary.range(lead.builder.function, var);
        restate_range(&mut lead.builder, var, range);
    }
    let edge = roles.pacer.edge(&mut lead.builder, rounds.into());
    lead.builder.jump(summary.header);

    lead.builder.switch_to(ask);
    lead.ask(&task.inputs, rounds);
    lead.require_outcome(&task.results, start);
    lead.replay();
    for (number, &var) in task.results.iter().enumerate() {
        lead.restore(var, word(lead.places.results, number));
    }
    lead.builder.jump(boundary);
    // Rare for the planner, which has nothing to gain here.
    lead.builder.function.blocks[first_block..]
        .iter_mut()
        .for_each(|block| block.role = Role::Fallback);
    lead.end_stretches(edge, boundary, ask);
    lead.tell_of_exits(first_block);
}

impl Lead<'_> {
    fn field(&self, offset: usize) -> Place {
        at(self.origin + offset)
    }

    fn job(&mut self) -> Operand {
        self.builder.value(Expr::Scratch(self.origin as u32))
    }

    fn ty(&self) -> Ty {
        self.builder.function.ty(self.roles.pacer.counter)
    }

    /// Gives the rounds of the first stretch. Only the program's first entry makes a call.
    fn enter(&mut self, most_threads: u32) -> Var {
        let (first, known) = (self.builder.cold_block(), self.builder.new_block());
        self.builder.store(self.field(offset_of!(Job, is_fresh)), Operand::int(1));
        let rounds = self.builder.compute(Expr::Load(Ty::I64, self.field(offset_of!(Job, grain))));
        let is_first = self.builder.compare(Cond::Eq, rounds, Operand::int(0));
        self.builder.branch(is_first, first, known);

        self.builder.switch_to(first);
        let task = self.builder.value(Expr::Kernel(self.builder.function.kernels.len() as u32 - 1));
        let [least, most] =
            [self.roles.least_rounds(), most_threads].map(|it| Operand::int(it.into()));
        let usual = self.roles.events.iter().filter(|it| self.roles.round.is_unavoidable(it.block));
        let bytes_a_round = Operand::int(usual.map(|it| i64::from(self.format.bytes(it))).sum());
        let args = [
            self.job(),
            task,
            least,
            most,
            bytes_a_round,
            Const::bool(self.ty() == Ty::F32).into(),
        ];
        self.builder.line = self.summary.line;
        self.builder.call_into(&calls::FIRST_STRETCH, &args, &[rounds]);
        self.builder.line = 0;
        self.builder.enter(known);
        rounds
    }

    fn ask(&mut self, inputs: &[Var], rounds: Var) {
        let ty = self.ty();
        for (number, &var) in inputs.iter().enumerate() {
            self.builder.store(word(self.places.inputs, number), var);
            if let Some(&step) = self.roles.counters.get(&var) {
                let stride = stride(&mut self.builder, var, step);
                self.builder.store(word(self.field(offset_of!(Job, strides)), number), stride);
            }
        }
        let left = self.roles.pacer.rounds_left(&mut self.builder, ty);
        self.builder.store(self.field(offset_of!(Job, rounds_left)), left);
        let job = self.job();
        self.builder.call_into(&calls::NEXT_STRETCH, &[job], &[rounds]);
    }

    /// Goes on if a task has run the stretch, and adding its counts in one step is exact.
    fn require_outcome(&mut self, results: &[Var], otherwise: BlockId) {
        let builder = &mut self.builder;
        let is_complete = builder.load(Ty::I64, self.places.is_complete);
        builder.check((is_complete, Cond::Ne, Operand::int(0)), otherwise);
        for (number, &var) in
            results.iter().enumerate().filter(|it| self.roles.deferred.counts.contains(*it.1))
        {
            let ty = builder.function.ty(var);
            let (added, limit) = (
                builder.load(ty, word(self.places.results, number)),
                Operand::float(ty, ty.exact_limit()),
            );
            let is_whole = is_multiple(builder, var.into(), 1.0);
            builder.require(is_whole, otherwise);
            builder.check((var, Cond::Ge, Const::zero(ty)), otherwise);
            require_no_minus_zero(builder, var.into(), otherwise);
            if self.roles.unit_counts.contains(var) {
                [var.into(), added]
                    .into_iter()
                    .for_each(|part| builder.check((part, Cond::Le, limit), otherwise));
            } else {
                let total = builder.binary(BinaryOp::Add, var, added);
                builder.check((total, Cond::Lt, limit), otherwise);
            }
            self.bases.insert(var, builder.snapshot(var));
        }
        builder.push(Op::Note("stretch replayed"));
    }

    /// Carries on once the log is at its end.
    fn replay(&mut self) {
        let events = &self.roles.events;
        if events.is_empty() {
            return;
        }
        let cursor = self.builder.var_from(Operand::int(0));
        let [next, end] = [(); 2].map(|()| self.builder.new_block());
        self.builder.enter(next);
        let length = self.builder.load(Ty::I64, self.places.log_bytes);
        self.builder.check((cursor, Cond::Lt, length), end);
        let entry = self.places.log.plus(cursor);
        let kind = self.builder.load(self.format.item, entry);
        for (event, number) in events.iter().zip(0_u32..) {
            let other = self.builder.new_block();
            if event.block != events[events.len() - 1].block {
                self.builder.check(
                    (kind, Cond::Le, Operand::float(self.format.item, number.into())),
                    other,
                );
            }
            self.replay_event(event, cursor, next);
            self.builder.switch_to(other);
        }
        self.builder.switch_to(end);
    }

    fn replay_event(&mut self, event: &Event, cursor: Var, next: BlockId) {
        let (block, mut passed) = (self.builder.function[event.block].clone(), 0);
        for &item in &event.items {
            match item {
                Item::Pass(_, var) => {
                    self.restore(var, self.format.value(self.places.log.plus(cursor), passed));
                    passed += 1;
                }
                Item::Run(place) => {
                    self.builder.function[self.builder.block].insts.push(block.insts[place].clone())
                }
            }
        }
        self.builder.update(cursor, BinaryOp::Add, Operand::int(self.format.bytes(event).into()));
        let Some(detour) = &event.detour else {
            self.builder.push(Op::Note("event replayed"));
            return self.builder.jump(next);
        };
        self.builder.push(Op::Note("branch replayed"));
        let (function, from) = (&mut *self.builder.function, self.builder.block);
        let copies = copy_blocks(function, &detour.blocks);
        (function[from].exit, function[from].exit_line) = (block.exit, block.exit_line);
        function[from]
            .exit
            .targets_mut()
            .iter_mut()
            .for_each(|to| *to = *copies.get(to).unwrap_or(to));
        copies
            .values()
            .chain([&from])
            .for_each(|&block| function[block].exit.redirect(detour.join, next));
    }

    /// Gives `var` the value for which the task's stands.
    fn restore(&mut self, var: Var, place: Place) {
        let (ty, builder) = (self.builder.function.ty(var), &mut self.builder);
        let value = builder.load(ty, place);
        let restored = if let Some(&base) = self.bases.get(&var) {
            Expr::Binary(
                BinaryOp::Min,
                builder.binary(BinaryOp::Add, base, value),
                Operand::float(ty, ty.exact_limit()),
            )
        } else if self.roles.latest.contains(var) {
            let bits = builder.unary(UnaryOp::Bits, value);
            Expr::Select(
                builder.compare(Cond::Eq, bits, Operand::int(unwritten(ty).bits as i64)),
                var.into(),
                value,
            )
        } else {
            Expr::Copy(value)
        };
        builder.assign(var, restored);
    }

    /// Makes the loop stop at `edge`, and go to `ask` unless its own test ends it there.
    fn end_stretches(&mut self, edge: Operand, boundary: BlockId, ask: BlockId) {
        let (summary, turn) = (self.summary, self.builder.new_block());
        let function = &mut *self.builder.function;
        function[boundary].exit = Exit::Jump(ask);
        if let Some(latch) = self.roles.pacer.move_test(function, boundary) {
            function[latch].exit = Exit::Jump(turn);
            function[boundary].exit.redirect(summary.header, ask);
            self.builder.line = function[latch].exit_line;
        }
        summary
            .blocks
            .iter()
            .for_each(|&block| function[block].exit.redirect(summary.header, turn));
        self.builder.switch_to(turn);
        self.roles.pacer.turn(&mut self.builder, edge, summary.header, boundary);
        self.builder.line = 0;
    }

    /// Workers are halted wherever the program leaves the loop and goes on.
    fn tell_of_exits(&mut self, first_block: usize) {
        let mut inside: Vec<_> = self.builder.function.block_ids().skip(first_block).collect();
        inside.extend(self.summary.blocks);
        let function = &*self.builder.function;
        let targets = inside.iter().flat_map(|&block| function[block].exit.targets()).copied();
        let mut targets: Vec<_> = targets
            .filter(|to| !inside.contains(to) && function[*to].exit != Exit::Unreachable)
            .collect();
        targets.sort();
        targets.dedup();
        for target in targets {
            let (way_out, shared) = (
                self.builder.function.new_block(self.builder.function[target].role),
                self.builder.cold_block(),
            );
            inside
                .iter()
                .for_each(|&block| self.builder.function[block].exit.redirect(target, way_out));
            self.builder.switch_to(way_out);
            let is_shared = self.builder.load(Ty::I64, self.field(offset_of!(Job, is_shared)));
            let is_shared = self.builder.compare(Cond::Ne, is_shared, Operand::int(0));
            self.builder.branch(is_shared, shared, target);
            self.builder.switch_to(shared);
            let job = self.job();
            self.builder.call(&calls::LEAVE_LOOP, &[job]);
            self.builder.jump(target);
        }
    }
}
