//! Makes a generated program smaller, a line or a few tokens at a time.

use std::ops::Range;

use super::syntax::Operator;
use super::token::{Token, is_name, tokens};
use crate::lang::Sample;
use crate::source::Span;

pub(super) fn variants(sample: &Sample) -> Vec<Sample> {
    let text = &sample.text;
    let mut offset = 0;
    let mut lines = Vec::new();
    for line in text.split('\n') {
        lines.push(tokens(line, offset).collect::<Vec<_>>());
        offset += line.len() + 1;
    }
    let mut edits = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let next = lines[index + 1..].iter().find_map(|line| line.first());
        match &line[..] {
            [label, statement @ ..] if is_mark(label) => {
                edits.push((label.span, ""));
                // The statement goes, and the next takes its label.
                if let (Some(first), Some(next)) =
                    (statement.first(), next.filter(|it| !is_mark(it)))
                {
                    edits.push((Span::new(first.span.range().start, next.span.range().start), ""));
                }
                simplify(statement, &mut edits);
            }
            statement => simplify(statement, &mut edits),
        }
    }
    aim_further(&lines, &mut edits);
    let edited = edits.into_iter().map(|(span, new)| sample.with_replaced(span.range(), new));
    sample.with_parts_removed().into_iter().chain(edited).collect()
}

fn is_mark(token: &Token) -> bool {
    token.text.ends_with(':')
}

/// Aims each jump at the label after its own, so that the lines between can go.
fn aim_further<'a>(lines: &[Vec<Token<'a>>], edits: &mut Vec<(Span, &'a str)>) {
    let labels: Vec<_> =
        lines.iter().filter_map(|line| line.first()?.text.strip_suffix(':')).collect();
    for line in lines {
        if let [.., goto, label] = line[..]
            && goto.text == "goto"
            && let Some(place) = labels.iter().rposition(|&placed| placed == label.text)
        {
            edits.extend(labels.get(place + 1).map(|&next| (label.span, next)));
        }
    }
}

/// Makes the statement a `print`, drops an item or half of an expression, or makes an operand or
/// a string plainer.
fn simplify<'a>(statement: &[Token<'a>], edits: &mut Vec<(Span, &'a str)>) {
    if let [first, .., last] = statement
        && first.text != "print"
    {
        edits.push((first.span.to(last.span), "print 1"));
    }
    let values = match statement {
        [keyword, _, _, value @ ..] if keyword.text == "let" => value,
        [keyword, test @ .., _, _] if keyword.text == "if" => test,
        [keyword, items @ ..] if keyword.text == "print" => items,
        _ => return,
    };
    for (index, token) in values.iter().enumerate() {
        let previous = index.checked_sub(1).map(|before| values[before]);
        if let (Some(previous), Some(next)) = (previous, values.get(index + 1)) {
            if token.text == "," {
                edits.push((previous.span.after().to(values[values.len() - 1].span), ""));
                edits.push((values[0].span.to(next.span), next.text));
            } else if Operator::spelt(token.text).is_some() {
                let whole = previous.span.to(next.span);
                edits.extend([(whole, previous.text), (whole, next.text)]);
            }
        }
        match token.string() {
            Some(text) if text.len() > 1 => {
                let Range { start, end } = token.span.range();
                let inside = Span::new(start + 1, end - 1);
                let words = text.split(' ').filter(|word| word.len() < text.len());
                edits.extend(["a"].into_iter().chain(words).map(|word| (inside, word)));
            }
            None if is_name(token.text) || token.text.len() > 2 => {
                edits.extend(["1", "2", "0"].map(|number| (token.span, number)));
            }
            _ => {}
        }
    }
}
