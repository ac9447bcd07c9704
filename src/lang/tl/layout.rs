//! Writes a generated program in one of the many ways that people do.

use fastrand::Rng;

use super::token::tokens;
use crate::lang::Scope;

/// Each of `lines` is plainly spelt, with or without a label.
pub(super) fn lay_out(lines: &[String], random: &mut Rng, scope: Scope) -> String {
    // A program has a few habits of its own, and for each place draws from them.
    let mut habit = |choices: &[&'static [&'static str]]| choices[random.usize(..choices.len())];
    let indents = habit(&[&["\t"], &[""], &["    "], &["", "\t", " ", "        ", " \t"]]);
    let label_indents = habit(&[&[""], &[""], &["", " ", "\t"]]);
    let after_labels = habit(&[&["\t"], &[" "], &[" ", "   ", " \t"]]);
    let gaps = habit(&[&[" "], &[" "], &[" "], &[" ", " ", "  ", "   "], &[" ", "\t"]]);
    let before_commas = habit(&[&[""], &[" "], &["", " ", "\t"]]);
    let ends = habit(&[&[""], &[""], &[""], &["", "", " ", "\t", "  "]]);
    let blank_lines = habit(&[&[""], &[""], &["", "", "", "\n"], &["", "", "", "\n\n", " \t\n"]]);
    let after_commas = if scope == Scope::Whole { habit(&[&[" "], &["", " "]]) } else { gaps };

    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    let mut text = String::new();
    for line in lines {
        text += pick(blank_lines);
        let mut previous = "";
        for token in tokens(line, 0) {
            text += pick(match (previous, token.text) {
                ("", word) if word.ends_with(':') => label_indents,
                ("", _) => indents,
                (_, ",") => before_commas,
                (",", _) => after_commas,
                _ if previous.ends_with(':') => after_labels,
                _ => gaps,
            });
            text += token.text;
            previous = token.text;
        }
        text.extend([pick(ends), "\n"]);
    }
    text += pick(blank_lines);
    if random.u8(..5) == 0 {
        text.pop();
    }
    text
}
