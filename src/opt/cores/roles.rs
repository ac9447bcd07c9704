//! How a task does without the earlier rounds: a role for each variable that passes between them.
//!
//! A variable with no other role is guessed to stay as it is. A wrong guess only wastes work.

use std::collections::BTreeMap;

use tlc_runtime::calls::Effect;

use super::deferred::{Deferred, Event, can_avoid};
use crate::analysis::bound::Bound;
use crate::analysis::joins::Graph;
use crate::analysis::liveness::VarSet;
use crate::analysis::loops::Loop;
use crate::analysis::round::{Carried, Round, Step};
use crate::analysis::summary::Summary;
use crate::ir::{BinaryOp, BlockId, Function, Op, Point, Var};
use crate::opt::loops::pacer::Pacer;
use crate::opt::report::Refusal;

/// An innermost loop with fewer rounds is over before a thread has started.
const FEWEST_LIGHT_ROUNDS: u32 = 50_000;
/// In instructions.
const LONGEST_REPLAY: usize = 200;
const CHAINED: Refusal = "each round needs the result of the one before";

pub(super) struct Roles {
    pub round: Round,
    pub pacer: Pacer,
    /// These are guessed to go on by their steps.
    pub counters: BTreeMap<Var, Step>,
    /// These owe nothing to earlier rounds, but a stretch may leave them unwritten.
    pub latest: VarSet,
    pub deferred: Deferred,
    /// The counts that go up by at most 1. Such a one stops at 2^24 (2^53 for f64).
    pub unit_counts: VarSet,
    pub events: Vec<Event>,
}

impl Roles {
    pub fn plan(function: &Function, summary: &Summary) -> Result<Self, Refusal> {
        let is_allowed =
            |op: &Op| matches!(op, Op::Call(call) if call.callee.effect == Effect::Prints);
        if !summary.insts(function).all(|inst| inst.op.is_pure() || is_allowed(&inst.op)) {
            return Err("its rounds do more than compute and print");
        }
        let round = Round::whole(function, summary);
        let mut counters = float_counters(function, &round);
        if counters.is_empty() {
            counters = Round::hot(function, summary, |_| false, true)
                .map_or(counters, |hot| float_counters(function, &hot));
        }
        let (&first, &step) =
            counters.first_key_value().ok_or("no counter tells its rounds apart")?;
        let bound = Bound::find(function, summary, &round);
        if summary.natural.height == 0
            && bound
                .as_ref()
                .and_then(|it| it.most_rounds)
                .is_some_and(|it| it < FEWEST_LIGHT_ROUNDS)
        {
            return Err("it is too short");
        }
        let bounded =
            bound.and_then(|bound| Pacer::bounded(&bound, *counters.get(&bound.counter)?));
        let pacer = bounded.unwrap_or(Pacer::unbounded(first, step));

        let is_latest =
            |&var: &Var| round.carried[&var] == Carried::Latest && function.ty(var).is_float();
        let latest = summary.carried().filter(is_latest).collect();
        let (deferred, unit_counts, events) = Default::default();
        let mut roles = Self { round, pacer, counters, latest, deferred, unit_counts, events };
        roles.cast(function, summary)?;
        Ok(roles)
    }

    /// Counts or defers each serial variable, if that leaves the tasks as many innermost loops.
    fn cast(&mut self, function: &Function, summary: &Summary) -> Result<(), Refusal> {
        let (graph, loops) = (Graph::new(function, summary), &summary.facts.loops);
        let headed = |&block: &BlockId| {
            loops.innermost(block).filter(|it| it.header == block && it.height == 0)
        };
        let innermost: Vec<&Loop> = summary.blocks.iter().filter_map(headed).collect();
        let free_loops = |deferred: &mut Deferred| {
            let touched = deferred.spread(function, summary, &graph);
            let is_free = |natural: &&&Loop| {
                can_avoid(function, summary, natural, |block| touched.contains(&block))
            };
            let has_pacer = self
                .pacer
                .reads()
                .all(|var| !deferred.vars.contains(var) && !deferred.counts.contains(var));
            if has_pacer { innermost.iter().filter(is_free).count() } else { 0 }
        };
        let mut deferred = Deferred::default();
        let wanted = free_loops(&mut deferred);
        if wanted == 0 {
            return Err("its rounds do little before they print");
        }

        let mut guessed = Vec::new();
        for (&var, kind) in &self.round.carried {
            let is_foreseen = matches!(kind, Carried::Settled(_) | Carried::Alternating(_))
                || self.counters.contains_key(&var);
            if is_foreseen || self.latest.contains(var) || deferred.vars.contains(var) {
                continue;
            }
            let largest_term = self.largest_term(function, summary, var);
            let is_unit = largest_term.is_some_and(|term| term <= 1.0);
            self.unit_counts.extend(is_unit.then_some(var));
            let (mut counted, mut left) = (deferred.clone(), deferred.clone());
            counted.counts.insert(var);
            left.vars.insert(var);
            // A larger sum may soon be too large to count.
            let choices = match largest_term {
                Some(_) if is_unit => vec![counted, left],
                Some(_) => vec![left, counted],
                None => vec![left],
            };
            match choices
                .into_iter()
                .find_map(|mut it| (free_loops(&mut it) == wanted).then_some(it))
            {
                Some(chosen) => deferred = chosen,
                None => guessed.push(var),
            }
        }
        guessed.retain(|&var| !deferred.vars.contains(var));
        if !self.may_stay(function, summary, &guessed) {
            return Err(CHAINED);
        }
        self.events = deferred.events(function, summary, &graph);
        self.latest.remove_all(&deferred.vars);
        self.deferred = deferred;
        let size: usize = self.events.iter().map(|event| event.size(function)).sum();
        if size <= LONGEST_REPLAY {
            Ok(())
        } else {
            Err("too much of each round needs the ones before")
        }
    }

    /// If rounds only add natural numbers to `var`.
    fn largest_term(&self, function: &Function, summary: &Summary, var: Var) -> Option<f64> {
        let term = |&point: &Point| {
            let Step { op, amount } =
                Step::of(var, function[point.0].insts[point.1].op.as_pure()?.1)?;
            let term = summary.range_at(function, point, amount).floats();
            (op == BinaryOp::Add && term.is_whole && term.low >= 0.0).then_some(term.high)
        };
        self.round.writes(var).iter().try_fold(0f64, |most, point| Some(most.max(term(point)?)))
    }

    /// Whether each loop that writes one of `vars` can go round without writing any.
    fn may_stay(&self, function: &Function, summary: &Summary, vars: &[Var]) -> bool {
        let writes: Vec<_> = vars.iter().flat_map(|&var| self.round.writes(var)).collect();
        let is_writer = |block| writes.iter().any(|write| write.0 == block);
        let homes = writes.iter().filter_map(|write| summary.facts.loops.innermost(write.0));
        homes.into_iter().all(|home| can_avoid(function, summary, home, is_writer))
    }

    /// A stretch of an even length leaves an alternating variable as it was.
    pub fn least_rounds(&self) -> u32 {
        1 + u32::from(
            self.round.carried.values().any(|kind| matches!(kind, Carried::Alternating(_))),
        )
    }

    /// The variables that the main thread needs from a task at the end of its stretch.
    pub fn results(&self, function: &Function, summary: &Summary) -> Vec<Var> {
        let (block, place) = self.pacer.test().unwrap_or((summary.header, 0));
        let mut live = summary.facts.liveness.before(&function[block], place);
        live.keep_only(&summary.written);
        live.remove_all(&self.deferred.vars);
        live.iter().collect()
    }
}

fn float_counters(function: &Function, round: &Round) -> BTreeMap<Var, Step> {
    let counter = |(&var, kind): (&Var, &Carried)| match *kind {
        Carried::Counter(step) if function.ty(var).is_float() => Some((var, step)),
        _ => None,
    };
    round.carried.iter().filter_map(counter).collect()
}
