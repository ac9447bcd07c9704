//! The syntax tree, with names resolved to slots.

use std::fmt;

use crate::ir::Line;
use crate::lang::Dialect;
use crate::source::{Span, harmless};

pub(super) struct Tree<'a> {
    pub dialect: Dialect,
    pub statements: Vec<Statement<'a>>,
    /// The name in each variable's slot.
    pub variables: Vec<&'a str>,
    /// Every label that is placed or jumped to, by slot.
    pub labels: Vec<Label<'a>>,
    /// Every `label:` in the source, in order.
    pub marks: Vec<Mark>,
}

pub(super) struct Label<'a> {
    pub name: &'a str,
    /// The mark that counts: the last, if there is any.
    pub mark: Option<Mark>,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub label: Name,
    pub line: Line,
    /// The index of the statement that follows; at the end, the number of statements.
    pub statement: usize,
}

/// One mention of a variable or a label.
#[derive(Clone, Copy)]
pub(super) struct Name {
    pub slot: usize,
    pub span: Span,
}

pub(super) struct Statement<'a> {
    pub line: Line,
    pub action: Action<'a>,
}

pub(super) enum Action<'a> {
    Let(Name, Expression),
    If(Expression, Name),
    Print(Vec<Item<'a>>),
    Input(Name),
}

pub(super) enum Item<'a> {
    Text(&'a str),
    Value(Expression),
}

#[derive(Clone, Copy)]
pub(super) enum Expression {
    Single(Operand),
    Binary(Operand, Operator, Operand),
}

#[derive(Clone, Copy)]
pub(super) enum Operand {
    /// Already rounded to the dialect's type.
    Number(f64),
    Variable(Name),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Equal,
    Unequal,
}

impl Operator {
    /// In the order of the variants.
    pub const SPELLINGS: [(&'static str, Operator); 10] = [
        ("+", Operator::Add),
        ("-", Operator::Subtract),
        ("*", Operator::Multiply),
        ("/", Operator::Divide),
        ("<", Operator::Less),
        (">", Operator::Greater),
        ("<=", Operator::AtMost),
        (">=", Operator::AtLeast),
        ("==", Operator::Equal),
        ("!=", Operator::Unequal),
    ];

    pub fn compares(self) -> bool {
        !matches!(self, Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide)
    }

    pub fn spelt(word: &str) -> Option<Operator> {
        Self::SPELLINGS.iter().find(|(spelling, _)| *spelling == word).map(|&(_, found)| found)
    }
}

impl Action<'_> {
    pub fn assigned(&self) -> Option<Name> {
        match self {
            Action::Let(variable, _) | Action::Input(variable) => Some(*variable),
            Action::If(..) | Action::Print(_) => None,
        }
    }

    /// The variables that the statement reads, in the order in which it reads them.
    pub fn reads(&self) -> impl Iterator<Item = Name> {
        let (single, items) = match self {
            Action::Let(_, value) | Action::If(value, _) => (Some(*value), &[][..]),
            Action::Print(items) => (None, &items[..]),
            Action::Input(_) => (None, &[][..]),
        };
        let printed = items.iter().filter_map(|item| match item {
            Item::Text(_) => None,
            Item::Value(value) => Some(*value),
        });
        let operands = single.into_iter().chain(printed).flat_map(|value| match value {
            Expression::Single(operand) => [Some(operand), None],
            Expression::Binary(left, _, right) => [Some(left), Some(right)],
        });
        operands.filter_map(|operand| match operand? {
            Operand::Number(_) => None,
            Operand::Variable(name) => Some(name),
        })
    }
}

impl Tree<'_> {
    fn show_operand(&self, operand: Operand) -> String {
        match (operand, self.dialect) {
            (Operand::Number(value), Dialect::Haskell) => format!("{:?}", value as f32),
            (Operand::Number(value), Dialect::Python) => format!("{value:?}"),
            (Operand::Variable(name), _) => format!("(var {})", self.variables[name.slot]),
        }
    }

    fn show_expression(&self, expression: Expression) -> String {
        match expression {
            Expression::Single(operand) => self.show_operand(operand),
            Expression::Binary(left, operator, right) => {
                let (spelling, _) = Operator::SPELLINGS[operator as usize];
                format!("({spelling} {} {})", self.show_operand(left), self.show_operand(right))
            }
        }
    }

    fn show_action(&self, action: &Action) -> String {
        match action {
            Action::Let(name, value) => {
                format!("let {} {}", self.variables[name.slot], self.show_expression(*value))
            }
            Action::If(test, label) => {
                format!(
                    "if {} (goto {})",
                    self.show_expression(*test),
                    self.labels[label.slot].name
                )
            }
            Action::Print(items) => items.iter().fold("print".into(), |shown, item| match item {
                Item::Text(text) => shown + " \"" + &harmless(text) + "\"",
                Item::Value(value) => shown + " " + &self.show_expression(*value),
            }),
            Action::Input(name) => format!("input {}", self.variables[name.slot]),
        }
    }
}

/// One S-expression for each label and each statement, after the number of its line.
impl fmt::Display for Tree<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut marks = self.marks.iter().peekable();
        for index in 0..=self.statements.len() {
            while let Some(mark) = marks.next_if(|mark| mark.statement == index) {
                writeln!(out, "{:4}  (label {})", mark.line, self.labels[mark.label.slot].name)?;
            }
            if let Some(Statement { line, action }) = self.statements.get(index) {
                writeln!(out, "{line:4}  ({})", self.show_action(action))?;
            }
        }
        Ok(())
    }
}
