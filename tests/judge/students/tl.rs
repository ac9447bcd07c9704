//! TL, in the `python` dialect unless the quirk `haskell` is given.

use std::collections::{HashMap, HashSet};

use super::{has, open, show_float};

const KEYWORDS: [&str; 5] = ["let", "if", "print", "input", "goto"];
const OPERATORS: [&str; 10] = ["+", "-", "*", "/", "<", ">", "<=", ">=", "==", "!="];

type Words = Vec<String>;

enum Statement {
    Let(String, Words),
    If(Words, String),
    Print(Vec<Words>),
    Input(String),
}

#[derive(Clone, Copy)]
struct Value {
    number: f64,
    /// As a comparison's is in Python.
    is_boolean: bool,
}

#[derive(Default)]
struct Student {
    program: Vec<(usize, Statement)>,
    /// Variables, and labels under their [`label_key`].
    symbols: HashMap<String, Value>,
    line: usize,
}

pub fn run(text: &str) -> Result<(), String> {
    let mut student = Student::default();
    let result = student.parse(text);
    if result.is_ok() || has("runs-before-syntax-error") {
        student.run()?;
    }
    result
}

fn number(number: f64) -> Value {
    open(!number.is_finite(), "an infinity or NaN");
    let number = if has("haskell") { f64::from(number as f32) } else { number };
    Value { number, is_boolean: false }
}

fn label_key(label: &str) -> String {
    let label = if has("short-labels") { &label[..label.len().min(8)] } else { label };
    if has("one-table") { label.into() } else { format!("{label}:") }
}

fn is_name(word: &str) -> bool {
    let is_part =
        |it: char| it.is_alphabetic() || it.is_ascii_digit() && !has("no-digits-in-names");
    word.starts_with(char::is_alphabetic) && word.chars().all(is_part) && !KEYWORDS.contains(&word)
}

/// Strings stay whole, and a comma is a word.
fn words(line: &str) -> Words {
    let mut words = Vec::new();
    for (place, piece) in line.split('"').enumerate() {
        if place % 2 == 1 {
            open(piece.contains([',', '\\']) || piece.contains("  "), "an odd string");
            let piece = if has("apostrophes-stripped") { piece.trim_matches('\'') } else { piece };
            words.push(format!("\"{piece}"));
            continue;
        }
        open(piece.replace(", ", "").replace(",\t", "").contains(','), "`a,b`");
        let piece =
            if has("comma-needs-space-before") { piece.into() } else { piece.replace(',', " , ") };
        let blanks: &[char] = if has("tabs-only-at-the-start") { &[' '] } else { &[' ', '\t'] };
        words.extend(piece.trim().split(blanks).filter(|it| !it.is_empty()).map(String::from));
    }
    words
}

fn expression(words: &[String]) -> Option<Words> {
    let is_operand = |word: &String| {
        let is_number = word.parse::<f64>().is_ok();
        let is_plain = word.split('.').all(|it| it.parse::<u64>().is_ok()) && !word.contains('+');
        open(is_number && !is_plain, "an odd literal");
        open(is_name(word) && KEYWORDS.iter().any(|it| word.contains(it)), "a keyword in a name");
        is_number || is_name(word)
    };
    let is_operator = |word: &str| {
        OPERATORS.contains(&word) && !(word == "!=" && has("no-unequal")) || has("any-operator")
    };
    match words {
        [one] if is_operand(one) => Some(words.into()),
        [one, _] if is_operand(one) && has("missing-operand-ignored") => Some(words[..1].into()),
        [a, operator, b, rest @ ..] if rest.is_empty() || has("second-operator-ignored") => {
            (is_operand(a) && is_operator(operator) && is_operand(b)).then(|| words[..3].into())
        }
        _ => None,
    }
}

fn statement(words: &[String]) -> Option<Statement> {
    let plain: Vec<_> = words.iter().map(String::as_str).collect();
    Some(match plain[..] {
        ["let", name, equals, ..]
            if is_name(name) && (equals == "=" || has("equals-unchecked")) =>
        {
            Statement::Let(name.into(), expression(&words[3..])?)
        }
        ["if", .., goto, label] if goto == "goto" || has("goto-unchecked") => {
            Statement::If(expression(&words[1..words.len() - 2])?, label.into())
        }
        ["goto", label] if has("bare-goto") => Statement::If(vec!["1".into()], label.into()),
        ["input", name, ref rest @ ..] if rest.is_empty() || has("word-after-input-ignored") => {
            Statement::Input(is_name(name).then_some(name)?.into())
        }
        [print, ..]
            if print == "print" || print.starts_with("print") && has("keyword-by-prefix") =>
        {
            let item = |words: &[String]| match words {
                [one] if one.starts_with('"') => Some(words.into()),
                _ => expression(words),
            };
            open(words.len() == 1, "a bare `print`");
            Statement::Print(words[1..].split(|it| it == ",").map(item).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}

impl Student {
    fn parse(&mut self, text: &str) -> Result<(), String> {
        let text = if has("lower-case") { text.to_lowercase() } else { text.into() };
        let (mut labels, mut result) = (HashSet::new(), Ok(()));
        for (index, line) in text.split_inclusive('\n').enumerate() {
            let mut line = if has("last-character-cut") { &line[..line.len() - 1] } else { line };
            let is_refused = has("no-spaces-at-the-start") && line.starts_with(' ')
                || has("no-space-before-comma") && line.contains(" ,")
                || has("no-blanks-at-the-end") && line.ends_with(" \n");
            if let Some((label, rest)) = line.split_once(':')
                && (!label.contains('"') || has("colon-in-string"))
            {
                open(rest.trim().is_empty() || !labels.insert(label.trim()), "an odd label");
                let place = if has("blank-lines-in-jumps") { index } else { self.program.len() };
                self.symbols.insert(label_key(label.trim()), number(place as f64));
                line = rest;
                if has("label-replaced") {
                    line = line.replace(&format!("{}:", label.trim()), "").leak();
                }
            }
            let words = words(line);
            let line = 1 + if has("blank-lines-in-messages") { self.program.len() } else { index };
            match statement(&words).filter(|_| !is_refused) {
                _ if words.is_empty() => {}
                Some(statement) if result.is_ok() => self.program.push((line, statement)),
                Some(_) => {}
                None => {
                    open(result.is_err(), "a second syntax error");
                    result = result.and(Err(format!("Syntax error on line {line}.")));
                }
            }
        }
        result
    }

    fn run(&mut self) -> Result<(), String> {
        let program = std::mem::take(&mut self.program);
        let (mut input, mut next, mut jumps) = (std::io::stdin().lines(), 0, 0);
        while let Some(&(line, ref statement)) = program.get(next) {
            (self.line, next) = (line, next + 1);
            match statement {
                Statement::Let(name, value) => match self.evaluate(value) {
                    Err(_) if has("lazy") => _ = self.symbols.remove(name),
                    value => _ = self.symbols.insert(name.clone(), value?),
                },
                Statement::If(test, label) => {
                    let place = self.symbols.get(&label_key(label)).map(|it| it.number as usize);
                    let place = place.filter(|&it| it > 0 || !has("first-line-is-no-label"));
                    let test = self.evaluate(test)?.number;
                    let holds = match () {
                        _ if has("only-one-is-true") => test == 1.0,
                        _ if has("negative-is-false") => test > 0.0,
                        _ => test != 0.0,
                    };
                    if holds || place.is_none() && has("label-checked-early") {
                        next = place.ok_or(format!("Illegal goto {label} at line {line}."))?;
                        jumps += 1;
                        assert!(
                            jumps < 1000 || !has("recursion"),
                            "maximum recursion depth exceeded"
                        );
                    }
                }
                Statement::Input(name) => {
                    let word = input.next().map(Result::unwrap);
                    open(word.as_ref().is_some_and(|it| it.split(' ').count() != 1), "odd input");
                    let word = word.filter(|it| !(it.contains('-') && has("no-negative-input")));
                    let word = word.filter(|it| !(it.contains('.') && has("whole-input")));
                    let value =
                        word.and_then(|it| it.parse().ok()).ok_or(match has("haskell") {
                            true => format!("Failed input at line {line}."),
                            false => "Illegal or missing input".into(),
                        })?;
                    self.symbols.insert(name.clone(), number(value));
                }
                // This style shows the earlier items of a line that fails.
                Statement::Print(items) if has("loose") => {
                    for item in items {
                        print!("{}  ", self.show(item)?);
                    }
                    print!("\r\n\r\n");
                }
                Statement::Print(items) => {
                    let shown: Vec<_> = items.iter().map(|it| self.show(it)).collect();
                    open(shown[1..].iter().any(Result::is_err), "a later item that fails");
                    println!("{}", shown.into_iter().collect::<Result<Vec<_>, _>>()?.join(" "));
                }
            }
        }
        Ok(())
    }

    fn show(&self, item: &[String]) -> Result<String, String> {
        if let Some(text) = item[0].strip_prefix('"') {
            return Ok(text.into());
        }
        let Value { number, is_boolean } = self.evaluate(item)?;
        open(is_boolean, "a printed comparison");
        let text = format!("{number:?}");
        Ok(match text.split_once('e') {
            _ if is_boolean && has("loose") => if number == 0.0 { "False" } else { "True" }.into(),
            _ if has("haskell") => show_float(number as f32),
            _ if has("whole-numbers-bare") && text.ends_with(".0") => format!("{number}"),
            Some((digits, power)) => format!("{digits}e{:+03}", power.parse::<i32>().unwrap()),
            None => text.to_lowercase(),
        })
    }

    fn evaluate(&self, words: &[String]) -> Result<Value, String> {
        let value = |word: &String| {
            let known =
                self.symbols.get(word).filter(|it| it.number != 0.0 || !has("zero-is-unset"));
            let value = word.parse().ok().map(number).or(known.copied());
            let full_stop = if has("no-full-stop") { "" } else { "." };
            value.ok_or(format!("Undefined variable {word} at line {}{full_stop}", self.line))
        };
        let [left, operator, right] = words else { return value(&words[0]) };
        // This style names the right one of two undefined variables.
        if has("loose") {
            value(right)?;
        }
        let (a, b) = (value(left)?.number, value(right)?.number);
        let holds = match operator.as_str() {
            "+" => return Ok(number(a + b)),
            "-" => return Ok(number(a - b)),
            "*" => return Ok(number(a * b)),
            "/" if b == 0.0 => panic!("float division by zero"),
            "/" if has("floor-division") => return Ok(number((a / b).floor())),
            "/" => return Ok(number(a / b)),
            "<" if has("signs-not-compared") => a.abs() < b.abs(),
            "<" => a < b,
            ">" => a > b,
            "<=" => a < b || a == b && !has("strict-at-most"),
            ">=" => a > b || a == b && !has("strict-at-least"),
            "==" => a == b || (a - b).abs() < 1e-9 && has("nearly-equal"),
            _ => a != b,
        };
        Ok(Value { number: holds.into(), is_boolean: true })
    }
}
