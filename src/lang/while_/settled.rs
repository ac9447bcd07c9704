//! Whether a program keeps to what the course settles.

use tlc_runtime::machine::{Operation, continues_name};

use super::outline::{Form, Part, outline};
use super::parse::parse;
use super::syntax::{Action, KEYWORDS, Term, Tree};
use crate::lang::stack::token::Cursor;

pub(super) fn is_settled(text: &str) -> bool {
    let Ok(tree) = parse(text) else { return false };
    let parts = outline(text);
    has_plain_words(text) && is_well_typed(&tree) && is_sequence(&parts)
}

fn has_plain_words(text: &str) -> bool {
    let mut cursor = Cursor::new(text);
    while !cursor.next.text.is_empty() {
        let (token, next) = (cursor.advance(), cursor.next);
        let is_word = token.text.starts_with(continues_name);
        let touches_word =
            next.text.starts_with(continues_name) && token.span.after() == next.span.before();
        let is_plain = token.is_number()
            || ["True", "False"].contains(&token.text)
            || KEYWORDS.contains(&token.text)
            || token.text.bytes().all(|it| it.is_ascii_lowercase())
                && !KEYWORDS.iter().any(|it| token.text.contains(it));
        if is_word && (touches_word || !is_plain) {
            return false;
        }
    }
    true
}

/// The course's grammar keeps integers and booleans apart, and its integers have no sign.
fn is_well_typed(tree: &Tree) -> bool {
    let is_boolean = |node: usize| match tree.nodes[node].term {
        Term::Integer(_) | Term::Name => false,
        Term::Boolean(_) | Term::Not => true,
        Term::Binary { operation, .. } => {
            matches!(operation, Operation::Le | Operation::Equ | Operation::And)
        }
    };
    let are_nodes_sound = tree.nodes.iter().enumerate().all(|(place, node)| match node.term {
        Term::Integer(_) => node.token.is_number(),
        Term::Boolean(_) | Term::Name => true,
        Term::Not => is_boolean(place - 1),
        Term::Binary { left, .. } => {
            [left, place - 1].map(is_boolean) == [["=", "and"].contains(&node.token.text); 2]
        }
    });
    are_nodes_sound
        && tree.statements.iter().all(|statement| match statement.action {
            Action::Assign(value) => !is_boolean(value),
            Action::If(test) | Action::While(test) => is_boolean(test),
            _ => true,
        })
}

fn is_sequence(parts: &[Part]) -> bool {
    !parts.is_empty() && parts.iter().all(|part| part.form != Form::Block && is_sound(part, false))
}

/// A `;` follows each assignment, and each block but that of a `then`.
fn is_sound(part: &Part, is_before_else: bool) -> bool {
    match (part.form, &part.inner[..]) {
        (Form::Block, inner) => part.has_semicolon != is_before_else && is_sequence(inner),
        (Form::Assignment, _) | (_, []) => part.has_semicolon,
        (_, [first @ .., last]) => {
            // A block that ends a `then` without being one would both need a `;` and forbid it.
            let is_in_doubt = is_before_else && last.form == Form::Block;
            !part.has_semicolon
                && !is_in_doubt
                && first.iter().all(|branch| is_sound(branch, true))
                && is_sound(last, is_before_else)
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn what_the_course_leaves_open_is_refused() {
        #[rustfmt::skip]
        let open = [
            "", "x := 1", "x := ;", "x := -1;", "x := True;", "done := 1;", "a_b := 1;", "aB := 1;",
            "(x := 1;);", "while False do ();", "while False do (x := 1;)", "while False do (x := 1);",
            "while False do x := 1;;", "if True then x := 1 else x := 2;", "while 1 = 2 do x := 1;",
            "if True then (x := 1;); else x := 2;", "while True == False do x := 1;",
            "while 2 <= 1do x := 1;", "while 1 do x := 1;",
            "if True then while False do (x := 1;); else x := 2;",
        ];
        for text in open {
            assert!(!super::is_settled(text), "{text}");
        }
    }
}
