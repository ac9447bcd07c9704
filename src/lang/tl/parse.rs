//! One pass from text to statements and a label table.

use rustc_hash::FxHashMap;

use super::hints::{self, Expected};
use super::syntax::{
    Action, Expression, Item, Label, Mark, Name, Operand, Operator, Statement, Tree,
};
use super::token::{Token, is_label, is_name, number, tokens};
use crate::ir::Line;
use crate::lang::{Dialect, Rejection};

pub(super) fn parse(text: &str, dialect: Dialect) -> Result<Tree<'_>, Rejection> {
    let mut parser = Parser::new(dialect);
    let mut rejection = Rejection::default();
    let mut offset = 0;
    for (line, content) in (1..).zip(text.split('\n')) {
        parser.tokens.clear();
        parser.tokens.extend(tokens(content, offset));
        parser.next = 0;
        offset += content.len() + 1;
        if let Err(expected) = parser.line(line) {
            let explain = || hints::explain(&parser.tokens, parser.next, expected);
            if dialect == Dialect::Python && !rejection.message.is_empty() {
                rejection.errors.add(explain);
            } else {
                rejection.add(line, explain);
            }
        }
    }
    if rejection.message.is_empty() { Ok(parser.tree) } else { Err(rejection) }
}

struct Parser<'a> {
    tree: Tree<'a>,
    variable_slots: FxHashMap<&'a str, usize>,
    label_slots: FxHashMap<&'a str, usize>,
    /// The current line. After an error, `next` is the index of the token at fault.
    tokens: Vec<Token<'a>>,
    next: usize,
}

impl<'a> Parser<'a> {
    fn new(dialect: Dialect) -> Self {
        Self {
            tree: Tree {
                dialect,
                statements: Vec::new(),
                variables: Vec::new(),
                labels: Vec::new(),
                marks: Vec::new(),
            },
            variable_slots: FxHashMap::default(),
            label_slots: FxHashMap::default(),
            tokens: Vec::new(),
            next: 0,
        }
    }

    /// Moves past the next token if `read` makes something of it.
    fn take<T>(&mut self, read: impl FnOnce(Token<'a>) -> Option<T>) -> Option<T> {
        let value = read(*self.tokens.get(self.next)?)?;
        self.next += 1;
        Some(value)
    }

    fn take_word(&mut self, word: &str) -> bool {
        self.take(|token| (token.text == word).then_some(())).is_some()
    }

    fn expect(&mut self, word: &str, expected: Expected) -> Result<(), Expected> {
        if self.take_word(word) { Ok(()) } else { Err(expected) }
    }

    fn at_end(&self) -> bool {
        self.next == self.tokens.len()
    }

    /// `line = [label ":"] [statement]`
    fn line(&mut self, line: Line) -> Result<(), Expected> {
        if let Some(label) = self.label(":") {
            let mark = Mark { label, line, statement: self.tree.statements.len() };
            self.tree.marks.push(mark);
            self.tree.labels[label.slot].mark = Some(mark);
        }
        if !self.at_end() {
            let action = self.statement()?;
            self.tree.statements.push(Statement { line, action });
        }
        if self.at_end() { Ok(()) } else { Err(Expected::End) }
    }

    fn statement(&mut self) -> Result<Action<'a>, Expected> {
        if self.take_word("let") {
            let variable = self.variable().ok_or(Expected::Variable)?;
            self.expect("=", Expected::Equals)?;
            Ok(Action::Let(variable, self.expression(Expected::Operand)?))
        } else if self.take_word("if") {
            let test = self.expression(Expected::Operand)?;
            self.expect("goto", Expected::Goto)?;
            Ok(Action::If(test, self.label("").ok_or(Expected::Label)?))
        } else if self.take_word("print") {
            self.items().map(Action::Print)
        } else if self.take_word("input") {
            self.variable().map(Action::Input).ok_or(Expected::Variable)
        } else {
            Err(Expected::Statement)
        }
    }

    /// `[item {"," item}]`, where `item = string | expression`
    fn items(&mut self) -> Result<Vec<Item<'a>>, Expected> {
        let mut items = Vec::new();
        while !self.at_end() {
            if !items.is_empty() {
                self.expect(",", Expected::Comma)?;
            }
            items.push(match self.take(Token::string) {
                Some(text) => Item::Text(text),
                None => Item::Value(self.expression(Expected::Item)?),
            });
        }
        Ok(items)
    }

    /// `expression = operand [operator operand]`
    fn expression(&mut self, expected_first: Expected) -> Result<Expression, Expected> {
        let left = self.operand().ok_or(expected_first)?;
        Ok(match self.take(|token| Operator::spelt(token.text)) {
            Some(operator) => {
                Expression::Binary(left, operator, self.operand().ok_or(Expected::Operand)?)
            }
            None => Expression::Single(left),
        })
    }

    /// `operand = number | name`
    fn operand(&mut self) -> Option<Operand> {
        let dialect = self.tree.dialect;
        let constant = self.take(|token| number(token.text, dialect));
        constant.map(Operand::Number).or_else(|| self.variable().map(Operand::Variable))
    }

    fn variable(&mut self) -> Option<Name> {
        let Token { text, span } = self.take(|token| is_name(token.text).then_some(token))?;
        let slot = *self.variable_slots.entry(text).or_insert_with(|| {
            self.tree.variables.push(text);
            self.tree.variables.len() - 1
        });
        Some(Name { slot, span })
    }

    /// A label with `ending` stuck to it.
    fn label(&mut self, ending: &str) -> Option<Name> {
        let (name, span) = self.take(|token| {
            Some((token.text.strip_suffix(ending).filter(|name| is_label(name))?, token.span))
        })?;
        let slot = *self.label_slots.entry(name).or_insert_with(|| {
            self.tree.labels.push(Label { name, mark: None });
            self.tree.labels.len() - 1
        });
        Some(Name { slot, span })
    }
}
