//! The parser. It keeps its own stacks of unfinished constructs, and stops at the first error.

use super::hints;
use super::syntax::{Action, NOT_BINDING, Node, Statement, Term, Tree, binary_operator, is_name};
use crate::lang::check_nesting;
use crate::lang::stack::token::{Cursor, Token};
use crate::source::Diagnostic;

type Result<T> = std::result::Result<T, Diagnostic>;

/// `program = {statement}`
pub(super) fn parse(text: &str) -> Result<Tree<'_>> {
    let mut parser =
        Parser { cursor: Cursor::new(text), tree: Tree::default(), open: Vec::new(), depth: 0 };
    while !(parser.cursor.next.text.is_empty() && parser.open.is_empty()) {
        parser.statement()?;
    }
    Ok(parser.tree)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    tree: Tree<'a>,
    /// Each with its first token.
    open: Vec<(Open, Token<'a>)>,
    /// How many of them are no brackets.
    depth: usize,
}

/// A statement that waits for one inside it.
#[derive(Clone, Copy)]
enum Open {
    Brackets,
    Then,
    Else,
    Do,
}

/// A bracket or an operator that waits for its last operand.
struct Unfinished<'a> {
    token: Token<'a>,
    /// A bracket has no term, and binds least.
    term: Option<Term>,
    binding: u8,
}

impl<'a> Parser<'a> {
    fn add(&mut self, action: Action, token: Token<'a>) {
        self.tree.statements.push(Statement { action, token });
    }

    /// Passes the start of a statement, or an assignment or `)` and all that it completes.
    fn statement(&mut self) -> Result<()> {
        let first = self.cursor.next;
        match (first.text, self.open.last()) {
            ("if", _) => self.heading(Action::If, "then", Open::Then),
            ("while", _) => self.heading(Action::While, "do", Open::Do),
            ("(", _) => {
                self.open.push((Open::Brackets, self.cursor.advance()));
                Ok(())
            }
            (")", Some((Open::Brackets, _))) => {
                self.cursor.advance();
                self.open.pop();
                self.complete()
            }
            ("", Some(&(Open::Brackets, bracket))) => Err(hints::unclosed(&self.cursor, bracket)),
            (word, _) if is_name(word) => self.assignment(),
            _ => Err(hints::no_statement(&self.cursor)),
        }
    }

    /// `"if" expression "then"` or `"while" expression "do"`
    fn heading(&mut self, action: fn(usize) -> Action, word: &str, open: Open) -> Result<()> {
        let keyword = self.cursor.advance();
        check_nesting(self.depth, keyword.span)?;
        let test = self.expression()?;
        if !self.cursor.take(word) {
            return Err(hints::after_expression(&self.cursor, word));
        }
        self.add(action(test), keyword);
        self.open.push((open, keyword));
        self.depth += 1;
        Ok(())
    }

    /// `name ":=" expression`
    fn assignment(&mut self) -> Result<()> {
        let name = self.cursor.advance();
        if !self.cursor.take(":=") {
            return Err(hints::no_assignment(&self.cursor));
        }
        let value = self.expression()?;
        if ![";", "else", ")", ""].contains(&self.cursor.next.text) {
            return Err(hints::after_expression(&self.cursor, ";"));
        }
        self.add(Action::Assign(value), name);
        self.complete()
    }

    /// After a statement: ends those that end with it. Each may have a `;`.
    fn complete(&mut self) -> Result<()> {
        loop {
            self.cursor.take(";");
            let (action, keyword) = match self.open.last_mut() {
                None | Some((Open::Brackets, _)) => return Ok(()),
                Some(&mut (ref mut open @ Open::Then, keyword)) => {
                    if !self.cursor.take("else") {
                        return Err(hints::no_else(&self.cursor, keyword));
                    }
                    *open = Open::Else;
                    self.add(Action::Else, keyword);
                    return Ok(());
                }
                Some(&mut (Open::Else, keyword)) => (Action::EndIf, keyword),
                Some(&mut (Open::Do, keyword)) => (Action::EndWhile, keyword),
            };
            self.add(action, keyword);
            self.open.pop();
            self.depth -= 1;
        }
    }

    /// Gives the number of the expression's root.
    fn expression(&mut self) -> Result<usize> {
        let mut unfinished = Vec::new();
        loop {
            self.operand(&mut unfinished)?;
            let (operation, binding) = loop {
                let operator = binary_operator(self.cursor.next.text);
                self.finish(&mut unfinished, operator.map_or(1, |(_, binding)| binding));
                if let Some(operator) = operator {
                    break operator;
                }
                let root = self.tree.nodes.len() - 1;
                let Some(bracket) = unfinished.pop() else { return Ok(root) };
                if !self.cursor.take(")") {
                    return Err(hints::after_expression(&self.cursor, ")"));
                }
                self.tree.nodes[root].span = bracket.token.span.to(self.cursor.previous.span);
            };
            let term = Some(Term::Binary { operation, left: self.tree.nodes.len() - 1 });
            unfinished.push(Unfinished { token: self.cursor.advance(), term, binding });
        }
    }

    /// Gives the last node to the waiting operators that bind at least so tightly.
    fn finish(&mut self, unfinished: &mut Vec<Unfinished<'a>>, least: u8) {
        while let Some(Unfinished { token, term: Some(term), .. }) =
            unfinished.pop_if(|last| last.binding >= least)
        {
            let nodes = &mut self.tree.nodes;
            let first =
                if let Term::Binary { left, .. } = term { nodes[left].span } else { token.span };
            nodes.push(Node { term, token, span: first.to(self.cursor.previous.span) });
        }
    }

    /// `{"(" | "not"} (["+" | "-"] digits | "True" | "False" | name)`
    fn operand(&mut self, unfinished: &mut Vec<Unfinished<'a>>) -> Result<()> {
        loop {
            let (term, binding) = match self.cursor.next.text {
                "(" => (None, 0),
                "not" if unfinished.last().is_none_or(|last| last.binding <= NOT_BINDING) => {
                    (Some(Term::Not), NOT_BINDING)
                }
                _ => break,
            };
            unfinished.push(Unfinished { token: self.cursor.advance(), term, binding });
        }
        let token = self.cursor.next;
        let is_comment = self.cursor.rest().starts_with("--");
        let is_signed = !is_comment && (self.cursor.take("-") || self.cursor.take("+"));
        let term = match self.cursor.take_number() {
            Some(number) => Term::Integer(if token.text == "-" { -number } else { number }),
            None if is_signed => return Err(hints::lone_sign(&self.cursor)),
            None if self.cursor.take("True") => Term::Boolean(true),
            None if self.cursor.take("False") => Term::Boolean(false),
            None if is_name(token.text) && self.cursor.take(token.text) => Term::Name,
            None => return Err(hints::no_operand(&self.cursor)),
        };
        self.tree.nodes.push(Node { term, token, span: token.span.to(self.cursor.previous.span) });
        Ok(())
    }
}
