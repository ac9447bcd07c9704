//! Things that parse but are surely mistakes.

use super::syntax::{Action, Mark, Name, Tree};
use crate::source::{Diagnostic, Diagnostics, nearest, quote};

/// In the order of their lines.
pub(super) fn warnings(tree: &Tree) -> Diagnostics {
    let mut is_assigned = vec![false; tree.variables.len()];
    for name in tree.statements.iter().filter_map(|statement| statement.action.assigned()) {
        is_assigned[name.slot] = true;
    }
    let mut needs_no_warning = is_assigned.clone();
    let mut warnings = Diagnostics::default();
    let mut marks = tree.marks.iter().peekable();
    for index in 0..=tree.statements.len() {
        while let Some(mark) = marks.next_if(|mark| mark.statement == index) {
            if let Some(last) = tree.labels[mark.label.slot].mark.filter(|it| it.line != mark.line)
            {
                warnings.add(|| duplicate_label(tree, mark.label, last));
            }
        }
        let Some(statement) = tree.statements.get(index) else { break };
        for name in statement.action.reads() {
            if !std::mem::replace(&mut needs_no_warning[name.slot], true) {
                warnings.add(|| never_assigned(tree, name, &is_assigned));
            }
        }
        if let Action::If(_, label) = statement.action
            && tree.labels[label.slot].mark.is_none()
        {
            warnings.add(|| missing_label(tree, label));
        }
    }
    warnings
}

fn duplicate_label(tree: &Tree, label: Name, last: Mark) -> Diagnostic {
    let title = format!("duplicate label {}", quote(tree.labels[label.slot].name));
    Diagnostic::warning(label.span, title)
        .hint(format!("jumps go to the last one, on line {}", last.line))
}

fn never_assigned(tree: &Tree, variable: Name, is_assigned: &[bool]) -> Diagnostic {
    let name = tree.variables[variable.slot];
    let assigned = tree.variables.iter().zip(is_assigned).filter(|(_, is)| **is);
    let hint = match &*name.to_ascii_lowercase() {
        "true" => format!("TL has no `{name}`; write `1`, as in `if 1 goto label`"),
        "false" => format!("TL has no `{name}`; write `0`"),
        _ => suggestion(name, assigned.map(|(name, _)| *name), "reading it stops the program"),
    };
    Diagnostic::warning(variable.span, format!("variable {} is never assigned", quote(name)))
        .hint(hint)
}

fn missing_label(tree: &Tree, label: Name) -> Diagnostic {
    let name = tree.labels[label.slot].name;
    let placed = tree.labels.iter().filter(|label| label.mark.is_some()).map(|label| label.name);
    Diagnostic::warning(label.span, format!("there is no label {}", quote(name))).hint(suggestion(
        name,
        placed,
        "taking this jump stops the program",
    ))
}

fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>, otherwise: &str) -> String {
    nearest(name, known).map_or(otherwise.into(), |meant| format!("did you mean {}?", quote(meant)))
}
