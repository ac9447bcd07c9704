//! Reads a command line on which a tool's options and a program's arguments may be mixed,
//! and on which some options are spelt as a C compiler spells them.

use std::ffi::{OsStr, OsString};

use clap::error::{ContextKind, ErrorKind};
use clap::{Command, Parser};

use super::{Result, Stop, terminal};
use crate::lang;
use crate::source::{nearest, quote};

pub(super) fn parse<T: Parser>() -> Result<T> {
    // On Windows it falls to a program to expand `*.txt`.
    let words = own_options_first(T::command(), wild::args_os());
    T::try_parse_from(&words).map_err(|error| {
        let mut text = error.render().ansi().to_string();
        if error.kind() == ErrorKind::DisplayHelp {
            text.extend(program_usage(&words).map(|usage| format!("\n{usage}")));
        }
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

/// The help of the program that the words name, if it has a command line of its own.
fn program_usage(words: &[OsString]) -> Option<&'static str> {
    let chosen = |word: &OsString| lang::by_name(word.to_str()?.trim_start_matches("--lang="));
    let by_suffix = || words.iter().find_map(|word| lang::by_suffix(word.as_ref()));
    words.iter().rev().find_map(chosen).or_else(by_suffix)?.usage()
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
    let has_program = command.get_positionals().any(|it| it.is_trailing_var_arg_set());
    let mut others = Vec::new();
    while let Some(word) = words.next_if(|word| word != "--") {
        let word = respelt(command, word, words.peek());
        match needs_next_word(command, &word) {
            Some(needs) => ordered.extend([word].into_iter().chain(words.next_if(|_| needs))),
            None if has_program => others.push(word),
            None => ordered.push(word),
        }
    }
    ordered.into_iter().chain(others).chain(words).collect()
}

/// `-march=X` is `--cpu=X`, and `-O` takes the next word only if that is a level's number.
fn respelt(command: &Command, word: OsString, next: Option<&OsString>) -> OsString {
    let compiles = command.get_arguments().any(|option| option.get_short() == Some('O'));
    let is_level = |word: &OsString| matches!(word.as_encoded_bytes(), [b'0'..=b'9']);
    match word.to_str().filter(|_| compiles) {
        Some("-O") if !next.is_some_and(is_level) => "-O1".into(),
        Some(text) if let Some(cpu) = text.strip_prefix("-march=") => format!("--cpu={cpu}").into(),
        _ => word,
    }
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
