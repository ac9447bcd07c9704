//! The parser of `.stack` files. It stops at the first error.

use dashu_int::IBig;
use tlc_runtime::machine::Operation;

use super::code::{Code, Instruction, Slots, Step};
use super::token::{Cursor, Token};
use crate::lang::check_nesting;
use crate::source::{Diagnostic, harmless, nearest, quote};

type Result<T> = std::result::Result<T, Diagnostic>;

const INSTRUCTIONS: [&str; 15] = [
    "Push", "Tru", "Fals", "Add", "Sub", "Mult", "Le", "Equ", "And", "Neg", "Fetch", "Store",
    "Noop", "Branch", "Loop",
];

/// `list = "[" [instruction {"," instruction}] "]"`
pub(super) fn parse(text: &str) -> Result<Code> {
    let (steps, slots, open) = Default::default();
    let mut parser = Parser { cursor: Cursor::new(text), steps, slots, open };
    parser.open_list("a program is a list, such as `[Push 1, Store \"x\"]`")?;
    loop {
        let is_first = parser.cursor.previous.text == "[";
        if parser.cursor.take("]") {
            let Some((mark, keyword)) = parser.open.pop() else { break };
            parser.close_list(mark, keyword)?;
        } else if is_first || parser.cursor.take(",") {
            parser.instruction()?;
        } else {
            let hint = match parser.cursor.next.text {
                "" => Some("a `[` is never closed"),
                "." => Some("there are only integers"),
                word => INSTRUCTIONS.contains(&word).then_some("put a comma between instructions"),
            };
            return Err(parser.cursor.expected("`,` or `]`", hint.map(Into::into)));
        }
    }
    if !parser.cursor.next.text.is_empty() {
        let hint = "a program is one list, which the `]` before this has closed";
        return Err(parser.cursor.expected("the end of the file", Some(hint.into())));
    }
    Ok(Code { steps: parser.steps, names: parser.slots.names, shows_stack: true })
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    steps: Vec<Step>,
    slots: Slots,
    /// For each open inner list, the mark that will end it and its `Branch` or `Loop`.
    open: Vec<(Instruction, Token<'a>)>,
}

impl<'a> Parser<'a> {
    fn open_list(&mut self, hint: &str) -> Result<()> {
        if self.cursor.take("[") {
            Ok(())
        } else {
            Err(self.cursor.expected("`[`", Some(hint.into())))
        }
    }

    fn open_inner_list(&mut self, mark: Instruction, keyword: Token<'a>) -> Result<()> {
        check_nesting(self.open.len(), keyword.span)?;
        self.open.push((mark, keyword));
        self.open_list("`Branch` and `Loop` take two lists, with no comma between them")
    }

    fn close_list(&mut self, mark: Instruction, keyword: Token<'a>) -> Result<()> {
        match mark {
            Instruction::Else => self.open_inner_list(Instruction::EndBranch, keyword)?,
            Instruction::Do => self.open_inner_list(Instruction::EndLoop, keyword)?,
            _ => {}
        }
        self.steps.push(Step { instruction: mark, line: keyword.line, span: keyword.span });
        Ok(())
    }

    fn instruction(&mut self) -> Result<()> {
        if !INSTRUCTIONS.contains(&self.cursor.next.text) {
            let hint = match self.cursor.next.text {
                "]" => Some("remove the last comma".into()),
                word => nearest(word, INSTRUCTIONS).map(|it| format!("did you mean `{it}`?")),
            };
            return Err(self.cursor.expected("an instruction", hint));
        }
        let keyword = self.cursor.advance();
        let instruction = match keyword.text {
            "Push" => Instruction::Push(self.integer()?),
            "Tru" => Instruction::Boolean(true),
            "Fals" => Instruction::Boolean(false),
            "Add" => Instruction::Binary(Operation::Add),
            "Sub" => Instruction::Binary(Operation::Sub),
            "Mult" => Instruction::Binary(Operation::Mult),
            "Le" => Instruction::Binary(Operation::Le),
            "Equ" => Instruction::Binary(Operation::Equ),
            "And" => Instruction::Binary(Operation::And),
            "Neg" => Instruction::Neg,
            "Fetch" => Instruction::Fetch(self.name()?),
            "Store" => Instruction::Store(self.name()?),
            "Branch" => {
                self.open_inner_list(Instruction::Else, keyword).map(|()| Instruction::Branch)?
            }
            "Loop" => self.open_inner_list(Instruction::Do, keyword).map(|()| Instruction::Loop)?,
            _ => Instruction::Noop,
        };
        let span = keyword.span.to(self.cursor.previous.span);
        self.steps.push(Step { instruction, line: keyword.line, span });
        Ok(())
    }

    /// `digits | "(" ["-"] digits ")"`
    fn integer(&mut self) -> Result<IBig> {
        let is_bracketed = self.cursor.take("(");
        let is_negative = is_bracketed && self.cursor.take("-");
        let Some(number) = self.cursor.take_number() else {
            let hint = match self.cursor.next.text {
                "-" => Some("a negative number goes in brackets: `Push (-5)`"),
                "True" | "False" | "Tru" | "Fals" => Some("`Tru` or `Fals` alone pushes a boolean"),
                _ => None,
            };
            return Err(self.cursor.expected("an integer", hint.map(Into::into)));
        };
        if is_bracketed && !self.cursor.take(")") {
            return Err(self.cursor.expected("`)`", None));
        }
        Ok(if is_negative { -number } else { number })
    }

    fn name(&mut self) -> Result<usize> {
        let Some(inside) = self.cursor.next.text.strip_prefix('"') else {
            let hint = format!("use straight double quotes: `{} \"x\"`", self.cursor.previous.text);
            return Err(self.cursor.expected("a name in quotes", Some(hint)));
        };
        let span = self.cursor.advance().span;
        let name = unescape(inside).map_err(|title| Diagnostic::error(span, title))?;
        if name.contains('\t') || harmless(&name) != name {
            let title = format!("the name {} has a control character", quote(&name));
            return Err(Diagnostic::error(span, title));
        }
        Ok(self.slots.of(&name))
    }
}

/// Reads up to the closing quote, with the escapes that Haskell's `show` writes for visible text.
fn unescape(mut rest: &str) -> std::result::Result<String, &'static str> {
    const UNKNOWN: &str =
        r#"the escapes in a name are `\"`, `\\`, `\&` and decimal ones, as `\233`"#;
    let mut name = String::new();
    loop {
        let special = rest.find(['"', '\\']).ok_or("this name's quote is never closed")?;
        name += &rest[..special];
        let Some(escape) = rest[special..].strip_prefix('\\') else { return Ok(name) };
        let digits = escape.bytes().take_while(u8::is_ascii_digit).count();
        name.extend(match escape.chars().next() {
            Some('&') => None,
            Some(itself @ ('"' | '\\')) => Some(itself),
            _ => Some(escape[..digits].parse().ok().and_then(char::from_u32).ok_or(UNKNOWN)?),
        });
        rest = &escape[digits.max(1)..];
    }
}
