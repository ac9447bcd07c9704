//! The syntax tree, laid out flat: statements in the order of the text, and terms in postfix order.

use std::fmt;
use std::ops::Range;

use tlc_runtime::robot::Side;
use tlc_runtime::{Number, NumberBuffer};

use crate::ir::Line;
use crate::source::Span;

#[derive(Default)]
pub(super) struct Tree<'a> {
    /// A name's slot is its place here.
    pub names: Vec<&'a str>,
    pub statements: Vec<Statement>,
    pub nodes: Vec<Node>,
    /// What is wrong with each comment that seems meant to end with its line, and where.
    pub doubtful_comments: Vec<(&'static str, Span)>,
}

pub(super) struct Statement {
    pub line: Line,
    /// For a statement with blocks, up to its `{`.
    pub span: Span,
    pub action: Action,
}

/// `otherwise`, `start` and `end` are the places of the matching statements.
pub(super) enum Action {
    Assign(usize, Expression),
    Print(Expression),
    Command(Command, Vec<Expression>),
    If { test: Expression, otherwise: usize, end: usize },
    Else { end: usize },
    EndIf,
    While { test: Expression, end: usize },
    EndWhile { start: usize },
}

/// An order to the robot. It does nothing unless all its arguments are integers.
#[derive(Clone, Copy)]
pub(super) enum Command {
    Drive,
    Turn(Side),
    Led,
}

/// A run of nodes, each after its operands.
#[derive(Clone, Copy)]
pub(super) struct Expression {
    pub first: usize,
    pub root: usize,
}

pub(super) struct Node {
    pub term: Term,
    /// With its operands and its operator's brackets.
    pub span: Span,
}

/// The last operand of a term is the node just before it.
#[derive(Clone, Copy)]
pub(super) enum Term {
    Integer(i64),
    Decimal(f32),
    Boolean(bool),
    Name(usize),
    Sensor,
    Light(Side),
    Not,
    Binary { operator: Operator, left: usize, line: Line },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Equal,
    Less,
    Greater,
    And,
    Or,
}

impl Operator {
    const SPELLINGS: [(&'static str, Operator); 9] = [
        ("+", Operator::Add),
        ("-", Operator::Subtract),
        ("*", Operator::Multiply),
        ("/", Operator::Divide),
        ("==", Operator::Equal),
        ("<", Operator::Less),
        (">", Operator::Greater),
        ("&&", Operator::And),
        ("||", Operator::Or),
    ];

    pub fn spelt(text: &str) -> Option<Operator> {
        Self::SPELLINGS.iter().find(|(spelling, _)| *spelling == text).map(|&(_, it)| it)
    }

    pub fn spelling(self) -> &'static str {
        Self::SPELLINGS[self as usize].0
    }
}

impl Command {
    pub fn keyword(self) -> &'static str {
        match self {
            Command::Drive => "driveski",
            Command::Turn(Side::Left) => "turnski leftski",
            Command::Turn(Side::Right) => "turnski rightski",
            Command::Led => "ledski",
        }
    }
}

impl Expression {
    pub fn nodes(self) -> Range<usize> {
        self.first..self.root + 1
    }
}

impl Action {
    /// In the order of their evaluation.
    pub fn expressions(&self) -> &[Expression] {
        match self {
            Action::Assign(_, one)
            | Action::Print(one)
            | Action::If { test: one, .. }
            | Action::While { test: one, .. } => std::slice::from_ref(one),
            Action::Command(_, arguments) => arguments,
            Action::Else { .. } | Action::EndIf | Action::EndWhile { .. } => &[],
        }
    }
}

/// Deeper statements are indented no further, which keeps the listing's size linear.
const DEEPEST_INDENT: usize = 40;

/// A statement on each line, with its expressions in prefix form.
impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut depth = 0;
        for Statement { line, action, .. } in &self.statements {
            let (heading, closes, opens) = match action {
                Action::Assign(slot, _) => (&*format!("assign {}", self.names[*slot]), 0, 0),
                Action::Print(_) => ("printski", 0, 0),
                Action::Command(command, _) => (command.keyword(), 0, 0),
                Action::If { .. } => ("ifski", 0, 1),
                Action::Else { .. } => ("elski", 1, 1),
                Action::While { .. } => ("whileski", 0, 1),
                Action::EndIf | Action::EndWhile { .. } => ("end", 1, 0),
            };
            depth -= closes;
            write!(f, "{line:>4}  {:1$}{heading}", "", 2 * depth.min(DEEPEST_INDENT))?;
            depth += opens;
            action.expressions().iter().try_for_each(|it| self.write_expression(f, it.root))?;
            writeln!(f)?;
        }
        Ok(())
    }
}

impl Tree<'_> {
    fn write_expression(&self, f: &mut fmt::Formatter<'_>, root: usize) -> fmt::Result {
        // `None` stands for a closing bracket.
        let mut pending = vec![Some(root)];
        while let Some(next) = pending.pop() {
            let Some(node) = next else {
                f.write_str(")")?;
                continue;
            };
            match self.nodes[node].term {
                Term::Integer(integer) => write!(f, " {integer}"),
                Term::Decimal(it) => write!(f, " {}", it.format(&mut NumberBuffer::default())),
                Term::Boolean(boolean) => write!(f, " #{boolean}"),
                Term::Name(slot) => write!(f, " {}", self.names[slot]),
                Term::Sensor => f.write_str(" #sensorski"),
                Term::Light(Side::Left) => f.write_str(" (#lightski leftski)"),
                Term::Light(Side::Right) => f.write_str(" (#lightski rightski)"),
                Term::Not => {
                    pending.extend([None, Some(node - 1)]);
                    f.write_str(" (~")
                }
                Term::Binary { operator, left, .. } => {
                    pending.extend([None, Some(node - 1), Some(left)]);
                    write!(f, " ({}", operator.spelling())
                }
            }?;
        }
        Ok(())
    }
}
