//! Whole numbers that only *creep*: a round copies them, resets them or adds small constants.
//!
//! No round then raises the largest of them by more than all its steps together. So one look on the
//! way into the loop tells for how many rounds they all stay exact, and no step needs a check.

use crate::analysis::liveness::VarSet;
use crate::analysis::summary::Summary;
use crate::ir::{BinaryOp, Builder, Expr, Operand, UnaryOp, Var};
use BinaryOp::{Add, Max, Min, ShiftRight, Sub};
use rustc_hash::FxHashMap;

/// Larger steps would soon use up the exact range.
const LARGEST_STEP: f64 = 1024.0;

#[derive(Default)]
pub(super) struct Creep {
    pub vars: VarSet,
    /// Those from whose values the others may start.
    sources: VarSet,
    largest_constant: f64,
    /// The sizes of all the steps, added up.
    growth: f64,
}

impl Creep {
    /// Which of the `whole` variables creep, where `assignments` are all that a round may run.
    pub fn find(summary: &Summary, assignments: &[(Var, Expr)], whole: &VarSet) -> Self {
        // An inner loop takes any number of steps in a round.
        if summary.natural.height > 0 {
            return Self::default();
        }
        let amounts = chosen_constants(summary, assignments);
        let step = |amount: Operand| {
            let size = amount.as_float().map(f64::abs);
            size.or_else(|| *amounts.get(&amount.as_var()?)?).filter(|&it| it <= LARGEST_STEP)
        };
        // The values that an assignment starts from, and how far it may move them.
        let movement = |expr: Expr| match expr {
            Expr::Copy(a) => Some((vec![a], 0.0)),
            Expr::Select(_, a, b) | Expr::Binary(Min | Max, a, b) => Some((vec![a, b], 0.0)),
            Expr::Binary(Add | Sub, a, b) => {
                [(a, b), (b, a)].into_iter().find_map(|(from, by)| Some((vec![from], step(by)?)))
            }
            _ => None,
        };
        let movements: Vec<_> = assignments.iter().map(|&(to, it)| (to, movement(it))).collect();

        let mut this = Self { vars: whole.clone(), ..Self::default() };
        while let Some(&(var, _)) = movements.iter().find(|(var, movement)| {
            let creeps = |from: &Operand| from.as_var().is_none_or(|it| this.vars.contains(it));
            this.vars.contains(*var) && !movement.as_ref().is_some_and(|it| it.0.iter().all(creeps))
        }) {
            this.vars.remove(var);
        }
        let kept = movements.into_iter().filter(|it| this.vars.contains(it.0));
        for (origins, step) in kept.filter_map(|it| it.1) {
            this.sources.extend(origins.iter().filter_map(|it| it.as_var()));
            let constants = origins.iter().filter_map(|it| it.as_float().map(f64::abs));
            this.largest_constant = constants.fold(this.largest_constant, f64::max);
            this.growth += step;
        }
        this
    }

    /// For how many rounds from here every size stays under `limit`, unless that is for ever.
    /// Each of the loop's `inputs` comes with its integer, which is in range.
    pub fn safe_rounds(
        &self,
        builder: &mut Builder,
        inputs: impl Iterator<Item = (Var, Var)>,
        limit: i64,
    ) -> Option<Operand> {
        if self.growth == 0.0 {
            return None;
        }
        let mut largest = Operand::int(self.largest_constant as i64);
        for (_, value) in inputs.filter(|it| self.sources.contains(it.0)) {
            let opposite = builder.binary(Sub, Operand::int(0), value);
            let size = builder.binary(Max, value, opposite);
            largest = builder.binary(Max, largest, size);
        }
        let room = builder.binary(Sub, Operand::int(limit - 1), largest);
        let bits = (self.growth as u64).next_power_of_two().ilog2();
        Some(builder.binary(ShiftRight, room, Operand::int(bits.into())))
    }
}

/// For each variable that a round writes: its greatest size, if it is always one of some constants.
fn chosen_constants(summary: &Summary, assignments: &[(Var, Expr)]) -> FxHashMap<Var, Option<f64>> {
    let mut sizes = FxHashMap::default();
    for &(var, expr) in assignments.iter().filter(|it| !summary.live_at_header().contains(it.0)) {
        let size = match expr {
            Expr::Select(_, a, b) => {
                a.as_float().zip(b.as_float()).map(|(a, b)| a.abs().max(b.abs()))
            }
            // Of a truth value: the loop converts no integer.
            Expr::Unary(UnaryOp::Convert(_), _) => Some(1.0),
            _ => None,
        };
        let known = sizes.entry(var).or_insert(size);
        *known = known.zip(size).map(|(a, b)| a.max(b));
    }
    sizes
}
