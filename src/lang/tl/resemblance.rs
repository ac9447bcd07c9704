//! Tells a program, even a wrong one, from the notes and data that share its suffix.

use super::parse::parse;
use super::token::{Token, is_name, number, tokens};
use crate::lang::Dialect;
use crate::source::nearest;

/// At least half of the lines are statements, or nearly.
pub(super) fn resembles(text: &str) -> bool {
    let (mut like, mut unlike) = (0, 0);
    for line in text.lines() {
        let words: Vec<_> = tokens(line, 0).collect();
        let is_labelled = words.first().is_some_and(|first| first.text.ends_with(':'));
        match &words[usize::from(is_labelled)..] {
            // A heading looks like a lone label.
            [] => {}
            _ if parse(line, Dialect::default()).is_ok() => like += 1,
            statement if is_slip(statement) => like += 1,
            _ => unlike += 1,
        }
    }
    like > 0 && like >= unlike
}

/// It starts like a statement, and no three words in a row make it a sentence.
fn is_slip(statement: &[Token]) -> bool {
    let is_word = |token: &Token| is_name(token.text) && token.text != "goto";
    let keyword = nearest(statement[0].text, ["let", "if", "print", "input", "goto"]);
    let is_data = |it: &Token| number(it.text, Dialect::default()).is_some();
    keyword.is_some()
        && statement.len() > 1
        && !statement.windows(3).any(|run| run.iter().all(is_word) || run.iter().all(is_data))
}

#[cfg(test)]
mod tests {
    use super::resembles;

    #[test]
    fn wrong_programs_resemble_and_notes_do_not() {
        for program in ["print 1", "prnt x", "top:\nlet x=1\nprint x y\n", "let a = 1 +\nfoo"] {
            assert!(resembles(program), "{program}");
        }
        for other in ["", "1\n2\n", "Notes:\n", "let us see\nif it works", "input 1 2 3", "+--+"] {
            assert!(!resembles(other), "{other}");
        }
    }
}
