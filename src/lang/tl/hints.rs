//! Explains a line that does not parse, with a hint for each of the usual slips.

use super::syntax::Operator;
use super::token::{Token, is_blank, is_label, is_name, is_name_part, number};
use crate::lang::Dialect;
use crate::source::{Diagnostic, nearest, quote};

const KEYWORDS: [&str; 4] = ["let", "if", "print", "input"];

/// What the grammar called for at the token where a line went wrong.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expected {
    Statement,
    Variable,
    Equals,
    Operand,
    Goto,
    Label,
    Item,
    Comma,
    End,
}

/// The error for a line whose token number `at`, or whose end, is not what was `expected`.
pub(super) fn explain(line: &[Token], at: usize, expected: Expected) -> Diagnostic {
    let word = |index: usize| line.get(index).map_or("", |token| token.text);
    let previous = at.checked_sub(1).map_or("", word);
    let slip = Slip { expected, previous, found: word(at), following: word(at + 1) };
    let wanted = describe(expected);
    let error = match line.get(at) {
        Some(token) if token.text.starts_with('"') && !token.text[1..].contains('"') => {
            return Diagnostic::error(token.span, "this string is not closed")
                .hint("end it with `\"` on the same line");
        }
        Some(token) => {
            Diagnostic::error(token.span, format!("expected {wanted}, found {}", quote(token.text)))
        }
        None => {
            let title = format!("expected {wanted} after {}", quote(previous));
            Diagnostic::error(line[at - 1].span.after(), title)
        }
    };
    Diagnostic { hint: slip.hint(), ..error }
}

fn describe(expected: Expected) -> &'static str {
    match expected {
        Expected::Statement => "`let`, `if`, `print` or `input`",
        Expected::Variable => "the name of a variable",
        Expected::Equals => "`=`",
        Expected::Operand => "a number or a variable",
        Expected::Goto => "`goto`",
        Expected::Label => "a label",
        Expected::Item => "a string, a number or a variable",
        Expected::Comma => "`,` or the end of the line",
        Expected::End => "the end of the line",
    }
}

/// The token at fault and its neighbours. One that is not there is empty.
struct Slip<'a> {
    expected: Expected,
    previous: &'a str,
    found: &'a str,
    following: &'a str,
}

impl Slip<'_> {
    fn hint(&self) -> Option<String> {
        let by_place = || match self.expected {
            Expected::Statement => self.for_statement(),
            Expected::Goto | Expected::Comma | Expected::End => self.after_a_whole_part(),
            Expected::Operand | Expected::Item => self.for_operand(),
            Expected::Variable | Expected::Equals | Expected::Label => self.for_name_or_equals(),
        };
        self.for_characters().or_else(|| self.for_missing_blanks()).or_else(by_place)
    }

    /// Slips that can be told from the token alone.
    fn for_characters(&self) -> Option<String> {
        let found = self.found;
        let hint = if ["#", "//", "--", "/*", "%"].iter().any(|mark| found.starts_with(mark))
            && (found != "%" || self.expected == Expected::Statement)
        {
            "TL has no comments"
        } else if found.starts_with("{\\rtf") {
            "this file is rich text; save it as plain text"
        } else if found.starts_with('"') {
            let is_whole = found.ends_with('"') && found.matches('"').count() == 2;
            match self.expected {
                _ if !is_whole => "a string ends at the next `\"`; TL has no escapes",
                Expected::Comma => return None,
                _ => "a string can only be a whole item of `print`",
            }
        } else if found.contains(['“', '”', '„', '‘', '’', '«', '»']) {
            "these are curly quotes; a string needs the straight `\"`"
        } else if found.starts_with('\'') {
            "a string needs double quotes"
        } else if found.contains(['(', ')']) {
            "TL has no brackets; give each step a `let` of its own"
        } else if found.contains(';') {
            "TL has no `;`; each statement has a line of its own"
        } else {
            let odd = found.chars().find(|&character| {
                // A middle dot may stand in a name, but is far more often a product.
                character == '·'
                    || !(character.is_ascii_graphic()
                        || is_name_part(character)
                        || is_blank(character))
            })?;
            let plain = match odd {
                '−' | '–' | '—' => "-",
                '×' | '·' => "*",
                '÷' => "/",
                '≤' => "<=",
                '≥' => ">=",
                '≠' => "!=",
                _ => return Some(format!("remove the character U+{:04X}", u32::from(odd))),
            };
            return Some(format!("write `{plain}` for `{odd}`"));
        };
        Some(hint.into())
    }

    /// `x+1`, `x=1`, `top:print`, `print"a"` and `x -1`.
    fn for_missing_blanks(&self) -> Option<String> {
        let found = self.found;
        let spaced = if let Some((label, rest)) = found.split_once(':')
            && self.expected == Expected::Statement
            && is_label(label)
            && rest.starts_with(is_name_part)
        {
            format!("{label}: {rest}")
        } else if let Some(string) = found.strip_prefix("print\"") {
            format!("print \"{string}")
        } else if self.expected == Expected::Statement || found.starts_with('"') {
            return None;
        } else {
            let follows_operand = self.follows_operand() && self.expected != Expected::Variable;
            spaced_operators(found, follows_operand)?
        };
        Some(format!("blanks must separate the parts: {}", quote(&spaced)))
    }

    fn follows_operand(&self) -> bool {
        matches!(self.expected, Expected::Equals | Expected::Goto | Expected::Comma | Expected::End)
    }

    fn for_statement(&self) -> Option<String> {
        let Slip { previous, found, following, .. } = *self;
        Some(if found.eq_ignore_ascii_case("goto") {
            let label = if is_label(following) { following } else { "label" };
            format!("every jump has a condition: {}", quote(&format!("if 1 goto {label}")))
        } else if found.contains('=') || following.starts_with('=') || following == ":=" {
            "an assignment starts with `let`, as in `let x = 1`".into()
        } else if following.starts_with(':') && is_label(found) {
            format!("no blank comes before a label's colon: {}", quote(&format!("{found}:")))
        } else if found.ends_with(':') && previous.is_empty() {
            "a label is made of letters, digits and `_`".into()
        } else if found.ends_with(':') {
            "a line has one label at most; put the other on a line above".into()
        } else if found.eq_ignore_ascii_case("rem") {
            "TL has no comments".into()
        } else if is_one_of(found, &["end", "stop", "exit", "halt"]) && following.is_empty() {
            "a program ends after its last line; to stop sooner, jump to a label there".into()
        } else if is_one_of(found, &["while", "for", "else"]) {
            "TL has no blocks; use labels and `if x < 5 goto label`".into()
        } else if let Some(keyword) = nearest(found, KEYWORDS) {
            format!("did you mean `{keyword}`?")
        } else if KEYWORDS.contains(&following) && is_label(found) && previous.is_empty() {
            format!("a label ends with a colon: {}", quote(&format!("{found}:")))
        } else {
            return None;
        })
    }

    fn for_name_or_equals(&self) -> Option<String> {
        let hint = match self.expected {
            Expected::Equals if ["+=", "-=", "*=", "/="].contains(&self.found) => {
                let spelt_out = format!("let {0} = {0} {1} …", self.previous, &self.found[..1]);
                return Some(format!("write it out: {}", quote(&spelt_out)));
            }
            Expected::Equals => "an assignment looks like `let x = 1`",
            Expected::Label if self.found.ends_with(':') => "a jump names its label without `:`",
            _ if self.found.is_empty() => return None,
            Expected::Label => "a label is made of letters, digits and `_`",
            _ => "a name is a letter or `_`, then letters, digits or `_`",
        };
        Some(hint.into())
    }

    fn for_operand(&self) -> Option<String> {
        let found = self.found;
        if let Some(name) = found.strip_prefix('-').filter(|name| is_name(name)) {
            return Some(format!("only a number has a sign: {}", quote(&format!("0 - {name}"))));
        }
        let hint = if self.previous == "," && (found.is_empty() || found == ",") {
            "remove the extra comma"
        } else if found == "=" && Operator::spelt(self.previous).is_some() {
            "`<=` and `>=` have no blank inside"
        } else if found.starts_with(|first: char| first.is_ascii_digit()) {
            "a number looks like `12`, `1.5` or `2.5e-4`, and a name starts with a letter"
        } else {
            return None;
        };
        Some(hint.into())
    }

    /// The line could have gone on with `goto` or a comma, or ended.
    fn after_a_whole_part(&self) -> Option<String> {
        let Slip { expected, previous, found, following } = *self;
        let is_digits = |word: &str| word.starts_with(|first: char| first.is_ascii_digit());
        let hint = match found {
            _ if Operator::spelt(found).is_some() && previous.starts_with('"') => {
                "a string can only be a whole item of `print`; separate items with `,`"
            }
            _ if Operator::spelt(found).is_some() => {
                "an expression has one operator at most; give each step a `let` of its own"
            }
            "=" | "===" => "the test for equality is `==`",
            "<>" | "/=" | "~=" => "the test for inequality is `!=`",
            "=<" => "did you mean `<=`?",
            "=>" => "did you mean `>=`?",
            "^" | "**" | "%" | "mod" | "&&" | "||" | "and" | "or" => {
                "the operators are `+ - * /` and `< > <= >= == !=`"
            }
            "," if is_digits(previous) && is_digits(following) => {
                "a number has a decimal point, and no commas"
            }
            _ if expected == Expected::Goto => "a jump looks like `if x < 5 goto label`",
            _ if expected == Expected::Comma => "commas separate the items of `print`",
            _ if KEYWORDS.contains(&found) => "each statement has a line of its own",
            "," => "only `print` takes a list; write one statement for each variable",
            _ => return None,
        };
        Some(hint.into())
    }
}

fn is_one_of(word: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// `word` with blanks round its operators, if it is operands and operators run together.
fn spaced_operators(word: &str, mut follows_operand: bool) -> Option<String> {
    let is_symbol = |character| "+-*/<>=!".contains(character);
    let is_operand = |part: &str| is_name(part) || number(part, Dialect::Python).is_some();
    let mut parts = Vec::new();
    let mut rest = Some(word).filter(|word| word.len() <= 60)?;
    while !rest.is_empty() {
        let mut starts = (1..=rest.len()).rev().filter_map(|length| rest.get(..length));
        let part = if follows_operand {
            starts.find(|&part| part == "=" || Operator::spelt(part).is_some())?
        } else {
            starts.find(|&part| is_operand(part))?
        };
        parts.push(part);
        rest = &rest[part.len()..];
        follows_operand = !follows_operand;
    }
    (parts.len() > 1 && !word.chars().all(is_symbol)).then(|| parts.join(" "))
}
