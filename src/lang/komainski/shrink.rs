//! Makes a generated program smaller, a statement or a term at a time.

use super::parse::parse;
use super::syntax::{Action, Term};
use crate::lang::Sample;
use crate::source::Span;

pub(super) fn variants(sample: &Sample) -> Vec<Sample> {
    let text = &sample.text;
    let tree = parse(text).unwrap_or_default();
    let mut edits = Vec::new();
    for (index, statement) in tree.statements.iter().enumerate() {
        let braces = match statement.action {
            Action::If { otherwise, end, .. } => vec![index, otherwise, end],
            Action::While { end, .. } => vec![index, end],
            Action::Assign(..) | Action::Print(_) | Action::Command(..) => {
                edits.push((statement.span, ""));
                continue;
            }
            _ => continue,
        };
        let braces: Vec<_> = braces.into_iter().map(|it| tree.statements[it].span).collect();
        let whole = statement.span.to(braces[braces.len() - 1]);
        edits.extend([(whole, ""), (whole, "printski(1);")]);
        for pair in braces.windows(2) {
            let block = Span::new(pair[0].range().end, pair[1].range().start);
            edits.push((whole, text[block.range()].trim()));
        }
    }
    let source = |node: usize| &text[tree.nodes[node].span.range()];
    for (index, node) in tree.nodes.iter().enumerate().rev() {
        let replacements = match node.term {
            Term::Binary { left, .. } => vec![source(left), source(index - 1)],
            Term::Not => vec![source(index - 1)],
            Term::Name(_) | Term::Sensor | Term::Light(_) => vec!["1", "#true", "0.5"],
            _ => continue,
        };
        edits.extend(replacements.into_iter().map(|replacement| (node.span, replacement)));
    }
    let edited = edits.into_iter().map(|(span, new)| sample.with_replaced(span.range(), new));
    sample.with_parts_removed().into_iter().chain(edited).collect()
}
