//! Whether a program keeps to what the course settles, in its spelling and in what it does.

use tlc_runtime::BUFFER_SIZE;

use super::interpret::{Machine, Memory, Value};
use super::parse::parse;
use super::syntax::{Action, Expression, Item, Operand, Operator, Tree};
use super::token::{Token, tokens};
use crate::lang::{Dialect, Sample, has_usual_digits};

const KEYWORDS: [&str; 5] = ["let", "if", "print", "input", "goto"];
/// No interpreter takes any of these for a comment or a sign.
pub(super) const UNKNOWN_OPERATORS: [&str; 6] = ["^", "%", "=", "<>", "**", "=<"];

/// The sample must be one that ends.
pub(super) fn is_settled(sample: &Sample, dialect: Dialect) -> bool {
    let Sample { text, input, .. } = sample;
    let is_input_line = |line: &str| match line.strip_suffix('\n') {
        Some(word) => {
            is_plain_number(word.strip_prefix('-').unwrap_or(word)) || is_plain_name(word)
        }
        None => false,
    };
    let mut labels: Vec<_> = text.lines().filter_map(label_of).collect();
    labels.sort_unstable();
    let is_well_spelt = text.lines().all(is_settled_line)
        && labels.windows(2).all(|pair| pair[0] != pair[1])
        && !text.trim().is_empty()
        && input.split_inclusive('\n').all(is_input_line);
    is_well_spelt
        && match (parse(text, dialect), dialect) {
            (Ok(tree), Dialect::Haskell) => runs_on_settled_ground::<f32>(&tree, input),
            (Ok(tree), Dialect::Python) => runs_on_settled_ground::<f64>(&tree, input),
            // Interpreters differ in whether they go on to a second error.
            (Err(rejection), _) => rejection.errors.shown.len() == 1,
        }
}

fn label_of(line: &str) -> Option<&str> {
    tokens(line, 0).next()?.text.strip_suffix(':')
}

fn is_plain_number(word: &str) -> bool {
    word.splitn(2, '.').all(|part| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit()))
}

fn is_word(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_alphabetic())
        && word.bytes().all(|it| it.is_ascii_alphanumeric())
}

/// Python's `float` makes a number of `inf` and `nan`.
fn is_plain_name(word: &str) -> bool {
    is_word(word) && word.parse::<f64>().is_err() && !KEYWORDS.iter().any(|it| word.contains(it))
}

fn is_plain_string(text: &str) -> bool {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || " :='.?!()+-*<".contains(it);
    !text.trim().is_empty() && !text.contains("  ") && text.chars().all(is_plain)
}

/// The line may be wrong, but only in a way that every interpreter must refuse.
fn is_settled_line(line: &str) -> bool {
    let (all, label) = (tokens(line, 0).collect::<Vec<_>>(), label_of(line));
    let Some((keyword, rest)) = all[usize::from(label.is_some())..].split_first() else {
        return label.is_none() && line.is_ascii();
    };
    let is_print = keyword.text == "print";
    let is_settled = |token: &Token| match token.text {
        "," => is_print && line[token.span.range().end..].starts_with([' ', '\t']),
        "goto" => keyword.text == "if",
        _ if let Some(text) = token.string() => is_print && is_plain_string(text),
        word if Operator::spelt(word).is_some() || UNKNOWN_OPERATORS.contains(&word) => true,
        word => is_plain_name(word) || is_plain_number(word),
    };
    // With no left operand, `- 1` could pass for a signed number.
    let is_operand = |word: &str| is_plain_name(word) || is_plain_number(word);
    let is_sign = |pair: &[Token]| ["+", "-"].contains(&pair[1].text) && !is_operand(pair[0].text);
    line.is_ascii()
        && label.is_none_or(is_plain_name)
        && is_word(keyword.text)
        && rest.iter().all(is_settled)
        && !all.windows(2).any(is_sign)
        && !(is_print && rest.split(|token| token.text == ",").any(<[_]>::is_empty))
}

/// Whether a run meets no infinity or NaN, prints no comparison's own value, and if it fails, does so
/// at one variable, with nothing before it on the printed line.
fn runs_on_settled_ground<N: Value>(tree: &Tree, input: &str) -> bool {
    let mut buffer = vec![0; BUFFER_SIZE];
    let mut host = Memory::new(input.as_bytes(), &mut buffer);
    let mut machine = Machine::<N>::new(tree);
    // In Python, say, these hold a `bool` or an `int`.
    let mut holds_truth = vec![false; tree.variables.len()];
    while let Some(statement) = machine.upcoming() {
        let is_truth = |expression: &Expression| {
            let holds = |it| matches!(it, Operand::Variable(name) if holds_truth[name.slot]);
            match *expression {
                Expression::Single(operand) => holds(operand),
                Expression::Binary(a, operator, b) => operator.compares() || holds(a) && holds(b),
            }
        };
        let value = |expression| machine.evaluate(expression).ok().map(N::widened);
        let is_finite = |expression| value(expression).is_none_or(f64::is_finite);
        let is_printable = |(place, item)| match item {
            &Item::Text(_) => true,
            Item::Value(expression) => match value(expression) {
                Some(value) => {
                    let is_negative_zero = value == 0.0 && value.is_sign_negative();
                    value.is_finite() && !is_negative_zero && !is_truth(expression)
                }
                None => place == 0,
            },
        };
        let is_settled = match &statement.action {
            Action::Let(_, expression) | Action::If(expression, _) => is_finite(expression),
            Action::Print(items) => items.iter().enumerate().all(is_printable),
            Action::Input(_) => true,
        };
        let unset = statement.action.reads().filter(|name| machine.variable(*name).is_none());
        if !is_settled || unset.count() > 1 {
            return false;
        }
        match &statement.action {
            Action::Let(name, expression) => holds_truth[name.slot] = is_truth(expression),
            Action::Input(name) => holds_truth[name.slot] = false,
            _ => {}
        }
        if machine.step(statement, &mut host).is_err() {
            break;
        }
    }
    let output = String::from_utf8_lossy(&host.stdout);
    tree.dialect == Dialect::Python || output.split_whitespace().all(has_usual_digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_the_course_leaves_open_is_refused() {
        #[rustfmt::skip]
        let open = [
            "", "print", "print 1,2", "print 1 ,2", "print 1,", "print -1", "print - 1", "print 1e3",
            "print .5", "print 1.", "print 1+2", "print \"a, b\"", "print \"a  b\"", "print \"\\n\"",
            "print \"\"", "a:\nprint 1", "a: print 1\na: print 2", "1: print 1", "a:print 1",
            "let a_b = 1", "let é = 1", "let diff = 1", "let nan = 1", "print 1 / 0", "print 1 < 2",
            "let a = 1 < 2\nlet b = a\nprint b", "let a = 1 < 2\nprint a + a", "print 1, y",
            "print x + y", "if 0 / 0 goto a", "let a = 0 - 1\nprint a * 0", "prnt 1\nprnt 2",
        ];
        for text in open {
            assert!(!is_settled(&text.into(), Dialect::Python), "{text}");
        }
        for input in ["1 2\n", "\n1\n", "1e3\n", "inf\n", "+1\n", "1"] {
            let sample = Sample { input: input.into(), .."input x".into() };
            assert!(!is_settled(&sample, Dialect::Python), "{input}");
        }
    }
}
