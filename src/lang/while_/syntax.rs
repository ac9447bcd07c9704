//! While's syntax tree, as two flat lists.

use std::fmt;

use dashu_int::IBig;
use tlc_runtime::machine::{Operation, starts_name};

use crate::lang::stack::indentation;
use crate::lang::stack::token::Token;
use crate::source::Span;

pub(super) const KEYWORDS: [&str; 7] = ["if", "then", "else", "while", "do", "not", "and"];

pub(super) fn is_name(word: &str) -> bool {
    word.starts_with(starts_name) && !KEYWORDS.contains(&word)
}

/// How tightly `not` binds, on the scale of [`binary_operator`].
pub(super) const NOT_BINDING: u8 = 3;

/// The operator's instruction, and how tightly it binds.
pub(super) fn binary_operator(text: &str) -> Option<(Operation, u8)> {
    Some(match text {
        "*" => (Operation::Mult, 7),
        "+" => (Operation::Add, 6),
        "-" => (Operation::Sub, 6),
        "<=" => (Operation::Le, 5),
        "==" => (Operation::Equ, 4),
        "=" => (Operation::Equ, 2),
        "and" => (Operation::And, 1),
        _ => return None,
    })
}

#[derive(Default)]
pub(super) struct Tree<'a> {
    /// In the source's order. Brackets leave no trace.
    pub statements: Vec<Statement<'a>>,
    /// Operands come before their operator, the last one directly.
    pub nodes: Vec<Node<'a>>,
}

pub(super) struct Statement<'a> {
    pub action: Action,
    /// The assigned name, or the keyword that starts the `if` or `while`.
    pub token: Token<'a>,
}

/// The numbers are those of nodes.
#[derive(Clone, Copy)]
pub(super) enum Action {
    Assign(usize),
    If(usize),
    Else,
    EndIf,
    While(usize),
    EndWhile,
}

pub(super) struct Node<'a> {
    pub term: Term,
    /// The operand or the operator.
    pub token: Token<'a>,
    /// With its operands and its brackets.
    pub span: Span,
}

pub(super) enum Term {
    Integer(IBig),
    Boolean(bool),
    Name,
    Not,
    Binary { operation: Operation, left: usize },
}

/// A statement a line, after the number of its line in the source. Operators stand first.
impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut depth = 0;
        for &Statement { action, token } in &self.statements {
            depth -= usize::from(matches!(action, Action::Else | Action::EndIf | Action::EndWhile));
            write!(f, "{:>4}  {}", token.line, indentation(depth))?;
            match action {
                Action::Assign(value) => write!(f, "{} := {}", token.text, self.expression(value))?,
                Action::If(test) | Action::While(test) => {
                    write!(f, "{} {}", token.text, self.expression(test))?;
                }
                Action::Else => f.write_str("else")?,
                Action::EndIf | Action::EndWhile => f.write_str("end")?,
            }
            writeln!(f)?;
            depth += usize::from(matches!(action, Action::If(_) | Action::Else | Action::While(_)));
        }
        Ok(())
    }
}

impl Tree<'_> {
    fn expression(&self, root: usize) -> String {
        enum Piece {
            Node(usize),
            Text(&'static str),
        }
        let (mut text, mut pending) = (String::new(), vec![Piece::Node(root)]);
        while let Some(piece) = pending.pop() {
            let index = match piece {
                Piece::Node(index) => index,
                Piece::Text(piece) => {
                    text += piece;
                    continue;
                }
            };
            let Node { term, token, .. } = &self.nodes[index];
            match term {
                Term::Integer(integer) => text += &integer.to_string(),
                Term::Boolean(_) | Term::Name => text += token.text,
                Term::Not | Term::Binary { .. } => {
                    text += &format!("({} ", token.text);
                    pending.extend([Piece::Text(")"), Piece::Node(index - 1)]);
                }
            }
            if let Term::Binary { left, .. } = *term {
                pending.extend([Piece::Text(" "), Piece::Node(left)]);
            }
        }
        text
    }
}
