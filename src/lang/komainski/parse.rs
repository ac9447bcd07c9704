//! The parser. It keeps its own stacks of open blocks and brackets, and stops at the first error.

use rustc_hash::FxHashMap;
use tlc_runtime::robot::Side;

use super::comments;
use super::hints::Slip;
use super::syntax::{Action, Command, Expression, Node, Operator, Statement, Term, Tree};
use super::token::{Token, newlines};
use crate::ir::Line;
use crate::lang::check_nesting;
use crate::source::{Diagnostic, Span};

type Result<T> = std::result::Result<T, Diagnostic>;

pub(super) fn parse(text: &str) -> Result<Tree<'_>> {
    let token = Token::first(text, 0, 1);
    let (tree, slots, open) = Default::default();
    let mut parser =
        Parser { text, token, previous: token, tree, slots, open, is_after_comment: false };
    while !parser.token.text.is_empty() {
        let is_after_comment = std::mem::take(&mut parser.is_after_comment);
        parser.statement().map_err(|error| match is_after_comment {
            true => error.hint(comments::CLOSED_HERE),
            false => error,
        })?;
    }
    match parser.open.last() {
        Some(block) => Err(Diagnostic::error(block.brace, "this `{` is never closed")
            .hint("add a `}` where its block ends")),
        None => Ok(parser.tree),
    }
}

struct Parser<'a> {
    text: &'a str,
    token: Token<'a>,
    previous: Token<'a>,
    tree: Tree<'a>,
    slots: FxHashMap<&'a str, usize>,
    open: Vec<OpenBlock>,
    /// Whether the token is on the last line of a comment of several.
    is_after_comment: bool,
}

struct OpenBlock {
    /// The `If` or `While`.
    statement: usize,
    is_else: bool,
    brace: Span,
}

/// The start of an expression that waits for an operand.
enum Unfinished {
    Not(Span),
    Bracket(Span),
    Operation { bracket: Span, operator: Operator, left: usize, line: Line },
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Token<'a> {
        self.previous = self.token;
        self.token = Token::first(self.text, self.token.span.range().end, self.token.line);
        self.previous
    }

    fn slip(&self) -> Slip<'a> {
        Slip { text: self.text, previous: self.previous, found: self.token }
    }

    fn expect(&mut self, text: &str) -> Result<Span> {
        if self.token.text == text { Ok(self.advance().span) } else { Err(self.slip().lacks(text)) }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.token.span.range().start..]
    }

    fn statement(&mut self) -> Result<()> {
        let first = self.token;
        let action = match first.text {
            "-" if self.rest().starts_with("--") => return self.comment(),
            "}" => self.close_block()?,
            "ifski" => Action::If { test: self.heading("thenski")?, otherwise: 0, end: 0 },
            "whileski" => Action::While { test: self.heading("doski")?, end: 0 },
            _ => {
                let action = self.simple_statement()?;
                self.expect(";")?;
                action
            }
        };
        let span = first.span.to(self.previous.span);
        self.tree.statements.push(Statement { line: first.line, span, action });
        Ok(())
    }

    /// `"--" any text "--"`
    fn comment(&mut self) -> Result<()> {
        let start = self.token.span.range().start;
        let Some((comment, _)) = self.rest()[2..].split_once("--") else {
            let title = "this comment is never closed";
            let hint = "a comment ends with `--` too, not with its line";
            return Err(Diagnostic::error(Span::new(start, start + 2), title).hint(hint));
        };
        let (line, end) = (self.token.line + newlines(comment), start + comment.len() + 4);
        self.tree.doubtful_comments.extend(comments::misuse(self.text, Span::new(start, end)));
        self.token = Token::first(self.text, end, line);
        self.is_after_comment = comment.contains('\n') && self.token.line == line;
        Ok(())
    }

    /// `keyword expression word "{"`
    fn heading(&mut self, word: &str) -> Result<Expression> {
        self.advance();
        let test = self.argument()?;
        self.expect(word)?;
        self.open_block(self.tree.statements.len(), false)?;
        Ok(test)
    }

    fn open_block(&mut self, statement: usize, is_else: bool) -> Result<()> {
        let brace = self.expect("{")?;
        check_nesting(self.open.len(), brace)?;
        self.open.push(OpenBlock { statement, is_else, brace });
        Ok(())
    }

    /// `"}"`, and after the first block of an `ifski` also `"elski" "{"`
    fn close_block(&mut self) -> Result<Action> {
        let block = self.open.pop().ok_or_else(|| self.slip().no_statement())?;
        self.advance();
        let (here, statements) = (self.tree.statements.len(), &mut self.tree.statements);
        match &mut statements[block.statement].action {
            Action::While { end, .. } => {
                *end = here;
                Ok(Action::EndWhile { start: block.statement })
            }
            Action::If { otherwise, .. } if !block.is_else => {
                *otherwise = here;
                self.expect("elski")?;
                self.open_block(block.statement, true)?;
                Ok(Action::Else { end: 0 })
            }
            &mut Action::If { otherwise, ref mut end, .. } => {
                *end = here;
                statements[otherwise].action = Action::Else { end: here };
                Ok(Action::EndIf)
            }
            _ => unreachable!("no other statement has a block"),
        }
    }

    /// A statement up to its `;`.
    fn simple_statement(&mut self) -> Result<Action> {
        let (slip, first) = (self.slip(), self.advance());
        Ok(match first.text {
            _ if self.token.text == ":=" && first.is_name() => {
                self.advance();
                Action::Assign(self.slot(first.text), self.argument()?)
            }
            "printski" => Action::Print(self.list(1)?[0]),
            "ledski" => Action::Command(Command::Led, self.list(4)?),
            "driveski" => Action::Command(Command::Drive, vec![self.argument()?]),
            "turnski" => Action::Command(Command::Turn(self.side()?), vec![self.argument()?]),
            _ => return Err(slip.no_statement()),
        })
    }

    /// `"(" expression {"," expression} ")"`
    fn list(&mut self, length: usize) -> Result<Vec<Expression>> {
        let keyword = self.previous;
        let mut items = Vec::new();
        for index in 0..=length {
            let mark = match index {
                0 => "(",
                _ if index == length => ")",
                _ => ",",
            };
            self.expect(mark).map_err(|error| Slip::in_list(error, keyword))?;
            if index < length {
                items.push(self.argument()?);
            }
        }
        Ok(items)
    }

    fn side(&mut self) -> Result<Side> {
        let side = match self.token.text {
            "leftski" => Side::Left,
            "rightski" => Side::Right,
            _ => return Err(self.slip().unexpected("`leftski` or `rightski`")),
        };
        self.advance();
        Ok(side)
    }

    /// An expression, which no operator may follow.
    fn argument(&mut self) -> Result<Expression> {
        let (first, start) = (self.tree.nodes.len(), self.token.span);
        self.expression()?;
        self.refuse_operator(start)?;
        Ok(Expression { first, root: self.tree.nodes.len() - 1 })
    }

    /// `start` is that of what would be the operator's left operand.
    fn refuse_operator(&self, start: Span) -> Result<()> {
        self.slip().stray_operator(start).map_or(Ok(()), Err)
    }

    /// `atom | "~" expression | "(" expression ")" | "(" expression operator expression ")"`
    fn expression(&mut self) -> Result<()> {
        let mut unfinished = Vec::new();
        'operands: loop {
            loop {
                match self.token.text {
                    "~" => unfinished.push(Unfinished::Not(self.advance().span)),
                    "(" => unfinished.push(Unfinished::Bracket(self.advance().span)),
                    _ => break,
                }
            }
            let start = self.token.span;
            let atom = self.atom()?;
            self.add(atom, start);
            while let Some(waiting) = unfinished.pop() {
                match (waiting, Operator::spelt(self.token.text)) {
                    (Unfinished::Not(start), _) => self.add(Term::Not, start),
                    (Unfinished::Bracket(bracket), Some(operator)) => {
                        let (left, line) = (self.tree.nodes.len() - 1, self.advance().line);
                        unfinished.push(Unfinished::Operation { bracket, operator, left, line });
                        continue 'operands;
                    }
                    (Unfinished::Bracket(bracket), None) => self.close_bracket(bracket)?,
                    (Unfinished::Operation { bracket, operator, left, line }, _) => {
                        self.close_bracket(bracket)?;
                        self.add(Term::Binary { operator, left, line }, bracket);
                    }
                }
            }
            return Ok(());
        }
    }

    fn close_bracket(&mut self, opening: Span) -> Result<()> {
        if self.token.text != ")" {
            self.slip().second_operator(opening).map_or(Ok(()), Err)?;
        }
        self.expect(")").map(drop)
    }

    fn add(&mut self, term: Term, start: Span) {
        self.tree.nodes.push(Node { term, span: start.to(self.previous.span) });
    }

    fn atom(&mut self) -> Result<Term> {
        let start = self.token.span;
        if self.token.text == "-" && self.rest()[1..].starts_with(|it: char| it.is_ascii_digit()) {
            self.advance();
        }
        let (slip, token) = (self.slip(), self.advance());
        Ok(match token.text {
            "#true" => Term::Boolean(true),
            "#false" => Term::Boolean(false),
            "#sensorski" => Term::Sensor,
            "#lightski" => Term::Light(self.side()?),
            name if token.is_name() => Term::Name(self.slot(name)),
            _ if token.is_number() => number(self.text, start.to(token.span))?,
            _ => return Err(slip.no_expression()),
        })
    }

    fn slot(&mut self, name: &'a str) -> usize {
        *self.slots.entry(name).or_insert_with(|| {
            self.tree.names.push(name);
            self.tree.names.len() - 1
        })
    }
}

/// `["-"] digits ["." digits]`
fn number(text: &str, span: Span) -> Result<Term> {
    let numeral = &text[span.range()];
    let are_digits = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    let is_sound = numeral.trim_start_matches('-').splitn(2, '.').all(are_digits);
    match (numeral.parse(), numeral.parse()) {
        (Ok(integer), _) => Ok(Term::Integer(integer)),
        (_, Ok(decimal)) if is_sound && numeral.contains('.') => Ok(Term::Decimal(decimal)),
        _ if is_sound => Err(Diagnostic::error(span, "this integer does not fit in 64 bits")
            .hint("add `.0` to make it a decimal")),
        _ => Err(Diagnostic::error(span, "this is not a number")
            .hint("write digits, with more digits after any point: `15`, `-3`, `0.5`")),
    }
}
