//! The planner: looks at each nest as a whole, and picks a form for each of its loops.
//!
//! The forms compose, because each stage works on what the one before has left: lanes take closed
//! forms with them, and the loops of a steady version or of a chain get forms of their own.

use super::cores::{self, Shared};
use super::lanes::{Lanes, Prospect, Region, Scope};
use super::loops::closed_form::ClosedForm;
use super::loops::steady::{self, Steady};
use super::loops::version::{self, Versions};
use super::loops::{constant, gather_facts, once, unswitch};
use super::report::{Refusal, Report};
use crate::analysis::bound::Bound;
use crate::analysis::loops::Loop;
use crate::analysis::round::Round;
use crate::analysis::summary::{Facts, Summary};
use crate::ir::{BlockId, Function};
use crate::target::Costs;
use rustc_hash::{FxHashMap, FxHashSet};

/// In instructions and in levels: the largest nest that is looked at, that may run in lanes as a
/// whole, and that may be copied. They bound the time that one loop can cost.
const LARGEST: (usize, usize) = (1200, 16);
const LARGEST_IN_LANES: (usize, usize) = (300, 4);
const LARGEST_COPIED: (usize, usize) = (300, 2);

fn fits(natural: &Loop, (size, height): (usize, usize)) -> bool {
    natural.size <= size && natural.height <= height
}

/// The loops that may get a form, inner ones first.
fn candidates<'a>(
    function: &Function,
    facts: &'a Facts,
    largest: (usize, usize),
) -> Vec<Summary<'a>> {
    let is_usual =
        |natural: &&Loop| fits(natural, largest) && !function[natural.header].role.is_rare();
    let usual = facts.loops.all.iter().filter(is_usual);
    let untangled = usual.filter(|it| !facts.loops.is_tangled(function, it));
    untangled.map(|it| Summary::new(function, facts, it)).collect()
}

/// For a stage that changes the function between its looks at ranges.
fn with_ranges<'a>(function: &Function, summaries: Vec<Summary<'a>>) -> Vec<Summary<'a>> {
    summaries.first().iter().for_each(|first| _ = first.facts.ranges(function));
    summaries
}

/// Does at compile time, or once, what does not change from run to run or from round to round.
pub(super) fn remove_repetition(function: &mut Function, report: &mut Report, fuel: &mut u64) {
    let Some(facts) = gather_facts(function) else { return };
    // What is known of a nest no longer holds once one of its loops has changed.
    let mut changed: Vec<Summary> = Vec::new();
    for summary in
        with_ranges(function, candidates(function, &facts, LARGEST_COPIED)).into_iter().rev()
    {
        if changed.iter().any(|other| other.contains(summary.header)) {
            continue;
        }
        let remark = if constant::evaluate(function, &summary, fuel).is_some() {
            "folded: the loop needs no input, so it has been run while compiling"
        } else if constant::unroll(function, &summary, report).is_some() {
            "unrolled: its few rounds are written out one after another"
        } else {
            continue;
        };
        report.replaced_loop(summary.line, remark);
        changed.push(summary);
    }
}

/// Shares the outermost loops with independent rounds among cores.
pub(super) fn share_loops(
    function: &mut Function,
    report: &mut Report,
    costs: &Costs,
    most_threads: u32,
) {
    // What a task and its replay add, as a multiple of the loop. The task's forms have their own room.
    const GROWTH: usize = 3;
    const MOST_SHARED: usize = 4;
    let Some(facts) = gather_facts(function) else { return };
    let mut all = candidates(function, &facts, LARGEST);
    // Outer loops come first, and of those the ones that are likely to take longest.
    all.sort_by_key(|it| std::cmp::Reverse(it.natural.height));
    let mut chosen: Vec<(&Summary, Shared)> = Vec::new();
    for summary in &all {
        let mut around =
            all.iter().filter(|it| it.header != summary.header && it.contains(summary.header));
        if chosen.len() < MOST_SHARED
            && !chosen.iter().any(|it| it.0.contains(summary.header))
            && around.all(|outer| can_spare(function, outer, summary))
            && ClosedForm::plan(function, summary, &Round::whole(function, summary)).is_err()
            && report.check_room(GROWTH * summary.natural.size).is_ok()
            && let Ok(shared) = Shared::plan(function, summary, costs)
            && report.grow(GROWTH * summary.natural.size).is_ok()
        {
            chosen.push((summary, shared));
        }
    }
    // Each task has asked for ranges already.
    for (summary, shared) in chosen {
        report.applied(summary.line, "cores: if it runs long, other cores do stretches of its rounds, and their results are taken in order");
        shared.build(function, summary, most_threads);
    }
}

/// Whether `outer` loses nothing if `inner` is cut into stretches. That costs a little at each
/// entry, and no lanes can run it.
fn can_spare(function: &Function, outer: &Summary, inner: &Summary) -> bool {
    let is_slow = |&block: &BlockId| {
        function[block].has_call() && outer.facts.loops.in_every_round(outer.natural, block)
    };
    let has_lanes = || {
        fits(outer.natural, LARGEST_IN_LANES)
            && Region::plan(function, outer, Scope::WholeRounds)
                .is_ok_and(|it| it.covers_inner_loops())
    };
    (inner.natural.height > 0 || outer.blocks.iter().any(is_slow)) && !has_lanes()
}

pub(super) fn remember_invariant_loops(function: &mut Function, report: &mut Report) {
    let Some(facts) =
        gather_facts(function).filter(|it| it.loops.all.iter().any(|it| it.height > 0))
    else {
        return;
    };
    let mut changed: Vec<Summary> = Vec::new();
    for summary in with_ranges(function, candidates(function, &facts, LARGEST)).into_iter().rev() {
        let is_covered = changed.iter().any(|other| other.contains(summary.header));
        if !is_covered && once::remember(function, &summary, report).is_some() {
            report.applied(
                summary.line,
                "run once: every round of the outer loop gets the same results from it",
            );
            changed.push(summary);
        }
    }
}

/// Gives loops the second versions that the executable tries against the plain ones.
pub(super) fn make_versions(function: &mut Function, report: &mut Report, costs: &Costs) {
    let mut versions: Vec<Versions> = Vec::new();
    if let Some(facts) = gather_facts(function) {
        // An outer loop's version leads into the inner loops, so it is built while they are plain.
        let plans = plan_nests(function, &facts, report).into_iter();
        let forms: Vec<_> = plans
            .filter_map(|(summary, plan)| {
                Some((ready(function, &summary, plan, report, costs)?, summary))
            })
            .collect();
        for (form, summary) in forms.into_iter().rev() {
            let first = function.blocks.len();
            let built = match form {
                Form::Lanes(lanes) => {
                    lanes
                        .if_heavy()
                        .into_iter()
                        .for_each(|count| cores::fill_lanes(function, summary.line, count));
                    lanes.build(function, &summary)
                }
                Form::HotPath(form) => {
                    version::build_paced(function, &summary, |it| form.alternate_with(it, &summary))
                }
            };
            versions.iter().for_each(|outer| outer.intercept(function, first));
            versions.push(built);
        }
    }
    // A paced plain version is a loop of its own.
    let taken = versions.iter().flat_map(|it| [it.dispatch, it.plain]).collect();
    flatten_free_choices(function, report, &taken);
    make_steady_versions(function, report, &taken, &mut versions);
    version::keep_turns(function, &versions);
}

/// Lanes are planned as a [`Region`], and get their kernel only once the whole nest is planned.
enum Form<L> {
    Lanes(Box<L>),
    HotPath(Box<ClosedForm>),
}

/// Inner loops first.
fn plan_nests<'a>(
    function: &Function,
    facts: &'a Facts,
    report: &mut Report,
) -> Vec<(Summary<'a>, Form<Region>)> {
    // By header: the best that the loops inside promise.
    let mut inside: FxHashMap<BlockId, Option<Prospect>> = FxHashMap::default();
    let mut plans: Vec<(Summary, Form<Region>)> = Vec::new();
    for summary in with_ranges(function, candidates(function, facts, LARGEST)) {
        let (mut best, whole) =
            (inside.get(&summary.header).copied().flatten(), Round::whole(function, &summary));
        if ClosedForm::plan(function, &summary, &whole).is_ok() {
            // It gets that last, as do its copies.
        } else if let Some(form) = plan_hot_path(function, &summary, &whole) {
            plans.push((summary.clone(), Form::HotPath(Box::new(form))));
            best = Some(Prospect::Doubtful);
        } else {
            match plan_lanes(function, &summary, best) {
                Ok(region) => {
                    let prospect = region.prospect(function, &summary);
                    if best == Some(Prospect::Poor) && region.covers_inner_loops() {
                        let outdone =
                            plans.extract_if(.., |(inner, _)| summary.contains(inner.header));
                        outdone.for_each(|(inner, _)| {
                            report.refused(inner.line, "no lanes: an outer loop has them".into())
                        });
                        best = None;
                    }
                    best =
                        Some(if best > Some(Prospect::Poor) { Prospect::Good } else { prospect });
                    plans.push((summary.clone(), Form::Lanes(Box::new(region))));
                }
                Err(reason) => report.refused(summary.line, format!("no lanes: {reason}")),
            }
        }
        if let Some(parent) = summary.natural.parent {
            let outer = inside.entry(facts.loops.all[parent].header).or_default();
            *outer = best.max(*outer);
        }
    }
    plans
}

fn plan_hot_path(function: &Function, summary: &Summary, whole: &Round) -> Option<ClosedForm> {
    let hot = Round::hot(
        function,
        summary,
        |block| !function[block].is_pure() || !summary.owns(block),
        false,
    )?;
    let is_usual = |block: &BlockId| !function[*block].role.is_rare();
    let is_worthwhile = hot.blocks.iter().all(is_usual)
        && summary.blocks.iter().any(|block| is_usual(block) && !hot.blocks.contains(block))
        && !hot.is_always_brief(function, summary)
        && !Bound::find(function, summary, whole).is_some_and(|bound| bound.is_short());
    let form = is_worthwhile.then(|| ClosedForm::plan(function, summary, &hot).ok())??;
    // Lanes gain whichever way the rounds go.
    let has_lanes = fits(summary.natural, LARGEST_IN_LANES)
        && Region::plan(function, summary, Scope::WholeRounds)
            .is_ok_and(|it| it.has_independent_rounds());
    (!has_lanes).then_some(form)
}

fn plan_lanes(
    function: &Function,
    summary: &Summary,
    inside: Option<Prospect>,
) -> Result<Region, Refusal> {
    const TOO_LONG: Refusal = "the loop is too long";
    const INSIDE: Refusal = "an inner loop has them";
    let is_small = fits(summary.natural, LARGEST_IN_LANES);
    let leading = || Region::plan(function, summary, Scope::LeadingTests);
    let whole = || Region::plan(function, summary, Scope::WholeRounds);
    let best_of = |whole: &dyn Fn() -> Result<Region, Refusal>| match leading() {
        Ok(tests) if tests.only_opens_loops(function, summary) => {
            Ok(whole().ok().filter(Region::covers_inner_loops).unwrap_or(tests))
        }
        tests => tests.or_else(|_| whole()),
    };
    match inside {
        None if is_small => whole(),
        _ if summary.natural.height == 0 => Err(TOO_LONG),
        None => leading().map_err(|_| TOO_LONG),
        Some(Prospect::Poor) if is_small => best_of(&whole),
        Some(Prospect::Doubtful) if is_small => best_of(&|| {
            let region = whole()?;
            (region.prospect(function, summary) == Prospect::Good).then_some(region).ok_or(INSIDE)
        }),
        Some(_) => leading().map_err(|_| INSIDE),
    }
}

/// Takes room for a form, and tells the user of it.
fn ready(
    function: &Function,
    summary: &Summary,
    plan: Form<Region>,
    report: &mut Report,
    costs: &Costs,
) -> Option<Form<Lanes>> {
    match plan {
        Form::HotPath(form) => {
            report.grow(form.size()).ok()?;
            report.replaced_loop(
                summary.line,
                "closed form: a division skips each run of rounds that only count",
            );
            Some(Form::HotPath(form))
        }
        Form::Lanes(region) => {
            let lanes =
                report.check_room(summary.natural.size.min(LARGEST_IN_LANES.0)).and_then(|()| {
                    let lanes = Lanes::new(function, summary, *region, costs);
                    report.grow(lanes.size()).map(|()| lanes)
                });
            let lanes = lanes
                .map_err(|reason| report.refused(summary.line, format!("no lanes: {reason}")))
                .ok()?;
            report.replaced_loop(summary.line, lanes.remark());
            Some(Form::Lanes(Box::new(lanes)))
        }
    }
}

fn flatten_free_choices(function: &mut Function, report: &mut Report, taken: &FxHashSet<BlockId>) {
    let Some(facts) = gather_facts(function) else { return };
    let is_small =
        |natural: &&Loop| natural.size <= 400 && !function[natural.header].role.is_rare();
    let small: Vec<_> =
        facts.loops.all.iter().filter(is_small).filter(|it| !taken.contains(&it.header)).collect();
    let summaries: Vec<_> =
        small.into_iter().map(|it| Summary::new(function, &facts, it)).collect();
    for summary in summaries {
        for line in steady::flatten_free_choices(function, &summary) {
            report.applied(line, "no branch: both results are computed, and one is picked");
        }
    }
}

fn make_steady_versions(
    function: &mut Function,
    report: &mut Report,
    taken: &FxHashSet<BlockId>,
    versions: &mut Vec<Versions>,
) {
    let Some(facts) = gather_facts(function) else { return };
    let fractions = steady::likely_fractions(function);
    let is_free = |summary: &Summary| {
        let has_version = summary.blocks.iter().any(|block| taken.contains(block));
        !has_version
            && ClosedForm::plan(function, summary, &Round::whole(function, summary)).is_err()
    };
    let mut free = candidates(function, &facts, LARGEST_COPIED);
    free.retain(is_free);
    // An outer loop takes its inner ones with it if it has as much to gain by itself.
    let mut chosen: Vec<(Summary, usize)> = Vec::new();
    for summary in with_ranges(function, free) {
        let blocks = function.blocks.len();
        let Some(gain) = Steady::plan(function, &summary, &fractions).map(|steady| steady.gain())
        else {
            continue;
        };
        function.blocks.truncate(blocks);
        let inner: usize =
            chosen.iter().filter(|it| summary.contains(it.0.header)).map(|it| it.1).sum();
        if gain > 2 * inner {
            chosen.retain(|(other, _)| !summary.contains(other.header));
            chosen.push((summary, gain));
        }
    }
    for (summary, _) in chosen {
        let blocks = function.blocks.len();
        let Some(steady) = Steady::plan(function, &summary, &fractions) else { continue };
        if report.grow(steady.size(function)).is_err() {
            function.blocks.truncate(blocks);
            continue;
        }
        report.replaced_loop(summary.line, steady.remark());
        versions.push(version::build_paced(function, &summary, |it| steady.build(it, &summary)));
    }
}

pub(super) fn unswitch_loops(function: &mut Function, report: &mut Report) {
    let Some(facts) = gather_facts(function) else { return };
    let is_usual = |it: &&Loop| it.height == 0 && !function[it.header].role.is_rare();
    let summaries: Vec<_> = facts
        .loops
        .all
        .iter()
        .filter(is_usual)
        .map(|it| Summary::new(function, &facts, it))
        .collect();
    for summary in summaries {
        if let Some(line) = unswitch::unswitch(function, &summary, report) {
            report.applied(
                line,
                "tested once: no round changes this test, so each outcome has its own loop",
            );
        }
    }
}

pub(super) fn close_loops(function: &mut Function, report: &mut Report) {
    let Some(facts) = gather_facts(function) else { return };
    let summaries = candidates(function, &facts, (LARGEST_COPIED.0, 0));
    let plan =
        |summary: &Summary| ClosedForm::plan(function, summary, &Round::whole(function, summary));
    let forms: Vec<_> = summaries.iter().map(plan).collect();
    for (summary, form) in summaries.iter().zip(forms) {
        if let Ok(form) = form
            && report.grow(form.size_in_front_of(summary)).is_ok()
        {
            form.put_in_front(function, summary);
            report.replaced_loop(
                summary.line,
                "closed form: a division replaces the rounds, while the counters are exact",
            );
        }
    }
}
