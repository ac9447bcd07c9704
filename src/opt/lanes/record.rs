//! The memory through which a driver and its kernel talk. Places are as the kernel sees them.
//!
//! A *column* holds one float for each round of a window.

use super::flow::Flow;
use crate::ir::{Builder, Expr, Place, Var};

pub(super) struct Record {
    pub lanes: u32,
    /// The most rounds in a window.
    pub window: u32,
    /// The fuel starts at the least, and grows each time that it runs out.
    pub fuel_range: [i64; 2],

    /// What the driver passes in: values that are the same for every round,
    pub fixed: Vec<(Var, Place)>,
    /// each counter's start and stride, or an alternating variable's first and second value,
    pub moving: Vec<(Var, [Place; 2])>,
    /// a column for each variable that is run ahead,
    pub ahead: Vec<(Var, Place)>,
    /// how many rounds the kernel may run, and for how many steps of inner loops each group.
    pub rounds: Place,
    pub fuel: Place,

    /// Each sum before the call, and after the quiet rounds that were skipped.
    pub sums: Vec<Place>,

    /// What the kernel passes back: how many quiet rounds came before the window,
    pub skipped: Place,
    /// how many it has, or the negative of how many were begun when the fuel ran out,
    pub size: Place,
    /// a bit for each round that is to be replayed, and for each that is not quiet,
    pub to_replay: Place,
    pub hits: Place,
    /// a column with the number of each round's end, unless the hits say enough,
    pub ends: Option<Place>,
    /// for each sum, a column for each term,
    pub terms: Vec<Vec<Place>>,
    /// and for each end, the variables that the plain code needs there.
    pub saved: Vec<Vec<Saved>>,
}

impl Record {
    /// In a function whose rounds have this `flow`.
    pub fn load_fixed(&self, builder: &mut Builder, flow: &Flow) {
        for &(var, place) in self.fixed.iter().filter(|it| !flow.varying.contains(it.0)) {
            builder.assign(var, Expr::Load(builder.function.ty(var), place));
        }
    }
}

pub(super) struct Saved {
    pub var: Var,
    pub column: Place,
    /// A column that says whether the round has written the variable, unless it surely has.
    pub is_written: Option<Place>,
}
