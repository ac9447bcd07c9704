//! Words for syntax errors, with a hint for each usual slip.

use super::syntax::Operator;
use super::token::{STATEMENT_KEYWORDS, Token};
use crate::source::{Diagnostic, Span, excerpt, nearest, quote};

const CONSTANTS: [&str; 4] = ["#true", "#false", "#sensorski", "#lightski"];
const COMMENT_PLACE: &str = "a comment may stand only where a statement may";

/// The place at which the parser cannot go on.
pub(super) struct Slip<'a> {
    pub text: &'a str,
    pub previous: Token<'a>,
    pub found: Token<'a>,
}

/// The constant that `word` is close to, with or without its `#`.
pub(super) fn constant_like(word: &str) -> Option<&'static str> {
    like(&format!("#{}", word.trim_start_matches('#')), &CONSTANTS)
}

/// The keyword that `word` is close to, with or without its `ski`.
fn like(word: &str, keywords: &[&'static str]) -> Option<&'static str> {
    let suffixed = format!("{}ski", word.to_lowercase()).replace("elseski", "elski");
    let exact = keywords.iter().copied().find(|&keyword| keyword == suffixed);
    exact.or_else(|| nearest(word, keywords.iter().copied()))
}

fn did_you_mean(meant: &str) -> String {
    format!("did you mean `{meant}`?")
}

fn hinted(error: Diagnostic, hint: Option<impl Into<String>>) -> Diagnostic {
    Diagnostic { hint: hint.map(Into::into).or(error.hint), ..error }
}

impl<'a> Slip<'a> {
    fn next(&self) -> Token<'a> {
        Token::first(self.text, self.found.span.range().end, self.found.line)
    }

    fn is_comment(&self) -> bool {
        self.text[self.found.span.range().start..].starts_with("--")
    }

    /// What should have followed the previous token is marked there if its line ends first.
    pub fn unexpected(&self, expected: &str) -> Diagnostic {
        let (found, span) = match self.found.text {
            "" => ("the end of the file".into(), self.previous.span.after()),
            text if self.found.line > self.previous.line => {
                (quote(text), self.previous.span.after())
            }
            text => (quote(text), self.found.span),
        };
        let hint =
            match like(self.found.text, &["leftski", "rightski", "thenski", "doski", "elski"]) {
                _ if self.is_comment() => Some(COMMENT_PLACE.into()),
                Some(meant) if expected.contains(meant) => Some(did_you_mean(meant)),
                _ => None,
            };
        hinted(Diagnostic::error(span, format!("expected {expected}, found {found}")), hint)
    }

    pub fn lacks(&self, expected: &str) -> Diagnostic {
        let error = self.unexpected(&format!("`{expected}`"));
        let hint = match (expected, self.found.text) {
            _ if error.hint.is_some() => None,
            ("{", _) => Some("a block needs its braces, even round one statement"),
            ("elski", _) => Some("every `ifski` has a second block, which may be `elski { }`"),
            (";" | ")", ",") if self.previous.is_number() && self.next().is_number() => {
                Some("a decimal has a point, not a comma")
            }
            (";", ")") => Some("this bracket closes nothing"),
            (";", _) => Some("this statement ends with `;`"),
            _ => None,
        };
        hinted(error, hint)
    }

    /// Adds the form of the statement to an error in its brackets and commas.
    pub fn in_list(error: Diagnostic, keyword: Token) -> Diagnostic {
        let form = match keyword.text {
            "ledski" => "write `ledski(number, red, green, blue);`",
            _ => "write `printski(value);`",
        };
        Diagnostic { hint: error.hint.or(Some(form.into())), ..error }
    }

    pub fn no_statement(&self) -> Diagnostic {
        let (found, next) = (self.found, self.next());
        let error = |title: &str| Diagnostic::error(found.span, title);
        let general = error(&format!("expected a statement, found {}", quote(found.text)));
        let unspaced = || STATEMENT_KEYWORDS.into_iter().find(|it| found.text.starts_with(it));
        match found.text {
            "}" => {
                error("this `}` closes no block").hint("remove it, or add the `{` that it lacks")
            }
            "elski" if self.previous.text == "}" => {
                error("this `elski` follows a block that is not the first of an `ifski`")
                    .hint("a `}` may be missing before it")
            }
            "elski" => error("expected `}` before `elski`")
                .hint("close the block that starts after `thenski`"),
            ";" => general.hint("remove it; no `;` follows a `}` or another `;`"),
            comment if comment.starts_with(['#', '/']) && constant_like(comment).is_none() => {
                general.hint("a comment is written `-- like this --`")
            }
            "–" | "—" => general.hint("a comment starts and ends with two plain hyphens, `--`"),
            name if found.is_name() && ["=", ":", "=="].contains(&next.text) => {
                Diagnostic::error(next.span, format!("expected `:=`, found {}", quote(next.text)))
                    .hint(format!("an assignment is written `{} := …;`", excerpt(name, 40)))
            }
            word if found.is_name() => {
                let spaced = unspaced().filter(|it| word.len() > it.len() + 1);
                let hint = match (spaced, like(word, &STATEMENT_KEYWORDS)) {
                    (Some(keyword), _) => format!("put a space after `{keyword}`"),
                    (None, Some(meant)) => did_you_mean(meant),
                    (None, None) => "a name starts a statement only before `:=`".into(),
                };
                general.hint(hint)
            }
            _ if next.text == ":=" => {
                general.hint("a name is a letter, then letters, digits or `_`, and is no keyword")
            }
            _ => general,
        }
    }

    pub fn no_expression(&self) -> Diagnostic {
        let hint = match self.found.text {
            _ if self.is_comment() => None,
            "-" => Some("a `-` belongs to the digits right after it; negate with `(0 - x)`".into()),
            "−" | "–" => Some("a minus sign is a plain hyphen, `-`".into()),
            "!" => Some("negation is written `~`".into()),
            ":=" => Some(format!("{} is a keyword, not a name", quote(self.previous.text))),
            "\"" | "'" | "“" => Some("there are no strings, only numbers and booleans".into()),
            word if word.starts_with('#') => Some(match constant_like(word) {
                Some(meant) => did_you_mean(meant),
                None => format!("the words with a `#` are {}", CONSTANTS.join(", ")),
            }),
            _ => None,
        };
        hinted(self.unexpected("an expression"), hint)
    }

    /// The error, if an operator follows the whole expression that begins at `start`.
    pub fn stray_operator(&self, start: Span) -> Option<Diagnostic> {
        let next = self.next();
        if self.is_comment() && !self.text[next.span.range().end..].starts_with(char::is_numeric) {
            return None;
        }
        if Operator::spelt(self.found.text).is_none() {
            return self.foreign_operator();
        }
        let (left, operator) = (self.source_from(start.range().start), self.found.text);
        let is_whole = next.is_name() || next.is_number() || CONSTANTS[..3].contains(&next.text);
        let right = if is_whole { excerpt(next.text, 30) } else { "…".into() };
        let is_in_print = self.text[..start.range().start].trim_end().ends_with('(');
        let note = if is_in_print { "; the statement's own brackets do not count" } else { "" };
        let error = Diagnostic::error(self.found.span, "an operator needs brackets round it");
        // `~n < 5` means `~(n < 5)`, but `~p && q` means `(~p && q)`.
        let (not, left) = match left.strip_prefix('~') {
            Some(operand) if !["&&", "||"].contains(&operator) => ("~", operand.trim_start()),
            _ => ("", &*left),
        };
        Some(error.hint(format!("write `{not}({left} {operator} {right})`{note}")))
    }

    /// The error, if an operator stands where the bracket `opening` should be closed.
    pub fn second_operator(&self, opening: Span) -> Option<Diagnostic> {
        if Operator::spelt(self.found.text).is_none() {
            return self.foreign_operator();
        }
        let (left, operator) = (self.source_from(opening.range().end), self.found.text);
        let error = Diagnostic::error(self.found.span, "each operator needs brackets of its own");
        Some(error.hint(format!("there is no precedence: write `(({left}) {operator} …)`")))
    }

    /// The text from `offset` to the end of the previous token, if it is short.
    fn source_from(&self, offset: usize) -> String {
        let text = self.text[offset..self.previous.span.range().end].trim();
        if text.len() > 40 || text.contains('\n') { "…".into() } else { excerpt(text, 40) }
    }

    fn foreign_operator(&self) -> Option<Diagnostic> {
        let instead = match self.found.text {
            "<=" => "~(a > b)",
            ">=" => "~(a < b)",
            "!=" => "~(a == b)",
            "=" => "(a == b)",
            "&" | "and" => "(a && b)",
            "|" | "or" => "(a || b)",
            "%" | "mod" => "(a - ((a / b) * b))",
            _ => return None,
        };
        let title = format!("there is no operator {}", quote(self.found.text));
        Some(Diagnostic::error(self.found.span, title).hint(format!("write `{instead}`")))
    }
}
