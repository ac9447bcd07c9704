//! Makes a generated program smaller, a statement or a term at a time.

use super::parse::parse;
use super::syntax::Term;
use crate::lang::Sample;

pub(super) fn variants(sample: &Sample) -> Vec<Sample> {
    let text = &sample.text;
    let mut texts = Vec::new();

    // A block's first line ends in `(`, and its other lines start with `)` at the same indentation.
    let lines: Vec<_> = text.split_inclusive('\n').collect();
    let opens = |line: &str| line.ends_with("(\n");
    let closes = |line: &str| line.trim_start().starts_with(')');
    let indentation = |line: &str| line.len() - line.trim_start().len();
    for start in (0..lines.len()).filter(|&at| opens(lines[at]) && !closes(lines[at])) {
        let mut edges = vec![start];
        for at in (start + 1..lines.len()).filter(|&at| closes(lines[at])) {
            let is_open = opens(lines[edges[edges.len() - 1]]);
            if is_open && indentation(lines[at]) == indentation(lines[start]) {
                edges.push(at);
            }
        }
        let (before, after) = (&lines[..start], &lines[edges[edges.len() - 1] + 1..]);
        let blocks = edges.windows(2).map(|pair| &lines[pair[0] + 1..pair[1]]);
        for kept in std::iter::once(&[][..]).chain(blocks) {
            let kept = kept.iter().map(|line| line.strip_prefix("  ").unwrap_or(line));
            texts.push(before.iter().copied().chain(kept).chain(after.iter().copied()).collect());
        }
    }

    let nodes = parse(text).unwrap_or_default().nodes;
    let source = |node: usize| &text[nodes[node].span.range()];
    for (index, node) in nodes.iter().enumerate().rev() {
        let replacements = match node.term {
            Term::Binary { left, .. } => vec![source(left), source(index - 1)],
            Term::Not => vec![source(index - 1)],
            Term::Name => vec!["1", "True"],
            Term::Integer(_) if source(index).len() > 1 => vec!["1"],
            _ => continue,
        };
        let (before, after) = (&text[..node.span.range().start], &text[node.span.range().end..]);
        texts.extend(replacements.into_iter().map(|it| [before, it, after].concat()));
    }
    let edited = texts.into_iter().map(|text| sample.with_text(text));
    sample
        .with_parts_removed()
        .into_iter()
        .chain(edited)
        .chain(sample.with_an_argument_removed())
        .collect()
}
