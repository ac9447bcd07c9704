//! Syntax errors, each with a guess at what was meant.

use super::syntax::{KEYWORDS, is_name};
use crate::lang::stack::token::{Cursor, Token};
use crate::source::{Diagnostic, nearest};

const ONE_STATEMENT: &str = "to run several statements in a branch, put them in `(` and `)`";

/// What to write for something that other languages have.
fn foreign(text: &str) -> Option<String> {
    let hint = match text {
        "<" => "there is no `<`: write `a < b` as `not (b <= a)`, or as `a + 1 <= b`",
        ">" => "there is no `>`: write `a > b` as `not (a <= b)`",
        ">=" => "there is no `>=`: write `a >= b` as `b <= a`",
        "!=" | "/=" => "write `not (a == b)`",
        "/" | "%" | "div" | "mod" => "there is no division: subtract in a loop",
        "or" | "||" | "|" => "there is no `or`: write `a or b` as `not (not a and not b)`",
        "&&" | "&" => "write `and`",
        "!" => "write `not`",
        "{" | "}" => "statements are grouped with `(` and `)`",
        "." => "there are only integers",
        "−" | "–" => "write a plain `-`",
        "≤" => "write `<=`",
        _ => return None,
    };
    Some(hint.into())
}

fn misspelt<'a>(word: &str, words: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(word, words).filter(|&it| it != word).map(|it| format!("did you mean `{it}`?"))
}

fn bad_name(word: &str) -> Option<String> {
    if KEYWORDS.contains(&word) {
        return None;
    }
    let is_word = word.starts_with(|first: char| first.is_alphabetic() || first == '_');
    is_word.then(|| "a name starts with a lower-case letter".into())
}

pub(super) fn no_statement(cursor: &Cursor) -> Diagnostic {
    let hint = match (cursor.previous.text, cursor.next.text) {
        ("then" | "else" | "do", ";" | "else" | ")" | "") => Some("`()` does nothing".into()),
        (_, "else") => Some(format!("no `if` waits for this `else`; {ONE_STATEMENT}")),
        (_, ";") => Some("remove this `;`".into()),
        (_, ")") => Some("no `(` is open here".into()),
        (_, word) => {
            foreign(word).or_else(|| misspelt(word, ["if", "while"])).or_else(|| bad_name(word))
        }
    };
    cursor.expected("a statement", hint)
}

pub(super) fn unclosed(cursor: &Cursor, bracket: Token) -> Diagnostic {
    cursor.expected("`)`", Some(format!("the `(` on line {} is never closed", bracket.line)))
}

pub(super) fn no_assignment(cursor: &Cursor) -> Diagnostic {
    let hint = match (cursor.previous.text, cursor.next.text) {
        (_, "=" | "==" | ":") => Some("an assignment is written `x := 1`".into()),
        ("skip", _) => Some("there is no `skip`: `()` does nothing".into()),
        ("print", _) => Some("there is no `print`: every variable is shown at the end".into()),
        ("for", _) => Some("the only loop is `while`".into()),
        (_, "+" | "-" | "*") => Some("write the whole assignment, such as `x := x + 1`".into()),
        (word, _) => misspelt(word, ["if", "while", "else"]),
    };
    cursor.expected("`:=`", hint)
}

pub(super) fn no_else(cursor: &Cursor, keyword: Token) -> Diagnostic {
    let hint = misspelt(cursor.next.text, ["else"]).unwrap_or_else(|| {
        format!("the `if` on line {} needs one, if only `else ()`; {ONE_STATEMENT}", keyword.line)
    });
    cursor.expected("`else`", Some(hint))
}

pub(super) fn lone_sign(cursor: &Cursor) -> Diagnostic {
    cursor.expected("digits", Some("only a number takes a sign: write `-x` as `0 - x`".into()))
}

pub(super) fn no_operand(cursor: &Cursor) -> Diagnostic {
    let hint = match (cursor.previous.text, cursor.next.text) {
        (_, "not") => Some("`not` binds loosely, so here it needs brackets: `(not x)`".into()),
        ("*", "*") => Some("there is no power: multiply in a loop".into()),
        (_, word) => {
            foreign(word).or_else(|| misspelt(word, ["True", "False"])).or_else(|| bad_name(word))
        }
    };
    cursor.expected("a value", hint)
}

/// An expression has ended, but not with the token that is `wanted`.
pub(super) fn after_expression(cursor: &Cursor, wanted: &str) -> Diagnostic {
    let Cursor { previous, next, .. } = *cursor;
    let touches = previous.span.range().end == next.span.range().start;
    let hint = match next.text {
        _ if wanted == ";" && next.line > previous.line && !next.text.is_empty() => {
            Some(format!("the assignment on line {} needs a `;` at its end", previous.line))
        }
        "{" if wanted != ";" => Some(format!("write `{wanted} (`, and end the block with `)`")),
        ":=" if wanted != ";" => Some("to compare, write `==`".into()),
        word if previous.is_number() && is_name(word) && touches => {
            Some("a product needs its `*`".into())
        }
        word => misspelt(word, [wanted, "and"]),
    };
    let hint = if next.text == "{" { hint } else { foreign(next.text).or(hint) };
    cursor.expected(&format!("an operator or `{wanted}`"), hint)
}
