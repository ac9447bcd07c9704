//! The command that `--against` names.

use std::ffi::OsString;
use std::process::Command;

use crate::source::harmless;

const SHELL_OPERATORS: [&str; 9] = ["|", "||", "&", "&&", ";", "<", ">", ">>", "2>&1"];

/// A command that interprets programs. It is split into words as a shell would, but no shell runs.
#[derive(Clone)]
pub(in crate::cli) struct Foreign {
    /// As the user wrote it, but fit for a terminal.
    pub spelling: String,
    words: Vec<OsString>,
}

impl Foreign {
    pub fn parse(spelling: &str) -> Result<Self, String> {
        let words = crate::system::split_words(spelling).ok_or("a quote is not closed")?;
        let first = words.first().ok_or("the command is empty")?;
        let is_unquoted = |word: &str| spelling.split_whitespace().any(|plain| plain == word);
        let is_operator = |word: &&String| SHELL_OPERATORS.contains(&&***word) && is_unquoted(word);
        let assignment = Some(first).filter(|word| word.contains('=') && !word.contains('/'));
        if let Some(word) = words.iter().find(is_operator).or(assignment) {
            return Err(format!(
                "no shell runs the command, so `{}` has no meaning; put the line in a script",
                harmless(word)
            ));
        }
        let with_home = |word: &String| match (word.strip_prefix("~/"), std::env::home_dir()) {
            (Some(rest), Some(home)) => home.join(rest).into(),
            _ => word.into(),
        };
        Ok(Self { spelling: harmless(spelling), words: words.iter().map(with_home).collect() })
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]);
        command
    }
}
