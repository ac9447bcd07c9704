//! Reads a command line on which a tool's options and a program's arguments may be mixed.

use std::ffi::{OsStr, OsString};

use clap::error::{ContextKind, ErrorKind};
use clap::{Command, Parser};

use super::{Result, Stop, terminal};
use crate::source::{nearest, quote};

pub(super) fn parse<T: Parser>() -> Result<T> {
    T::try_parse_from(own_options_first(T::command(), std::env::args_os())).map_err(|error| {
        let text = error.render().ansi().to_string();
        if let (ErrorKind::ArgumentConflict, Some(word)) =
            (error.kind(), error.get(ContextKind::InvalidSubcommand))
        {
            Stop::Trouble(stray_word(&T::command(), &word.to_string()))
        } else if error.use_stderr() {
            terminal::report(&text);
            Stop::Status(Stop::TROUBLE_STATUS)
        } else {
            terminal::print(&text).err().unwrap_or(Stop::Status(0))
        }
    })
}

/// clap takes any word after the file for a subcommand, and says so, which only confuses.
fn stray_word(tool: &Command, word: &str) -> String {
    let first = std::env::args_os().nth(1).unwrap_or_default();
    let advice =
        match nearest(&first.to_string_lossy(), tool.get_subcommands().map(Command::get_name)) {
            Some(meant) => format!("did you mean `tlc {meant}`?"),
            None => {
                "a build takes one file, and a command such as `run` comes before any option".into()
            }
        };
    format!("unexpected argument {}; {advice}", quote(word))
}

/// How the command line spells `value`.
pub(super) fn spelling_of(value: &impl clap::ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// Once a program's arguments have begun, clap takes every later word for one of them.
fn own_options_first(tool: Command, words: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut words = words.peekable();
    let mut ordered = Vec::from_iter(words.next());
    let subcommand = words.peek().and_then(|word| tool.find_subcommand(word));
    ordered.extend(words.next_if(|_| subcommand.is_some()));
    let command = subcommand.unwrap_or(&tool);
    let mut others = Vec::new();
    if command.get_positionals().any(|positional| positional.is_trailing_var_arg_set()) {
        while let Some(word) = words.next_if(|word| word != "--") {
            match needs_next_word(command, &word) {
                Some(needs) => ordered.extend([word].into_iter().chain(words.next_if(|_| needs))),
                None => others.push(word),
            }
        }
    }
    ordered.into_iter().chain(others).chain(words).collect()
}

/// If `word` is an option of `command`, whether its value is still to come.
fn needs_next_word(command: &Command, word: &OsStr) -> Option<bool> {
    let word = word.to_string_lossy();
    command.get_arguments().find_map(|option| {
        let long = option.get_long().and_then(|long| word.strip_prefix("--")?.strip_prefix(long));
        let short =
            option.get_short().and_then(|short| word.strip_prefix('-')?.strip_prefix(short));
        let attached = long.filter(|rest| rest.is_empty() || rest.starts_with('=')).or(short)?;
        Some(attached.is_empty() && option.get_action().takes_values())
    })
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn a_program_keeps_its_own_arguments_in_order() {
        let ordered = |line: &str| {
            let words = line.split(' ').map(OsString::from);
            own_options_first(crate::cli::Tlc::command(), words).join(OsStr::new(" "))
        };
        assert_eq!(
            ordered("tlc compare p n=1 -O0 --world w --exact --timeout 5 --inputs -- --exact"),
            "tlc compare -O0 --exact --timeout 5 p n=1 --world w --inputs -- --exact"
        );
        assert_eq!(ordered("tlc p -o run"), "tlc p -o run");
    }
}
