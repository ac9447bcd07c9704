//! The statements of a generated program, with the brackets and semicolons that the syntax tree
//! leaves out. Such programs are shallow, so this may recurse.

use std::ops::Range;

use crate::lang::stack::token::Cursor;

pub(super) struct Part {
    /// Where it lies in the text, with any `;` of its own.
    pub range: Range<usize>,
    pub form: Form,
    pub has_semicolon: bool,
    /// The statements of a block, the two branches, or the body.
    pub inner: Vec<Part>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Assignment,
    Block,
    If,
    While,
}

/// `text` must have no syntax error.
pub(super) fn outline(text: &str) -> Vec<Part> {
    parts(&mut Cursor::new(text))
}

fn parts(cursor: &mut Cursor) -> Vec<Part> {
    std::iter::from_fn(|| (!["", ")"].contains(&cursor.next.text)).then(|| part(cursor))).collect()
}

fn part(cursor: &mut Cursor) -> Part {
    let first = cursor.advance();
    let (form, inner) = match first.text {
        "(" => {
            let inner = parts(cursor);
            cursor.advance();
            (Form::Block, inner)
        }
        keyword @ ("if" | "while") => {
            pass_expression(cursor);
            let (form, count) = if keyword == "if" { (Form::If, 2) } else { (Form::While, 1) };
            let after_keyword = |_| {
                cursor.advance();
                part(cursor)
            };
            (form, (0..count).map(after_keyword).collect())
        }
        _ => {
            pass_expression(cursor);
            (Form::Assignment, Vec::new())
        }
    };
    let has_semicolon = cursor.take(";");
    Part { range: first.span.to(cursor.previous.span).range(), form, has_semicolon, inner }
}

fn pass_expression(cursor: &mut Cursor) {
    let mut depth = 0;
    loop {
        match cursor.next.text {
            "" | ";" | "then" | "else" | "do" => return,
            ")" if depth == 0 => return,
            ")" => depth -= 1,
            "(" => depth += 1,
            _ => {}
        }
        cursor.advance();
    }
}
