//! Vectorises an innermost loop: sums of independent terms, counts, and searches.
//!
//! A sum still takes its terms one by one, in order. A block that lanes cannot run, such as a
//! `print` or an exit, is a *hit*: if any lane would go there, the plain loop does that batch.

use super::counters::Counters;
use super::lanes::{Lanes, Path, Term};
use super::{cost, suits_lanes};
use crate::analysis::liveness::VarSet;
use crate::ir::{
    BinaryOp, BlockId, Builder, Cond, Const, Expr, Function, Op, Operand, Ty, UnaryOp, Var,
};
use crate::opt::loops::candidate::{Candidate, for_each_loop};
use crate::opt::loops::whole::Guard;
use crate::opt::loops::{Refusal, mark_as_fallback};
use crate::opt::report::Report;
use BinaryOp::{Add, Mul, Sub};

/// The largest step of a count. It keeps the sum of a batch's steps far below 2^23.
const LARGEST_COUNT_STEP: f64 = 1024.0;

/// While hits keep coming, the plain loop gets twice as many rounds each time, up to this.
const LONGEST_REST: i64 = 4096;

struct Plan {
    counters: Counters,
    /// The blocks that run in lanes.
    blocks: Vec<BlockId>,
    /// Only added to, subtracted from or multiplied.
    totals: VarSet,
    /// The totals whose terms are small whole numbers, which add up exactly in any order.
    counts: VarSet,
    /// Set anew in each round, and needed afterwards.
    latest: Vec<Var>,
    has_hits: bool,
    groups: usize,
}

pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) {
    for_each_loop(function, report, (0, "not vectorised"), |function, candidate, report| {
        let plan = Plan::new(function, candidate)?;
        report.grow(2 * plan.groups * candidate.natural.size + 100)?;
        let width = plan.apply(function, candidate);
        let hits = if plan.has_hits { "; a batch with a hit is redone one by one" } else { "" };
        Ok(format!("vectorised: {width} rounds at a time{hits}"))
    });
}

impl Plan {
    fn new(function: &Function, candidate: &Candidate) -> Result<Self, Refusal> {
        let counters = Counters::find(function, candidate)?;
        let mut blocks = candidate.blocks.to_vec();
        blocks.retain(|&block| suits_lanes(function, &function[block], counters.ty));
        let mut refusal = "each round does more than compute with floats";
        let (mut totals, mut latest);
        loop {
            blocks = common_path(function, candidate, &blocks).ok_or(refusal)?;
            let writes =
                |block: BlockId, var| function[block].writes().any(|written| written == var);
            let mut others: Vec<_> =
                candidate.carried().filter(|&var| !counters.contains(var)).collect();
            others.retain(|&var| blocks.iter().any(|&block| writes(block, var)));
            totals = others
                .extract_if(.., |&mut var| is_total(function, &blocks, var))
                .collect::<VarSet>();
            latest =
                others.extract_if(.., |&mut var| candidate.overwrites(function, var)).collect();
            if others.is_empty() {
                break;
            }
            // Whatever else changes must do so seldom, like a best value so far.
            blocks.retain(|&block| !others.iter().any(|&var| writes(block, var)));
            refusal = "each round needs a result of the one before";
        }
        let is_hit = |to: &BlockId| !blocks.contains(to);
        let hits =
            |&b: &BlockId| !counters.is_limit(b) && function[b].exit.targets().iter().any(is_hit);
        let has_hits = blocks.iter().any(hits);
        if !has_hits && !blocks.iter().any(|&block| counters.is_limit(block)) {
            return Err("nothing ends it");
        }
        let counts = totals.iter().filter(|&var| is_count(function, &blocks, var)).collect();
        let plan = Self { counters, blocks, totals, counts, latest, has_hits, groups: 2 };
        plan.weigh(function, candidate)
    }

    /// Compares the cycles that a round takes in each form.
    fn weigh(mut self, function: &Function, candidate: &Candidate) -> Result<Self, Refusal> {
        const STEP_LATENCY: f64 = 2.0;
        const BRANCH: f64 = 0.7;
        const LANE_MOVE: f64 = 0.8;
        let (mut scalar, mut vector, mut moves, mut chain) = (0.0, 0.0, 0.0, 0.0);
        for &id in &self.blocks {
            let share = if candidate.runs_once_a_round(id) { 1.0 } else { 0.5 };
            for inst in &function[id].insts {
                scalar += share * cost(&inst.op);
                match inst.op.writes() {
                    &[var] if self.totals.contains(var) && !self.counts.contains(var) => {
                        (moves, chain) = (moves + LANE_MOVE, STEP_LATENCY);
                    }
                    _ => vector += cost(&inst.op),
                }
            }
            if function[id].exit.targets().len() > 1 && !self.counters.is_limit(id) {
                (scalar, vector) = (scalar + BRANCH, vector + BRANCH);
            }
        }
        if self.counters.serial_count() > 0 {
            (moves, chain) =
                (moves + LANE_MOVE * self.counters.serial_count() as f64, STEP_LATENCY);
        }
        let per_vector = self.counters.ty.vector().lanes();
        if f64::max(chain, vector / per_vector as f64 + moves)
            > 0.85 * f64::max(STEP_LATENCY, scalar)
        {
            return Err("it would be no faster");
        }
        self.groups = if vector < 8.0 { 8 / per_vector } else { 2 };
        Ok(self)
    }

    /// Gives the number of rounds in a batch.
    fn apply(&self, function: &mut Function, candidate: &Candidate) -> usize {
        let (ty, blocks) = (self.counters.ty, self.counters.without_limits(function, &self.blocks));
        let width = self.groups * ty.vector().lanes();
        mark_as_fallback(function, candidate.blocks);
        let mut builder = candidate.intercept(function);
        let pacing = self.has_hits.then(|| Pacing::start(&mut builder, candidate, width));
        let otherwise = pacing.as_ref().map_or(candidate.header, |pacing| pacing.give_up);
        let guard = Guard { whole: candidate.whole, otherwise };
        self.counters.require_start(&mut builder, &guard, width);
        self.counts.iter().for_each(|count| guard.multiple(&mut builder, count.into(), 1.0));

        let mut lanes = Lanes::new(builder, candidate, ty, self.groups);
        lanes.totals = self.totals.clone();
        let batch = lanes.builder.block;
        let (vars, mut results) = self.counters.spread(&mut lanes);
        let round = lanes.round(candidate.natural, &blocks, Path { mask: None, vars }, None);
        if let Some(pacing) = pacing {
            let masks: Vec<_> =
                round.leaving.iter().flat_map(|(_, path)| lanes.mask_of(path)).collect();
            pacing.require_no_hit(&mut lanes.builder, &masks, width);
        }
        // Half the limit leaves room for the batch's steps.
        self.counts.iter().for_each(|count| guard.in_range(&mut lanes.builder, count.into(), 0.5));

        let end = round.end.unwrap_or_default();
        for &var in &self.latest {
            let values = lanes.read(&end, var.into());
            let values = lanes.as_floats(&values);
            results.push((var, lanes.extract(&values, width - 1)));
        }
        self.add_terms(&mut lanes);
        results.into_iter().for_each(|(var, value)| lanes.set_from_float(var, value));
        self.counters.require_room(&mut lanes.builder, &guard, width);
        lanes.builder.jump(batch);
        width
    }

    fn add_terms(&self, lanes: &mut Lanes) {
        let terms = std::mem::take(&mut lanes.terms).into_iter();
        let (counts, in_order): (Vec<_>, Vec<_>) =
            terms.partition(|t| self.counts.contains(t.total));
        for lane in 0..lanes.width() {
            for Term { total, op, values } in &in_order {
                let term = lanes.extract(values, lane);
                lanes.builder.assign(*total, Expr::Binary(*op, (*total).into(), term));
            }
        }
        let builder = &mut lanes.builder;
        for Term { total, op, values } in counts {
            let sum = |builder: &mut Builder, parts: &[Operand]| {
                parts[1..].iter().fold(parts[0], |sum, &part| builder.binary(Add, sum, part))
            };
            let vector = sum(builder, &values);
            let places = 0..self.counters.ty.vector().lanes() as u8;
            let parts: Vec<_> =
                places.map(|lane| builder.unary(UnaryOp::Lane(lane), vector)).collect();
            let steps = sum(builder, &parts);
            builder.assign(total, Expr::Binary(op, total.into(), steps));
        }
    }
}

/// Those of `blocks` that lie on a way round the loop through `blocks` alone.
fn common_path(
    function: &Function,
    candidate: &Candidate,
    blocks: &[BlockId],
) -> Option<Vec<BlockId>> {
    let mut reached = vec![candidate.header];
    for &block in blocks {
        if reached.contains(&block) {
            reached.extend(function[block].exit.targets());
        }
    }
    let mut path = Vec::new();
    for &block in blocks.iter().rev().filter(|block| reached.contains(block)) {
        if function[block]
            .exit
            .targets()
            .iter()
            .any(|to| *to == candidate.header || path.contains(to))
        {
            path.push(block);
        }
    }
    path.reverse();
    (path.first() == Some(&candidate.header)).then_some(path)
}

/// The operation and the term, if `op` is `total = total op term`.
fn as_term(op: &Op, total: Var) -> Option<(BinaryOp, Operand)> {
    let own = Operand::from(total);
    match op.as_pure().filter(|found| found.0 == total)?.1 {
        Expr::Binary(op @ (Add | Sub | Mul), a, term) if a == own && term != own => {
            Some((op, term))
        }
        Expr::Binary(op @ (Add | Mul), term, b) if b == own && term != own => Some((op, term)),
        _ => None,
    }
}

fn ops<'a>(function: &'a Function, blocks: &'a [BlockId]) -> impl Iterator<Item = &'a Op> {
    blocks.iter().flat_map(|&block| &function[block].insts).map(|inst| &inst.op)
}

fn is_total(function: &Function, blocks: &[BlockId], var: Var) -> bool {
    let mut mentions =
        ops(function, blocks).filter(|op| op.reads(var) || op.writes().contains(&var));
    mentions.all(|op| as_term(op, var).is_some())
}

/// It must have one step, and no constant zero: either could change the sign of a zero total.
fn is_count(function: &Function, blocks: &[BlockId], var: Var) -> bool {
    let steps: Vec<_> = ops(function, blocks).filter_map(|op| as_term(op, var)).collect();
    match steps[..] {
        [(Add | Sub, Operand::Var(term))] => {
            let is_truth = |op: &Op| match *op {
                Op::Assign(_, Expr::Unary(UnaryOp::Convert(_), from)) => {
                    function.ty(from) == Ty::Bool
                }
                _ => false,
            };
            let mut writes = function.blocks.iter().flat_map(|block| &block.insts);
            writes.all(|inst| !inst.op.writes().contains(&term) || is_truth(&inst.op))
        }
        [(Add | Sub, step)] => step.as_float().is_some_and(|step| {
            step.fract() == 0.0 && (1.0..=LARGEST_COUNT_STEP).contains(&step.abs())
        }),
        _ => false,
    }
}

/// Shares the rounds of a search between batches and the plain loop.
struct Pacing {
    /// How many rounds the plain loop gets at the next hit.
    next_rest: Var,
    hit: BlockId,
    /// Leaves all remaining rounds to the plain loop.
    give_up: BlockId,
}

impl Pacing {
    /// Makes the plain loop count down a rest, and carries on where it has run out.
    fn start(builder: &mut Builder, candidate: &Candidate, width: usize) -> Self {
        let [rest, next_rest] = [(); 2].map(|()| builder.function.new_var(Ty::I64));
        let [count_down, hit, give_up] = [(); 3].map(|()| builder.new_block());
        // A search with several ways out may well end at once, so it starts one by one.
        let exits = candidate.loops.exits(builder.function, candidate.natural).len();
        builder.set(rest, Const::int(if exits > 1 { width as i64 / 2 } else { 0 }));
        builder.set(next_rest, Const::int(width as i64));
        builder.jump(count_down);
        for latch in candidate.loops.latches(candidate.natural) {
            builder.function[latch].exit.redirect(candidate.header, count_down);
        }

        builder.switch_to(hit);
        builder.set(rest, next_rest);
        let doubled = builder.binary(Add, next_rest, next_rest);
        let is_short = builder.compare(Cond::Lt, next_rest, Const::int(LONGEST_REST));
        builder.assign(next_rest, Expr::Select(is_short, doubled, next_rest.into()));
        builder.jump(count_down);

        builder.switch_to(give_up);
        builder.set(rest, Const::int(i64::MAX));
        builder.enter(count_down);
        builder.assign(rest, Expr::Binary(Sub, rest.into(), Const::int(1).into()));
        let rests = builder.compare(Cond::Ge, rest, Const::int(0));
        builder.leave_if(rests, candidate.header);
        mark_as_fallback(builder.function, &[count_down]);
        Self { next_rest, hit, give_up }
    }

    fn require_no_hit(&self, builder: &mut Builder, masks: &[Operand], width: usize) {
        let any =
            masks[1..].iter().fold(masks[0], |any, &mask| builder.binary(BinaryOp::Or, any, mask));
        let bits = builder.unary(UnaryOp::LaneBits, any);
        let none = builder.compare(Cond::Eq, bits, Const::int(0));
        builder.require(none, self.hit);
        builder.set(self.next_rest, Const::int(width as i64));
    }
}
