//! Names that look misspelt. Any other name that is never assigned is taken for an argument.

use super::code::{Code, Instruction};
use crate::source::{Diagnostic, Diagnostics, nearest, quote};

/// Shorter names, such as `n1` and `n2`, are alike on purpose.
const SHORTEST_NAME: usize = 4;
/// Bounds the time that the search for like names takes.
const MOST_SEARCHES: usize = 50;

pub(super) fn warnings(code: &Code) -> Diagnostics {
    let mut is_settled = vec![false; code.names.len()];
    let mut assigned = Vec::new();
    let mut is_new = |slot: usize| !std::mem::replace(&mut is_settled[slot], true);
    for step in &code.steps {
        if let Instruction::Store(slot) = step.instruction
            && is_new(slot)
        {
            assigned.push(code.names[slot].as_str());
        }
    }
    let never_assigned = code.steps.iter().filter_map(|step| match step.instruction {
        Instruction::Fetch(slot) if is_new(slot) => Some((&code.names[slot], step.span)),
        _ => None,
    });
    let mut warnings = Diagnostics::default();
    for (name, span) in never_assigned.filter(|it| it.0.len() >= SHORTEST_NAME).take(MOST_SEARCHES)
    {
        if let Some(meant) = nearest(name, assigned.iter().copied()) {
            let title = format!("variable {} is never assigned", quote(name));
            let hint = format!("did you mean {}? If not, an argument must set it", quote(meant));
            warnings.add(|| Diagnostic::warning(span, title).hint(hint));
        }
    }
    warnings
}
