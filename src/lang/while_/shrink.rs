//! Makes a generated program smaller, a statement or a term at a time.

use std::ops::Range;

use super::outline::{Form, Part, outline};
use super::parse::parse;
use super::syntax::Term;
use crate::lang::Sample;

pub(super) fn variants(sample: &Sample) -> Vec<Sample> {
    let text = &sample.text;
    let Ok(tree) = parse(text) else { return Vec::new() };
    let mut edits = Vec::new();
    cut_statements(&outline(text), text, &mut edits);
    edits.sort_by_key(|(range, kept)| kept.len().cast_signed() - range.len().cast_signed());

    let source = |node: usize| &text[tree.nodes[node].span.range()];
    for (index, node) in tree.nodes.iter().enumerate().rev() {
        let mut replacements = match node.term {
            Term::Binary { left, .. } => vec![source(left), source(index - 1), "True", "False"],
            Term::Not => vec![source(index - 1)],
            Term::Name => vec!["1", "True"],
            Term::Integer(_) if source(index).len() > 1 => vec!["1"],
            _ => Vec::new(),
        };
        replacements.extend(source(index).strip_prefix('(').and_then(|it| it.strip_suffix(')')));
        edits.extend(replacements.into_iter().map(|it| (node.span.range(), it)));
    }
    let edited = edits.into_iter().map(|(range, kept)| sample.with_replaced(range, kept));
    edited.chain(sample.with_an_argument_removed()).collect()
}

/// Removes a statement, or all from it on, or keeps only what is inside it.
fn cut_statements<'a>(parts: &[Part], text: &'a str, edits: &mut Vec<(Range<usize>, &'a str)>) {
    let between = |parts: &[Part]| Some(parts.first()?.range.start..parts.last()?.range.end);
    for (place, part) in parts.iter().enumerate() {
        let after_blanks = text.len() - text[part.range.end..].trim_start().len();
        edits.push((part.range.start..after_blanks, ""));
        edits.extend(between(&parts[place..]).map(|rest| (rest, "")));
        let contents = |part: &Part| match part.form {
            Form::Block => between(&part.inner),
            _ => Some(part.range.clone()),
        };
        let kept: Vec<_> = match part.form {
            Form::Block => contents(part).into_iter().collect(),
            _ => part.inner.iter().filter_map(contents).collect(),
        };
        edits.extend(kept.into_iter().map(|kept| (part.range.clone(), &text[kept])));
        if part.form != Form::Assignment {
            edits.push((part.range.clone(), "x := 1;"));
        }
        cut_statements(&part.inner, text, edits);
    }
}
