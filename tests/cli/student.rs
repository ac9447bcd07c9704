//! A TL interpreter for the `python` dialect, written as a student might, with a fault to order.
//!
//! Usage: `student FAULT PROGRAM`. Any word that names no fault gives a right interpreter.

use std::collections::HashMap;

fn main() {
    let arguments: Vec<_> = std::env::args().collect();
    let text = std::fs::read_to_string(&arguments[2]).unwrap();
    let mut student = Student { fault: &arguments[1], symbols: HashMap::new(), line: 0 };
    if let Err(message) = student.parse(&text).and_then(|program| student.run(&program)) {
        println!("{message}");
    }
}

struct Student<'a> {
    fault: &'a str,
    /// Variables, and labels under their [`Student::label_key`].
    symbols: HashMap<String, f64>,
    line: usize,
}

/// The number of the line, and its words after any label.
type Statement<'a> = (usize, Vec<&'a str>);

impl Student<'_> {
    fn label_key(&self, label: &str) -> String {
        if self.fault == "one-table" { label.into() } else { format!("{label}:") }
    }

    fn parse<'a>(&mut self, text: &'a str) -> Result<Vec<Statement<'a>>, String> {
        let mut program = Vec::new();
        for (index, mut line) in text.lines().enumerate() {
            if let Some((label, rest)) = line.split_once(':')
                && (!label.contains('"') || self.fault == "colon-in-string")
            {
                let place =
                    if self.fault == "blank-lines-in-jumps" { index } else { program.len() };
                self.symbols.insert(self.label_key(label.trim()), place as f64);
                line = rest;
            }
            let words: Vec<_> = line.split_whitespace().collect();
            let number =
                1 + if self.fault == "blank-lines-in-messages" { program.len() } else { index };
            let is_known =
                |word: &&str| *word != "^" && (*word != "!=" || self.fault != "no-unequal");
            match words[..] {
                [] => {}
                ["let", _, "=", ..] | ["if", .., "goto", _] | ["print", ..] | ["input", _]
                    if words.iter().all(is_known) =>
                {
                    program.push((number, words));
                }
                _ => return Err(format!("Syntax error on line {number}.")),
            }
        }
        Ok(program)
    }

    fn run(&mut self, program: &[Statement]) -> Result<(), String> {
        let mut input = std::io::stdin().lines();
        let mut next = 0;
        while let Some((line, words)) = program.get(next) {
            (self.line, next) = (*line, next + 1);
            match &words[..] {
                ["let", name, _, value @ ..] => match self.evaluate(value) {
                    Err(_) if self.fault == "lazy" && !is_read(name, program) => {}
                    value => drop(self.symbols.insert(name.to_string(), value?)),
                },
                ["if", test @ .., _, label] => {
                    let test = self.evaluate(test)?;
                    if if self.fault == "only-one-is-true" { test == 1.0 } else { test != 0.0 } {
                        let place = self.symbols.get(&self.label_key(label));
                        next =
                            *place.ok_or(format!("Illegal goto {label} at line {line}."))? as usize;
                    }
                }
                ["input", name] => {
                    let value = input.next().and_then(|word| word.ok()?.parse().ok());
                    self.symbols.insert(name.to_string(), value.ok_or("Illegal or missing input")?);
                }
                _ => {
                    let items = words[1..].join(" ");
                    let shown: Result<Vec<_>, _> =
                        items.split(", ").map(|it| self.show(it)).collect();
                    println!("{} ", shown?.join(" "));
                }
            }
        }
        Ok(())
    }

    fn show(&self, item: &str) -> Result<String, String> {
        if item.starts_with('"') {
            return Ok(item.trim_matches('"').into());
        }
        let text = format!("{:?}", self.evaluate(&item.split(' ').collect::<Vec<_>>())?);
        Ok(match text.split_once('e') {
            Some((digits, power)) => format!("{digits}e{:+03}", power.parse::<i32>().unwrap()),
            None => text.to_lowercase(),
        })
    }

    fn evaluate(&self, words: &[&str]) -> Result<f64, String> {
        let value = |word: &str| {
            let value = word.parse().ok().or(self.symbols.get(word).copied());
            value.ok_or(format!("Undefined variable {word} at line {}.", self.line))
        };
        let &[left, operator, right] = words else { return value(words[0]) };
        let (a, b) = (value(left)?, value(right)?);
        Ok(match (operator, self.fault) {
            ("+", _) => a + b,
            ("-", _) => a - b,
            ("*", _) => a * b,
            ("/", _) if b == 0.0 => panic!("float division by zero"),
            ("/", _) => a / b,
            ("<", _) | ("<=", "strict-at-most") => f64::from(a < b),
            (">", _) | (">=", "strict-at-least") => f64::from(a > b),
            ("<=", _) => f64::from(a <= b),
            (">=", _) => f64::from(a >= b),
            ("==", _) => f64::from(a == b),
            _ => f64::from(a != b),
        })
    }
}

/// Whether any statement mentions the name other than as its target.
fn is_read(name: &str, program: &[Statement]) -> bool {
    let operands =
        |(_, words): &Statement| words[if words[0] == "let" { 2 } else { 1 }..].join(" ");
    program.iter().any(|statement| operands(statement).split([' ', ',']).any(|word| word == name))
}
