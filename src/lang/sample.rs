//! Generated programs, and the cuts that make any of them smaller.

use std::ffi::OsString;
use std::ops::Range;

/// A program with everything that it needs to run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sample {
    pub text: String,
    pub input: String,
    pub arguments: Vec<OsString>,
}

/// How much of a language a generator may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// What the course's text settles, so that every right interpreter agrees.
    Settled,
    /// Also the corners where this project had to choose.
    Whole,
}

impl From<&str> for Sample {
    fn from(text: &str) -> Self {
        Sample { text: text.into(), ..Sample::default() }
    }
}

impl Sample {
    pub fn with_text(&self, text: String) -> Sample {
        Sample { text, input: self.input.clone(), arguments: self.arguments.clone() }
    }

    pub fn with_replaced(&self, range: Range<usize>, replacement: &str) -> Sample {
        let mut edited = self.clone();
        edited.text.replace_range(range, replacement);
        edited
    }

    /// The sample with one kind of needless white space less, or with a newline at its end.
    pub fn with_plainer_blanks(&self) -> impl Iterator<Item = Sample> {
        let each_line = |edit: fn(&str) -> String| {
            self.text.split('\n').map(edit).collect::<Vec<_>>().join("\n")
        };
        let squeezed = |line: &str| {
            let words: Vec<_> = line.split_whitespace().collect();
            line.replacen(line.trim(), &words.join(" "), 1)
        };
        let texts = [
            each_line(|line| line.trim_start().into()),
            each_line(|line| line.trim_end().into()),
            each_line(squeezed),
            self.text.trim_end_matches('\n').to_owned() + "\n",
            self.text.replace("\n\n", "\n"),
        ];
        texts.into_iter().filter(|text| *text != self.text).map(|text| self.with_text(text))
    }

    pub fn with_an_argument_removed(&self) -> impl Iterator<Item = Sample> {
        (0..self.arguments.len()).map(|index| {
            let mut smaller = self.clone();
            smaller.arguments.remove(index);
            smaller
        })
    }

    /// The sample less a run of its lines, or less a run of its input's.
    pub fn with_parts_removed(&self) -> Vec<Sample> {
        let texts = without_lines(&self.text).into_iter().map(|text| self.with_text(text));
        let inputs = without_lines(&self.input).into_iter();
        texts.chain(inputs.map(|input| Sample { input, ..self.clone() })).collect()
    }
}

/// Removes everything, then each half, each quarter and so on, down to each line.
fn without_lines(text: &str) -> Vec<String> {
    let lines: Vec<_> = text.split_inclusive('\n').collect();
    let mut variants = Vec::new();
    let mut length = lines.len();
    while length > 0 {
        for start in (0..lines.len()).step_by(length) {
            let end = lines.len().min(start + length);
            variants.push(lines[..start].concat() + &lines[end..].concat());
        }
        length /= 2;
    }
    variants
}
