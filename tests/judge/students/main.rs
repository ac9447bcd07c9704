//! Interpreters written as students might, each with a slip or a style to order.
//!
//! Usage: `student QUIRK,… PROGRAM`, or `student @FILE PROGRAM` with the quirks in a file.
//!
//! A quirk is a *slip*, which breaks a rule that the course settles, or a *style*, which makes
//! another choice wherever the course is silent; in the style `strict`, anything unsettled is fatal.

mod komainski;
mod machine;
mod tl;

use std::sync::LazyLock;

static ARGUMENTS: LazyLock<Vec<String>> = LazyLock::new(|| std::env::args().collect());

static QUIRKS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let file = ARGUMENTS[1].strip_prefix('@').map(|name| std::fs::read_to_string(name).unwrap());
    file.as_ref().unwrap_or(&ARGUMENTS[1]).split(',').map(String::from).collect()
});

fn has(quirk: &str) -> bool {
    QUIRKS.iter().any(|it| it == quirk)
}

/// Marks what the course leaves open.
fn open(is_used: bool, what: &str) {
    assert!(!(is_used && has("strict")), "unsettled: {what}");
}

/// As Haskell shows a `Float`.
fn show_float(value: f32) -> String {
    let size = f64::from(value.abs());
    if size == 0.0 || !size.is_finite() {
        return format!("{value:?}");
    }
    let [low, high] = [value.abs().next_down(), value.abs().next_up()].map(f64::from);
    // The fewest digits that lie strictly inside the rounding interval, the nearest first.
    let exact = format!("{size:.60e}").replace('.', "");
    let (all, power) = exact.split_once('e').unwrap();
    let power: i32 = power.parse().unwrap();
    let fitting = (1..=9).find_map(|count| {
        let (down, scale) = (all[..count].parse::<u64>().unwrap(), power + 1 - count as i32);
        let order = if &all[count..] < "5" { [down, down + 1] } else { [down + 1, down] };
        let numbers = order.map(|digits| format!("{digits}e{scale}").parse::<f64>().unwrap());
        numbers.into_iter().find(|&it| (low + size) / 2.0 < it && it < (size + high) / 2.0)
    });
    let shortest = fitting.unwrap().copysign(value.into());
    let text = if (0.1..1e7).contains(&shortest.abs()) {
        format!("{shortest:?}")
    } else {
        format!("{shortest:e}")
    };
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}

fn main() {
    let text = std::fs::read_to_string(&ARGUMENTS[2]).unwrap();
    let result = match ARGUMENTS[2].rsplit('.').next().unwrap() {
        "while" => machine::run_while(&text),
        "stack" => machine::run_stack(&text),
        "ski" => komainski::run(&text),
        _ => tl::run(&text),
    };
    if let Err(message) = result {
        println!("{message}");
        std::process::exit(has("loose").into());
    }
}
