//! Vectorises a loop round an inner loop, so that several runs of the inner loop go side by side.
//!
//! Lanes run the *opening* of each round: the part, inner loops included, that needs nothing
//! from earlier rounds but counters. The results wait in the frame. Then the plain loop's own
//! blocks finish the rounds in order, so they may print, read, sum or leave.
//!
//! A lane may run a round that the program never reaches, and its inner loop may be endless.
//! So inner loops have fuel; when it runs out, the plain loop takes over for good.

use super::counters::Counters;
use super::lanes::{Lanes, Meter, Path, Values};
use super::suits_lanes;
use crate::analysis::liveness::VarSet;
use crate::ir::in_frame::Homes;
use crate::ir::{BinaryOp, BlockId, Builder, Cond, Const, Exit, Expr, Function, Operand, Place};
use crate::ir::{Role, Ty, Var};
use crate::opt::loops::candidate::{Candidate, for_each_loop};
use crate::opt::loops::whole::Guard;
use crate::opt::loops::{Refusal, mark_as_fallback};
use crate::opt::report::Report;
use std::collections::BTreeMap;

const GROUPS: usize = 2;
const FUEL: i64 = 1 << 22;

// Lanes pay only while enough of them are busy. Credit is counted in rounds of the plain inner
// loop; when it is used up, the plain loop runs for a while before lanes get another try.
const ROUND_FEE: i64 = 2;
const BATCH_FEE: i64 = 12;
const MOST_CREDIT: i64 = 1 << 16;
const LONG_REST: i64 = 512;

pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) {
    for_each_loop(function, report, (1, "not vectorised"), |function, candidate, report| {
        let counters = Counters::find(function, candidate)?;
        let opening = find_opening(function, candidate, &counters)?;
        let size: usize = opening.iter().map(|&block| function[block].size()).sum();
        report.grow(3 * GROUPS * size + 150)?;
        let width = apply(function, candidate, &counters, &opening);
        Ok(format!("vectorised: the inner loops of {width} rounds run side by side"))
    });
}

fn find_opening(
    function: &Function,
    candidate: &Candidate,
    counters: &Counters,
) -> Result<Vec<BlockId>, Refusal> {
    let loops = candidate.loops;
    let inner_loop = |block| loops.innermost(block).filter(|home| home.header != candidate.header);
    if candidate.blocks.iter().any(|&block| function[block].role == Role::Fallback) {
        return Err("an inner loop already has a faster form");
    }
    let suits = |block: BlockId| {
        let mut needs_earlier = false;
        function[block]
            .for_each_var(|var| needs_earlier |= candidate.carries(var) && !counters.contains(var));
        !needs_earlier && suits_lanes(function, &function[block], counters.ty)
    };
    let (mut reached, mut open) = (vec![candidate.header], Vec::new());
    for &block in candidate.blocks {
        let whole_loop = inner_loop(block).map_or(&[][..], |inner| loops.blocks(inner));
        if reached.contains(&block) && suits(block) && whole_loop.iter().all(|&other| suits(other))
        {
            reached.extend(function[block].exit.targets());
            open.push(block);
        }
    }
    // What comes after the last inner loop is done as quickly one by one.
    let mut opening = Vec::new();
    for &block in open.iter().rev() {
        let leads_in = function[block].exit.targets().iter().any(|to| opening.contains(to));
        if leads_in || inner_loop(block).is_some() {
            opening.push(block);
        }
    }
    opening.reverse();
    if opening.is_empty() {
        return Err(
            "its inner loop needs more than counters, or does more than compute with floats",
        );
    }
    Ok(opening)
}

/// Gives the number of rounds in a batch.
fn apply(
    function: &mut Function,
    candidate: &Candidate,
    counters: &Counters,
    opening: &[BlockId],
) -> usize {
    let (ty, header) = (counters.ty, candidate.header);
    let width = GROUPS * ty.vector().lanes();
    let blocks = counters.without_limits(function, opening);
    let int = |value: i64| Operand::from(Const::int(value));
    let is_search =
        candidate.loops.exits(function, candidate.natural).iter().any(|e| !counters.is_limit(e.0));
    // `rest` and `credit` keep their values from one run of the loop to the next.
    let [waiting, rest, credit, fuel] = [(); 4].map(|()| function.new_var(Ty::I64));
    let mut builder = candidate.intercept(function);
    let [next_round, finish_lane] = [(); 2].map(|()| builder.new_block());
    let out_of_fuel = builder.cold_block();

    builder.set(waiting, int(0));
    // A search may well end in its first rounds, so it starts one by one.
    let warm_up = if is_search { width as i64 } else { 0 };
    let is_long = builder.compare(Cond::Gt, rest, int(warm_up));
    builder.assign(rest, Expr::Select(is_long, rest.into(), int(warm_up)));
    builder.jump(next_round);
    for latch in candidate.loops.latches(candidate.natural) {
        builder.function[latch].exit.redirect(header, next_round);
    }

    builder.switch_to(next_round);
    let any_waiting = builder.compare(Cond::Ne, waiting, int(0));
    builder.leave_if(any_waiting, finish_lane);
    builder.assign(rest, Expr::Binary(BinaryOp::Sub, rest.into(), int(1)));
    let rests = builder.compare(Cond::Ge, rest, int(0));
    builder.leave_if(rests, header);
    counters.require_start(
        &mut builder,
        &Guard { whole: candidate.whole, otherwise: header },
        width,
    );
    builder.set(fuel, int(FUEL));
    // Lanes need every register, and Cranelift would make room at the plain loop's expense.
    let live = candidate.liveness.at_start(header).iter();
    let parked: Vec<_> = live.filter(|&var| builder.function.ty(var) == ty).collect();
    let homes = Homes(parked.iter().map(|&var| (var, builder.function.reserve(ty, 1))).collect());
    parked.iter().filter_map(|&var| homes.store(var, var)).for_each(|op| builder.push(op));
    let loads: Vec<_> = parked.iter().filter_map(|&v| homes.load(builder.function, v, v)).collect();
    let fetch_back = |builder: &mut Builder| loads.iter().for_each(|op| builder.push(op.clone()));

    let mut lanes = Lanes::new(builder, candidate, ty, GROUPS);
    lanes.meter = Some(Meter { fuel, out_of_fuel, credit, fee: ROUND_FEE });
    let (vars, _) = counters.spread(&mut lanes);
    let round = lanes.round(candidate.natural, &blocks, Path { mask: None, vars }, None);
    let mut ends = round.leaving;
    // This mask may hold lanes that left earlier, so it goes last: the other ends override it.
    ends.extend(round.end.map(|path| (header, path)));
    let results = Results::store(&mut lanes, candidate, &ends);
    settle_credit(&mut lanes.builder, credit, rest);
    lanes.builder.set(waiting, int(i64::from(ty.bytes()) * width as i64));

    fetch_back(&mut lanes.builder);
    lanes.builder.enter(finish_lane);
    let target = |&(to, _): &(BlockId, Path)| if to == header { next_round } else { to };
    results.resume(&mut lanes, waiting, ty, ends.iter().map(target).collect());

    lanes.builder.switch_to(out_of_fuel);
    fetch_back(&mut lanes.builder);
    lanes.builder.set(rest, int(i64::MAX));
    lanes.builder.jump(next_round);
    mark_as_fallback(function, &[next_round]);
    width
}

fn settle_credit(builder: &mut Builder, credit: Var, rest: Var) {
    let left = builder.binary(BinaryOp::Sub, credit, Const::int(BATCH_FEE));
    let is_spent = builder.compare(Cond::Lt, left, Const::int(0));
    let is_full = builder.compare(Cond::Gt, left, Const::int(MOST_CREDIT));
    let capped = builder.select(is_full, Const::int(MOST_CREDIT), left);
    builder.assign(credit, Expr::Select(is_spent, Const::int(0).into(), capped));
    builder
        .assign(rest, Expr::Select(is_spent, Const::int(LONG_REST).into(), Const::int(0).into()));
}

/// Where the frame holds each lane's variables, and the number of the end that it came to.
struct Results {
    vars: BTreeMap<Var, u32>,
    end_number: u32,
}

impl Results {
    fn store(lanes: &mut Lanes, candidate: &Candidate, ends: &[(BlockId, Path)]) -> Self {
        let needed_at = |(to, path): &(BlockId, Path)| -> Vec<Var> {
            path.vars
                .keys()
                .copied()
                .filter(|&var| candidate.liveness.at_start(*to).contains(var))
                .collect()
        };
        let needed: VarSet = ends.iter().flat_map(needed_at).collect();
        let mut vars = BTreeMap::new();
        for var in needed.iter() {
            let has_use = |end: &&(BlockId, Path)| candidate.liveness.at_start(end.0).contains(var);
            let by_end = ends.iter().filter(has_use).map(|end| (&end.1, Operand::from(var)));
            vars.insert(var, Self::store_by_end(lanes, by_end));
        }
        let ty = lanes.float_type();
        let by_end =
            ends.iter().enumerate().map(|(n, end)| (&end.1, Const::float(ty, n as f64).into()));
        Self { vars, end_number: Self::store_by_end(lanes, by_end) }
    }

    /// Stores, for each lane, the operand of the first path that has it. Gives the offset past them.
    fn store_by_end<'p>(
        lanes: &mut Lanes,
        by_end: impl DoubleEndedIterator<Item = (&'p Path, Operand)>,
    ) -> u32 {
        let mut chosen: Option<Values> = None;
        for (path, operand) in by_end.rev() {
            let (own, mask) = (lanes.read(path, operand), lanes.mask_of(path));
            chosen = Some(match chosen {
                Some(others) => {
                    lanes.each(|group| Expr::Select(mask[group], own[group], others[group]))
                }
                None => own,
            });
        }
        let vector = lanes.float_type().vector();
        let mut offset = lanes.builder.function.reserve(vector, GROUPS as u32);
        for value in chosen.map(|values| lanes.as_floats(&values)).unwrap_or_default() {
            lanes.builder.store(Place::fixed(offset), value);
            offset += vector.bytes();
        }
        offset
    }

    /// Loads the next lane and goes where its round goes on. `waiting` counts the bytes left.
    fn resume(&self, lanes: &mut Lanes, waiting: Var, ty: Ty, targets: Vec<BlockId>) {
        let index = lanes.builder.binary(BinaryOp::Sub, Const::int(0), waiting);
        let step = Const::int(ty.bytes().into());
        lanes.builder.assign(waiting, Expr::Binary(BinaryOp::Sub, waiting.into(), step.into()));
        for (&var, &offset) in &self.vars {
            let value = lanes.builder.value(Expr::Load(ty, Place { offset, index }));
            lanes.set_from_float(var, value);
        }
        let builder = &mut lanes.builder;
        let end_number = builder.value(Expr::Load(ty, Place { offset: self.end_number, index }));
        for (number, &target) in targets.iter().enumerate().skip(1).rev() {
            let is_this = builder.compare(Cond::Ge, end_number, Const::float(ty, number as f64));
            builder.leave_if(is_this, target);
        }
        builder.exit(targets.first().map_or(Exit::Unreachable, |&first| Exit::Jump(first)));
    }
}
