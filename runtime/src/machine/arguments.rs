//! The command line, which sets the starting state.

use core::ffi::CStr;

use dashu_int::IBig;

use super::{State, Value};
use crate::Console;
use crate::usage::{Quoted, refuse};

pub const HELP: &str = "\
A While or stack-machine program. It prints its final state.

Arguments:
  NAME=VALUE  Start with this variable set to an integer, True or False: n=30 fast=True
  -h, --help  Print this help
";

pub fn starts_name(character: char) -> bool {
    character.is_lowercase()
}

pub fn continues_name(character: char) -> bool {
    character.is_alphabetic() || character.is_ascii_digit() || character == '_'
}

/// Ends the process if a word is wrong or asks for help. Of repeats, the last counts.
pub fn starting_state<'a>(
    console: &mut Console,
    words: impl Iterator<Item = &'a CStr>,
    names: &[&str],
) -> State {
    let mut state = State::new();
    for word in words {
        if [c"-h", c"--help"].contains(&word) {
            console.print_text(HELP.as_bytes());
            console.exit(0)
        }
        let text = word.to_str().map_err(|_| "it is not UTF-8");
        match text.and_then(|text| parse_argument(text, names)) {
            Ok((name, value)) => state.insert(name.into(), value),
            Err(cause) => refuse(format_args!("bad argument {}: {cause}", Quoted(word))),
        };
    }
    state
}

/// The name is one that While allows, or one of the program's own `names`.
pub fn parse_argument<'a>(word: &'a str, names: &[&str]) -> Result<(&'a str, Value), &'static str> {
    let (name, value) = word
        .rsplit_once('=')
        .ok_or("write NAME=VALUE with no blanks, such as n=30 or fast=True")?;
    let mut characters = name.chars();
    let is_usual = characters.next().is_some_and(starts_name) && characters.all(continues_name);
    if !is_usual && !names.contains(&name) {
        return Err("a name is a lower-case letter, then letters, digits or `_`");
    }
    let value = match value {
        "True" | "False" => Value::Boolean(value == "True"),
        _ => Value::Integer(integer(value).ok_or("a value is an integer, True or False")?),
    };
    Ok((name, value))
}

fn integer(text: &str) -> Option<IBig> {
    // The library would also take `1_000`.
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}
