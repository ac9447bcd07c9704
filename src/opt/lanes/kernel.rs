//! The function that runs a loop's rounds in lanes, a *group* at a time, until a window needs replay.

use super::constants;
use super::flow::Flow;
use super::masks::{self, Surroundings};
use super::outline::{Outline, column};
use super::record::Record;
use super::refill::{self, Refill};
use super::region::{End, Region};
use super::sums::Tally;
use super::widen;
use crate::analysis::liveness::VarSet;
use crate::analysis::round::Carried;
use crate::analysis::summary::Summary;
use crate::ir::{
    Area, BinaryOp, BlockId, Builder, Cond, Const, Exit, Expr, Function, Op, Operand, Ty, UnaryOp,
    Var,
};
use crate::opt::loops::flatten::Flattener;
use crate::opt::loops::with_preheaders;
use crate::opt::scalar::cleanup;
use crate::target::Costs;
use BinaryOp::{Add, Mul, Or, ShiftLeft, Sub};

/// A window's rounds each have a bit in one integer.
const LONGEST_WINDOW: u32 = 64;

pub(super) struct Kernel {
    pub function: Function,
    /// Another, for the same record, that refills its lanes.
    pub refilling: Option<Function>,
    pub record: Record,
}

pub(super) fn build(
    source: &Function,
    summary: &Summary,
    region: &Region,
    costs: &Costs,
) -> Kernel {
    let mut outline = Outline::new(source, summary, region, LONGEST_WINDOW);
    let mut inputs: VarSet = summary
        .carried()
        .filter(|&var| region.differs_at_start(var) && source.ty(var) == region.ty)
        .collect();
    inputs.insert(outline.is_wanted);
    let flow = flatten(&mut outline, &inputs);

    let vector = region.ty.vector();
    let vectors = choose_width(&outline.function, &flow, region, costs);
    let lanes = vectors * costs.vector_bytes / region.ty.bytes();
    let is_scan = region.skips_quiet_rounds()
        && region.sums.is_empty()
        && (region.speculates || !region.leaves_out_a_loop);
    let is_short =
        region.bound.as_ref().and_then(|it| it.most_rounds).is_some_and(|most| most <= lanes);
    let is_single = (is_scan && region.ahead.is_none())
        || is_short
        || (region.is_heavy && region.is_search(source, summary));
    let window = if is_single { lanes } else { LONGEST_WINDOW / lanes * lanes };

    let record = lay_out(&mut outline, &flow, region, [lanes, window], costs);
    let write = |outline: &Outline, flow: &Flow, refill: Option<&Refill>| {
        let vars = flow.widened_vars(&outline.function, vector);
        let mut function = Function { vars, bytes: outline.function.bytes, ..Function::default() };
        let mill = refill.map(|refill| refill.mill(&mut function, &record, vectors));
        function.kernels.extend(mill);
        let mut builder = Builder::start(&mut function);
        builder.line = summary.line;
        Writer { builder, region, outline, flow, record: &record, refill }.write();
        widen::finish(&mut function, vectors);
        if !is_short {
            function.kernels.iter_mut().for_each(constants::name);
            constants::name(&mut function);
        }
        function
    };
    let function = write(&outline, &flow, None);

    let may_refill = window > lanes && refill::may_pay(source, summary);
    let refill = may_refill.then(|| Refill::split(&mut outline, &flow, region.ty, LONGEST_WINDOW));
    let refilling = refill.flatten().map(|refill| {
        let mut results = outline.results();
        results.insert(refill.has_handed_in);
        let loops = with_preheaders(&mut outline.function);
        write(&outline, &Flow::new(&outline.function, loops, &inputs, &results), Some(&refill))
    });
    Kernel { function, refilling, record }
}

/// Turns the short branches on which lanes disagree into selections, which need no masks.
fn flatten(outline: &mut Outline, inputs: &VarSet) -> Flow {
    let (results, round) = (outline.results(), &mut outline.function);
    let loops = with_preheaders(round);
    let flow = Flow::new(round, loops, inputs, &results);
    let live_at = |block| flow.liveness.at_start(block);
    let mut flattener = Flattener::new(round, flow.loops.in_order().to_vec(), &live_at);
    flattener.flatten(round, |_, diamond, _| {
        flow.varying.contains(diamond.test) && diamond.head != Function::ENTRY
    });
    cleanup::run(round);
    let loops = with_preheaders(round);
    Flow::new(round, loops, inputs, &results)
}

/// As many vectors as hide the latency of an inner loop, and have registers for what it carries.
fn choose_width(round: &Function, flow: &Flow, region: &Region, costs: &Costs) -> u32 {
    let per_vector = region.ty.vector().lanes() as u32;
    let enough = region
        .bound
        .as_ref()
        .and_then(|it| it.most_rounds)
        .map_or(u32::MAX, |it| it.div_ceil(per_vector));
    let carried = flow.nodes.iter().filter(|it| it.is_turn).filter_map(|turn| {
        let natural = flow.loops.innermost(turn.block).filter(|it| it.height == 0)?;
        let mut carried: VarSet =
            flow.loops.blocks(natural).iter().flat_map(|&it| round[it].writes()).collect();
        carried.keep_only(flow.liveness.at_start(turn.block));
        carried.keep_only(&flow.varying);
        Some(carried.len() + usize::from(turn.diverges))
    });
    let wanted = match carried.max() {
        // Closed forms are long enough to hide their own latency.
        Some(_) if !region.is_heavy => 2,
        Some(carried) => (costs.float_registers / carried.max(1)).clamp(2, 4) as u32,
        None if enough <= 4 => 4,
        // Each takes three registers a vector.
        None if region.sums.iter().filter(|sum| !sum.is_count()).count() > 1 => 1,
        None if region.sums.iter().all(|sum| sum.is_count()) && round.size() < 24 => 4,
        None => 2,
    };
    wanted.min(enough)
}

fn lay_out(
    outline: &mut Outline,
    flow: &Flow,
    region: &Region,
    [lanes, window]: [u32; 2],
    costs: &Costs,
) -> Record {
    let (ty, function) = (region.ty, &mut outline.function);
    let [rounds, fuel, skipped, size, to_replay, hits] =
        [(); 6].map(|()| function.reserve(Area::Scratch, Ty::I64, 1));
    let is_fixed = |&var: &Var| !flow.varying.contains(var);
    let fixed: Vec<_> = flow.liveness.at_start(Function::ENTRY).iter().filter(is_fixed).collect();
    let fixed = fixed
        .into_iter()
        .map(|var| (var, function.reserve(Area::Scratch, function.ty(var), 1)))
        .collect();
    let moves = |(&var, kind): (&Var, &Carried)| {
        (matches!(kind, Carried::Counter(_) | Carried::Alternating(_))
            && flow.varying.contains(var))
        .then_some(var)
    };
    let moving = region.round.carried.iter().filter_map(moves);
    let moving =
        moving.map(|var| (var, [(); 2].map(|()| function.reserve(Area::Scratch, ty, 1)))).collect();
    let sums = region.sums.iter().map(|_| function.reserve(Area::Scratch, ty, 1)).collect();
    let mut column = || column(function, ty, window);
    let ahead =
        region.ahead.iter().flat_map(|ahead| &ahead.vars).map(|&var| (var, column())).collect();
    let terms =
        outline.terms.iter().map(|terms| terms.iter().map(|_| column()).collect()).collect();
    let ends = (region.ends.len() > 1 + usize::from(region.skips_quiet_rounds())).then(column);
    let saved = std::mem::take(&mut outline.saved);
    Record {
        lanes,
        window,
        fuel_range: costs.lane_fuel,
        fixed,
        moving,
        ahead,
        rounds,
        fuel,
        sums,
        skipped,
        size,
        to_replay,
        hits,
        ends,
        terms,
        saved,
    }
}

struct Writer<'a> {
    builder: Builder<'a>,
    region: &'a Region,
    outline: &'a Outline,
    flow: &'a Flow,
    record: &'a Record,
    refill: Option<&'a Refill>,
}

/// A variable's values in the next group, and what each group adds to them.
struct Counter {
    var: Var,
    next: Var,
    advance: Operand,
}

/// Where the kernel stands.
struct Progress {
    /// Rounds from the start of the window on.
    left: Var,
    /// Rounds from the start of the window to that of the group.
    begun: Var,
    hits: Var,
}

impl Writer<'_> {
    fn write(mut self) {
        let (region, record, vector) = (self.region, self.record, self.region.ty.vector());
        record.load_fixed(&mut self.builder, self.flow);
        let ((counters, alternating), name) = (self.start_counters(), self.name());
        let builder = &mut self.builder;
        let is_skipping = region.skips_quiet_rounds();
        let sums = || region.sums.iter().zip(&record.sums).filter(|_| is_skipping);
        sums().for_each(|(sum, &place)| builder.assign(sum.var, Expr::Load(region.ty, place)));
        let left = builder.compute(Expr::Load(Ty::I64, record.rounds));
        let wanted = builder.compute(Expr::Unary(UnaryOp::Convert(region.ty), left.into()));

        let (window, group, starved) =
            (builder.new_block(), builder.new_block(), builder.cold_block());
        builder.enter(window);
        let size = builder.binary(BinaryOp::Min, left, Operand::int(record.window.into()));
        let moving: Vec<_> = counters.iter().map(|counter| counter.next).chain([wanted]).collect();
        let starts: Vec<_> = moving.iter().map(|&var| builder.snapshot(var)).collect();
        self.refill.iter().for_each(|refill| builder.set(refill.is_collecting, Const::bool(false)));
        let pass = builder.new_block();
        builder.enter(pass);
        let [begun, hits, handed_in] = [(); 3].map(|()| builder.var_from(Operand::int(0)));
        let tallies: Vec<_> = sums().map(|(sum, _)| Tally::start(builder, sum)).collect();

        builder.enter(group);
        builder.push(Op::Note(name));
        let row = builder.binary(Mul, begun, Operand::int(region.ty.bytes().into()));
        for counter in &counters {
            builder.set(counter.var, counter.next);
        }
        alternating.into_iter().for_each(|(var, values)| builder.set(var, values));
        record
            .ahead
            .iter()
            .for_each(|&(var, place)| builder.assign(var, Expr::Load(vector, place.plus(row))));
        self.choose_lanes(wanted);
        let builder = &mut self.builder;
        let fuel = builder.compute(Expr::Load(Ty::I64, record.fuel));
        masks::emit(
            builder,
            &self.outline.function,
            self.flow,
            &Surroundings { vector, row, fuel, starved },
        );

        builder.line = 0;
        record.ends.iter().for_each(|column| builder.store(column.plus(row), self.outline.end));
        let terms = self.outline.terms.iter().flatten().zip(record.terms.iter().flatten());
        terms.for_each(|(&term, column)| builder.store(column.plus(row), term));
        tallies
            .iter()
            .zip(&self.outline.terms)
            .for_each(|(tally, terms)| tally.add(builder, terms));
        counters.iter().for_each(|counter| builder.update(counter.next, Add, counter.advance));
        let progress = Progress { left, begun, hits };
        if record.window > record.lanes {
            self.gather_hits(&progress);
            self.refill.iter().for_each(|refill| {
                gather(&mut self.builder, handed_in, refill.has_handed_in, begun)
            });
            self.builder.update(begun, Add, Operand::int(record.lanes.into()));
            let has_more = self.builder.compare(Cond::Lt, begun, size);
            self.builder.leave_if(has_more, group);
        }
        if let Some(refill) = self.refill {
            let done = self.builder.new_block();
            refill.run_mill(&mut self.builder, handed_in, done, starved);
            moving.iter().zip(starts).for_each(|(&var, start)| self.builder.set(var, start));
            self.builder.jump(pass);
            self.builder.switch_to(done);
        }
        if is_skipping {
            self.skip_if_quiet(&progress, &tallies, window);
        }
        self.finish(&progress, |_, _| None);

        let builder = &mut self.builder;
        builder.switch_to(starved);
        let wasted = builder.binary(Sub, Operand::int(-i64::from(record.lanes)), begun);
        builder.push(Op::Note("lanes out of fuel"));
        self.finish(&progress, |_, _| None);
        self.builder.store(record.size, wasted);
    }

    fn name(&self) -> &'static str {
        match self.region {
            Region { ahead: Some(_), .. } => "lanes after a chain",
            Region { leaves_out_a_loop: true, .. } => "leading tests in lanes",
            Region { speculates: true, .. } => "hot path in lanes",
            Region { is_heavy: true, .. } => "inner loops in lanes",
            _ => "lanes",
        }
    }

    /// The counters, and the lanes' values of each alternating variable.
    fn start_counters(&mut self) -> (Vec<Counter>, Vec<(Var, Operand)>) {
        let (builder, ty) = (&mut self.builder, self.region.ty);
        let numbers = builder.value(Expr::LaneNumbers(ty.vector(), 0));
        let (mut counters, mut alternating) = (Vec::new(), Vec::new());
        for &(var, places) in &self.record.moving {
            let [first, mut second] = places.map(|place| builder.load(ty, place));
            if let Some(stride) = self.region.known_stride(var) {
                second = stride.into();
            }
            let seconds = masks::spread(builder, ty.vector(), second);
            if let Carried::Counter(_) = self.region.round.carried[&var] {
                let offsets = builder.binary(Mul, numbers, seconds);
                let advance = builder.binary(
                    Mul,
                    seconds,
                    Operand::float(ty.vector(), self.record.lanes.into()),
                );
                let firsts = builder.unary(UnaryOp::Splat, first);
                counters.push(Counter {
                    var,
                    next: builder.compute(Expr::Binary(Add, firsts, offsets)),
                    advance,
                });
            } else {
                let halves = builder.binary(Mul, numbers, Operand::float(ty.vector(), 0.5));
                let wholes = builder.unary(UnaryOp::Floor, halves);
                let (is_even, firsts) = (
                    builder.compare(Cond::Eq, halves, wholes),
                    builder.unary(UnaryOp::Splat, first),
                );
                alternating.push((var, builder.select(is_even, firsts, seconds)));
            }
        }
        (counters, alternating)
    }

    /// Turns off the lanes past the last round, unless what they compute is simply ignored.
    fn choose_lanes(&mut self, wanted: Var) {
        let (builder, ty) = (&mut self.builder, self.region.ty);
        let is_light = !self.region.is_heavy && self.region.closed_forms.is_empty();
        if is_light && (self.region.sums.is_empty() || self.region.needs_full_groups()) {
            return builder.set(self.outline.is_wanted, Const { ty: ty.vector().truth(), bits: 1 });
        }
        let (numbers, count) = (
            builder.value(Expr::LaneNumbers(ty.vector(), 0)),
            builder.unary(UnaryOp::Splat, wanted),
        );
        builder.assign(self.outline.is_wanted, Expr::Compare(Cond::Gt, count, numbers));
        builder.update(wanted, Sub, Operand::float(ty, self.record.lanes.into()));
    }

    fn gather_hits(&mut self, progress: &Progress) {
        if self.region.skips_quiet_rounds() && self.region.ends != [End::Quiet] {
            gather(&mut self.builder, progress.hits, self.outline.is_hit, progress.begun);
        }
    }

    /// Goes on to the next `window` if this one needs no replay. Carries on where it does.
    fn skip_if_quiet(&mut self, progress: &Progress, tallies: &[Tally], window: BlockId) {
        let (record, ty) = (self.record, self.region.ty);
        let (builder, length) = (&mut self.builder, Operand::int(record.window.into()));
        let loud = builder.new_block();
        let is_loud = match record.window > record.lanes {
            true => builder.compare(Cond::Ne, progress.hits, Operand::int(0)),
            false => builder.unary(UnaryOp::AnyLane, self.outline.is_hit),
        };
        builder.leave_if(is_loud, loud);
        let sums: Vec<_> =
            tallies.iter().map(|tally| tally.finish(builder, record.window, loud)).collect();
        for (sum, value) in self.region.sums.iter().zip(sums) {
            builder.set(sum.var, value);
            builder.push(Op::Note(if sum.is_count() { "count in lanes" } else { "sum in lanes" }));
        }
        if record.ahead.is_empty() {
            let last = builder.new_block();
            builder.check((progress.left, Cond::Gt, length), last);
            builder.update(progress.left, Sub, length);
            builder.jump(window);
            builder.switch_to(last);
        }
        // The last round is replayed for its test and its values, but its terms are in already.
        let region = self.region;
        self.finish(progress, |builder, last| {
            let row = builder.binary(Mul, last, Operand::int(ty.bytes().into()));
            let nothings = region.sums.iter().flat_map(|sum| sum.terms(ty));
            for (column, (_, nothing)) in record.terms.iter().flatten().zip(nothings) {
                builder.store(column.plus(row), nothing);
            }
            Some(Operand::int(0))
        });
        self.builder.switch_to(loud);
        if record.window == record.lanes {
            self.gather_hits(progress);
        }
    }

    /// Returns to the driver. Given the last round's number, `before_last` may say which of the
    /// others are to be replayed: by default the hits, or all if they have terms.
    fn finish(
        &mut self,
        progress: &Progress,
        before_last: impl FnOnce(&mut Builder, Operand) -> Option<Operand>,
    ) {
        let (builder, record) = (&mut self.builder, self.record);
        let size = builder.binary(BinaryOp::Min, progress.left, Operand::int(record.window.into()));
        builder.store(record.size, size);
        builder.exit(Exit::Return);
        if !self.region.skips_quiet_rounds() {
            return;
        }
        let rounds = builder.load(Ty::I64, record.rounds);
        let skipped = builder.binary(Sub, rounds, progress.left);
        builder.store(record.skipped, skipped);
        self.region
            .sums
            .iter()
            .zip(&record.sums)
            .for_each(|(sum, &place)| builder.store(place, sum.var));
        let last = builder.binary(Sub, size, Operand::int(1));
        let last_bit = builder.binary(ShiftLeft, Operand::int(1), last);
        let all = builder.binary(Sub, last_bit, Operand::int(1));
        let others =
            before_last(builder, last).unwrap_or_else(|| match self.region.sums.is_empty() {
                true => builder.binary(BinaryOp::And, progress.hits, all),
                false => all,
            });
        let to_replay = builder.binary(Or, others, last_bit);
        builder.store(record.to_replay, to_replay);
        builder.store(record.hits, progress.hits);
    }
}

/// Sets the bits of `all` for a group's lanes in `mask`, where `begun` rounds came before it.
fn gather(builder: &mut Builder, all: Var, mask: Var, begun: Var) {
    let bits = builder.unary(UnaryOp::LaneBits, mask);
    let bits = builder.binary(ShiftLeft, bits, begun);
    builder.update(all, Or, bits);
}
