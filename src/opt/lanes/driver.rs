//! The version of a loop that calls its kernel, and replays the rounds of each window in order.

use super::counters::{fewest, require_within, rounds_left, stride};
use super::kernel::Kernel;
use super::record::{Record, Saved};
use super::refill;
use super::region::{End, Region};
use crate::analysis::round::Carried;
use crate::analysis::summary::Summary;
use crate::ir::{
    Area, BinaryOp, Block, BlockId, Builder, Cond, Const, Expr, Function, Op, Operand, Place, Ty,
    UnaryOp, Var,
};
use crate::opt::loops::version::Versions;
use BinaryOp::{Add, And, Max, Min, Mul, Sub};

struct Driver<'a> {
    builder: Builder<'a>,
    summary: &'a Summary<'a>,
    region: &'a Region,
    record: &'a Record,
    versions: Versions,
    /// Where the record lies in the scratch area.
    origin: u32,
    /// The number of the kernel. If there is one that `refills`, it is the next.
    first_kernel: u32,
    refills: bool,
    /// The rounds of the window that are still to be replayed: a bit each, or else how many.
    pending: Var,
    /// What was left of the turn at the window's first round.
    turn: Var,
    /// For each of [`Record::moving`]: its value in the window's first round, and its stride or
    /// its other value.
    moving: Vec<(Var, Operand)>,
}

pub(super) fn build(
    function: &mut Function,
    summary: &Summary,
    region: &Region,
    kernel: Kernel,
) -> Versions {
    let Kernel { function: kernel, refilling, record } = kernel;
    let (first_kernel, refills) = (function.kernels.len() as u32, refilling.is_some());
    function.kernels.extend([kernel].into_iter().chain(refilling));
    let source: Vec<_> = summary.blocks.iter().map(|&block| function[block].clone()).collect();
    let versions = Versions::new(function, summary);
    let room = function.kernels[function.kernels.len() - 1].bytes[Area::Scratch as usize];
    let origin = function.reserve(Area::Scratch, Ty::F32x4, room.div_ceil(16)).offset;

    let mut builder = Builder { function, block: summary.preheader, line: 0 };
    let (pending, turn) = (builder.var_from(Operand::int(0)), builder.function.new_var(Ty::I64));
    builder.line = summary.line;
    builder.switch_to(versions.start);
    let [refill, replay] = [(); 2].map(|()| builder.new_block());
    let has_more = builder.compare(Cond::Ne, pending, Operand::int(0));
    builder.branch(has_more, replay, refill);
    builder.switch_to(refill);

    let mut driver = Driver {
        builder,
        summary,
        region,
        record: &record,
        versions,
        origin,
        first_kernel,
        refills,
        pending,
        turn,
        moving: Vec::new(),
    };
    driver.prepare(&source);
    driver.run();
    driver.builder.enter(replay);
    driver.replay();
    versions.finish(function, versions.start)
}

impl Driver<'_> {
    fn place(&self, place: Place) -> Place {
        Place { offset: self.origin + place.offset, ..place }
    }

    fn store(&mut self, place: Place, value: impl Into<Operand>) {
        self.builder.store(self.place(place), value);
    }

    fn load(&mut self, ty: Ty, place: Place) -> Operand {
        self.builder.load(ty, self.place(place))
    }

    /// Checks that the kernel's assumptions hold, and gives it its inputs.
    fn prepare(&mut self, source: &[Block]) {
        let (region, record, plain, ty) =
            (self.region, self.record, self.summary.header, self.region.ty);
        let builder = &mut self.builder;
        self.versions.require_turn(builder);
        builder.set(self.turn, self.versions.fast_turn);
        self.versions.spend(builder, Operand::int(1));
        for (&var, kind) in &region.round.carried {
            if let Carried::Settled(value) = *kind {
                require_same(builder, var.into(), value.into(), plain);
            }
        }
        let (mut counts, mut bound) = (Vec::new(), None);
        for &(var, _) in &record.moving {
            let second = match region.round.carried[&var] {
                Carried::Counter(step) => {
                    let ranges = [var.into(), step.amount]
                        .map(|it: Operand| self.summary.range(builder.function, it).floats());
                    let (stride, room) = stride(builder, var, step, ranges, plain);
                    let stride = region.known_stride(var).map_or(stride, Operand::Const);
                    counts.extend(room);
                    bound = bound.or(region
                        .bound
                        .as_ref()
                        .filter(|it| it.counter == var)
                        .map(|it| (it, stride)));
                    stride
                }
                Carried::Alternating(from) => {
                    let other = builder.binary(Sub, from, var);
                    let again = builder.binary(Sub, from, other);
                    require_same(builder, again, var.into(), plain);
                    other
                }
                _ => unreachable!("only these move"),
            };
            self.moving.push((builder.function.var_like(var), second));
        }
        counts.extend(bound.map(|(bound, stride)| rounds_left(builder, bound, stride)));
        let rounds = fewest(builder, ty, &counts);
        let least = if region.needs_full_groups() { record.lanes } else { 2 };
        builder.check((rounds, Cond::Ge, Operand::float(ty, least.into())), plain);
        bound
            .iter()
            .for_each(|(bound, stride)| require_within(builder, bound, *stride, rounds, plain));
        let mut rounds = builder.unary(UnaryOp::Convert(Ty::I64), rounds);
        let [group, window] = [record.lanes, record.window].map(|it| Operand::int(it.into()));
        let most = if self.refills || region.ahead.is_some() {
            window
        } else if region.skips_quiet_rounds() {
            builder.binary(Max, self.turn, group)
        } else {
            // A trial of slow lanes should not cost a whole window.
            let is_long = builder.compare(Cond::Gt, self.turn, group);
            builder.select(is_long, window, group)
        };
        rounds = builder.binary(Min, rounds, most);
        if region.needs_full_groups() {
            assert!(record.lanes.is_power_of_two());
            rounds = builder.binary(And, rounds, Operand::int(-i64::from(record.lanes)));
        }

        if let Some(ahead) = &region.ahead {
            let columns: Vec<_> =
                record.ahead.iter().map(|&(_, column)| self.place(column)).collect();
            let keep = |builder: &mut Builder, number: Var, values: &[Var]| {
                let row = builder.binary(Mul, number, Operand::int(ty.bytes().into()));
                columns
                    .iter()
                    .zip(values)
                    .for_each(|(column, &value)| builder.store(column.plus(row), value));
            };
            let limits = (rounds, record.fuel_range[1]);
            rounds = ahead.run(&mut self.builder, self.summary, source, limits, keep).into();
        }
        self.store(record.rounds, rounds);
        record.fixed.iter().for_each(|&(var, place)| self.store(place, var));
        for (&(var, [first, second]), (_, value)) in record.moving.iter().zip(self.moving.clone()) {
            self.store(first, var);
            if region.known_stride(var).is_none() {
                self.store(second, value);
            }
        }
        for (sum, &place) in
            region.sums.iter().zip(&record.sums).filter(|_| region.skips_quiet_rounds())
        {
            self.store(place, sum.var);
        }
    }

    fn call_kernel(&mut self) {
        let (builder, record) = (&mut self.builder, self.origin);
        let (usual, after) = (builder.new_block(), builder.new_block());
        if self.refills {
            let refills = refill::take_turn(builder);
            builder.require(refills, usual);
            builder.push(Op::Run { kernel: self.first_kernel + 1, record });
            builder.jump(after);
        } else {
            builder.jump(usual);
        }
        builder.switch_to(usual);
        builder.push(Op::Run { kernel: self.first_kernel, record });
        builder.enter(after);
    }

    /// Calls the kernel, and moves on to the first round of its window.
    fn run(&mut self) {
        let (region, record, ty) = (self.region, self.record, self.region.ty);
        let has_loops = region.is_heavy || !region.closed_forms.is_empty();
        if has_loops {
            let fuel = self.load(Ty::I64, record.fuel);
            let fuel = self.builder.binary(Max, fuel, Operand::int(record.fuel_range[0]));
            self.store(record.fuel, fuel);
        }
        self.call_kernel();
        let size = self.load(Ty::I64, record.size);
        if region.skips_quiet_rounds() {
            let skipped = self.load(Ty::I64, record.skipped);
            self.builder.update(self.turn, Sub, skipped);
            self.move_counters(skipped, |driver, number| driver.record.moving[number].0);
            for (sum, &place) in region.sums.iter().zip(&record.sums) {
                self.builder.assign(sum.var, Expr::Load(ty, self.place(place)));
            }
        }
        if has_loops {
            let (starved, fed) = (self.builder.cold_block(), self.builder.new_block());
            let is_fed = self.builder.compare(Cond::Gt, size, Operand::int(0));
            self.builder.branch(is_fed, fed, starved);
            self.builder.switch_to(starved);
            let fuel = self.load(Ty::I64, record.fuel);
            let more = self.builder.binary(Mul, fuel, Operand::int(8));
            let more = self.builder.binary(Min, more, Operand::int(record.fuel_range[1]));
            self.store(record.fuel, more);
            self.builder.assign(self.versions.plain_turn, Expr::Binary(Sub, Operand::int(0), size));
            self.builder.assign(self.versions.fast_turn, Expr::Binary(Add, self.turn.into(), size));
            self.builder.jump(self.versions.dispatch);
            self.builder.switch_to(fed);
        }
        for (&(var, _), &(first, _)) in record.moving.iter().zip(&self.moving) {
            self.builder.set(first, var);
        }
        let pending =
            if region.skips_quiet_rounds() { self.load(Ty::I64, record.to_replay) } else { size };
        self.builder.set(self.pending, pending);
    }

    /// Sets each moving variable to its value `rounds` after the one that `from` holds.
    fn move_counters(&mut self, rounds: Operand, from: impl Fn(&Self, usize) -> Var) {
        let steps = self.builder.unary(UnaryOp::Convert(self.region.ty), rounds);
        for (number, &(var, _)) in self.record.moving.iter().enumerate() {
            let (start, second) = (from(self, number), self.moving[number].1);
            let builder = &mut self.builder;
            if let Carried::Counter(_) = self.region.round.carried[&var] {
                let distance = builder.binary(Mul, steps, second);
                builder.assign(var, Expr::Binary(Add, start.into(), distance));
            } else {
                let parity = builder.binary(And, rounds, Operand::int(1));
                let is_even = builder.compare(Cond::Eq, parity, Operand::int(0));
                builder.assign(var, Expr::Select(is_even, start.into(), second));
            }
        }
    }

    /// Takes the window's next round from where the lanes left it.
    fn replay(&mut self) {
        let (region, record, ty) = (self.region, self.record, self.region.ty);
        let one = Operand::int(1);
        let number = if region.skips_quiet_rounds() {
            let number = self.builder.unary(UnaryOp::LowestBit, self.pending);
            let below = self.builder.binary(Sub, self.pending, one);
            self.builder.update(self.pending, And, below);
            number
        } else {
            let size = self.load(Ty::I64, record.size);
            let number = self.builder.binary(Sub, size, self.pending);
            self.builder.update(self.pending, Sub, one);
            number
        };
        let done = self.builder.binary(Add, number, one);
        self.builder.assign(self.versions.fast_turn, Expr::Binary(Sub, self.turn.into(), done));
        let row = self.builder.binary(Mul, number, Operand::int(ty.bytes().into()));
        let starts: Vec<_> = region.ends.iter().map(|_| self.builder.new_block()).collect();
        self.choose_end(number, row, &starts);
        for ((&end, start), saved) in region.ends.iter().zip(starts).zip(&record.saved) {
            self.builder.switch_to(start);
            let plain = self.builder.new_block();
            let resume = |driver: &mut Self, rounds| {
                driver.move_counters(rounds, |driver, number| driver.moving[number].0);
                for &(var, column) in &record.ahead {
                    driver.builder.assign(var, Expr::Load(ty, driver.place(column.plus(row))));
                }
            };
            if end == End::Restart {
                self.builder.jump(plain);
            } else {
                self.add_terms(row, plain);
                resume(self, if end == End::Quiet { done } else { number });
                saved.iter().for_each(|saved| self.restore(saved, row));
                if end != End::Quiet {
                    self.void_window_if_speculating();
                }
                self.go_on(end);
            }
            self.builder.switch_to(plain);
            resume(self, number);
            self.void_window_if_speculating();
            self.builder.push(Op::Note("round started again"));
            self.builder.jump(self.summary.header);
        }
    }

    fn void_window_if_speculating(&mut self) {
        if self.region.speculates {
            self.builder.set(self.pending, Operand::int(0));
        }
    }

    fn choose_end(&mut self, number: Operand, row: Operand, starts: &[BlockId]) {
        let (record, ty) = (self.record, self.region.ty);
        if let Some(column) = record.ends {
            let end = self.load(ty, column.plus(row));
            for (own, &start) in starts[..starts.len() - 1].iter().enumerate() {
                let is_it = self.builder.compare(Cond::Le, end, Operand::float(ty, own as f64));
                self.builder.leave_if(is_it, start);
            }
        } else if starts.len() > 1 {
            let hits = self.load(Ty::I64, record.hits);
            let shifted = self.builder.binary(BinaryOp::ShiftRight, hits, number);
            let bit = self.builder.binary(And, shifted, Operand::int(1));
            self.builder.check((bit, Cond::Ne, Operand::int(0)), starts[0]);
        }
        self.builder.jump(starts[starts.len() - 1]);
    }

    /// Goes to `otherwise`, with no sum changed, if a total of regrouped terms may not be exact.
    fn add_terms(&mut self, row: Operand, otherwise: BlockId) {
        let ty = self.region.ty;
        let mut totals = Vec::new();
        for (sum, columns) in self.region.sums.iter().zip(&self.record.terms) {
            let mut total = sum.var.into();
            for ((op, _), column) in sum.terms(ty).zip(columns) {
                let term = self.load(ty, column.plus(row));
                total = self.builder.binary(op, total, term);
            }
            if sum.is_regrouped() {
                sum.require_countable(&mut self.builder, total, otherwise);
            }
            totals.push((sum.var, total));
        }
        totals.into_iter().for_each(|(var, total)| self.builder.set(var, total));
    }

    fn restore(&mut self, &Saved { var, column, is_written }: &Saved, row: Operand) {
        let ty = self.region.ty;
        let wanted = self.builder.function.ty(var);
        let mut read = |column: Place, wanted: Ty| {
            let value = self.load(ty, column.plus(row));
            if wanted == ty {
                value
            } else {
                self.builder.compare(Cond::Gt, value, Const::zero(ty))
            }
        };
        let (value, is_written) = (read(column, wanted), is_written.map(|it| read(it, Ty::Bool)));
        self.builder.assign(
            var,
            is_written.map_or(Expr::Copy(value), |it| Expr::Select(it, value, var.into())),
        );
    }

    fn go_on(&mut self, end: End) {
        let Some((block, place)) = self.region.resumption(end) else {
            return self.builder.jump(self.versions.dispatch);
        };
        if place == 0 && block != self.summary.header {
            return self.builder.jump(block);
        }
        // A copy of the rest of the block leaves the plain loop in one piece.
        let Block { insts, exit, exit_line, .. } = self.builder.function[block].clone();
        self.builder.function[self.builder.block].insts.extend_from_slice(&insts[place..]);
        self.builder.line = exit_line;
        self.builder.exit(exit);
    }
}

fn require_same(builder: &mut Builder, a: Operand, b: Operand, otherwise: BlockId) {
    let is_float = builder.function.ty(a).is_float();
    let [a, b] =
        [a, b].map(|value| if is_float { builder.unary(UnaryOp::Bits, value) } else { value });
    builder.check((a, Cond::Eq, b), otherwise);
}
