//! Komainski, with a robot that goes nowhere.

use std::collections::HashMap;

use super::{has, open, show_float};

#[derive(Clone, Copy, PartialEq)]
enum Value {
    Int(i64),
    Decimal(f32),
    Boolean(bool),
    Wrong,
}

use Value::{Boolean, Decimal, Int, Wrong};

/// It runs straight from the text, and reads through what it must skip.
struct Student<'a> {
    rest: &'a str,
    is_skipping: bool,
    variables: HashMap<&'a str, Value>,
}

pub fn run(text: &str) -> Result<(), String> {
    let mut student = Student { rest: text, is_skipping: false, variables: HashMap::new() };
    while !student.rest.trim().is_empty() {
        student.statement();
    }
    Ok(())
}

impl<'a> Student<'a> {
    fn take(&mut self, text: &str) -> bool {
        self.rest.trim_start().strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, text: &str) {
        assert!(self.take(text), "expected `{text}`");
    }

    fn word(&mut self) -> &'a str {
        let rest = self.rest.trim_start();
        let end = rest[1..].find(|it: char| !it.is_alphanumeric() && it != '.');
        let word;
        (word, self.rest) = rest.split_at(end.map_or(rest.len(), |it| it + 1));
        open(
            word.starts_with(char::is_alphabetic) && word.contains(char::is_numeric),
            "a digit in a name",
        );
        word
    }

    fn block(&mut self, runs: bool) {
        let was_skipping = self.is_skipping;
        self.is_skipping |= !runs;
        self.expect("{");
        while !self.take("}") {
            self.statement();
        }
        self.is_skipping = was_skipping;
    }

    fn statement(&mut self) {
        if self.take("--") {
            let split = if has("greedy-comments") { str::rsplit_once } else { str::split_once };
            self.rest = split(self.rest, "--").unwrap().1;
            return;
        }
        match self.word() {
            "ifski" => {
                let test = self.expression();
                self.expect("thenski");
                self.block(test == Boolean(true));
                self.expect("elski");
                return self.block(
                    test == Boolean(false) || has("else-on-wrong") && test != Boolean(true),
                );
            }
            "whileski" => return self.repeat(),
            "printski" => {
                let text = match self.expression() {
                    Int(it) => format!("Int {it}"),
                    Decimal(it) => format!("Decimal {}", show_float(it)),
                    Boolean(it) => if it { "True" } else { "False" }.into(),
                    Wrong => "Wrong".into(),
                };
                if !self.is_skipping {
                    print!("{text}{}", if has("loose") { " \r\n" } else { "\n" });
                }
            }
            "driveski" => _ = self.expression(),
            "turnski" => _ = (self.word(), self.expression()),
            "ledski" => {
                for mark in ["(", ",", ",", ","] {
                    self.expect(mark);
                    self.expression();
                }
                self.expect(")");
            }
            name => {
                self.expect(":=");
                let value = self.expression();
                if !self.is_skipping {
                    self.variables.insert(name, value);
                }
            }
        }
        self.expect(";");
    }

    fn repeat(&mut self) {
        let start = self.rest;
        for round in 0.. {
            assert!(round < 1000 || !has("recursion"), "stack overflow");
            self.rest = start;
            let test = self.expression();
            let runs =
                if has("loop-needs-true") { test == Boolean(true) } else { test != Boolean(false) };
            self.expect("doski");
            self.block(runs);
            if !runs || self.is_skipping {
                break;
            }
        }
    }

    fn expression(&mut self) -> Value {
        if self.take("~") {
            return if let Boolean(it) = self.expression() { Boolean(!it) } else { Wrong };
        }
        if self.take("(") {
            let left = self.expression();
            let operators = ["+", "-", "*", "/", "==", "<", ">", "&&", "||"];
            let value = match operators.into_iter().find(|it| self.take(it)) {
                Some(operator) => operate(operator, left, self.expression()),
                None => left,
            };
            self.expect(")");
            return value;
        }
        match self.word() {
            "#true" => Boolean(true),
            "#false" => Boolean(false),
            "#sensorski" => Decimal(if has("loose") { 3.0 } else { 400.0 }),
            "#lightski" => Boolean((self.word() == "leftski") == has("loose")),
            word if word.starts_with(char::is_alphabetic) => {
                let unset = if has("unset-is-zero") { Int(0) } else { Wrong };
                self.variables.get(word).copied().unwrap_or(unset)
            }
            word if has("zero-after-the-point") && word.contains(".05") => {
                Decimal(word.replace(".0", ".").parse().unwrap())
            }
            word => word.parse().map_or_else(|_| Decimal(word.parse().unwrap()), Int),
        }
    }
}

fn operate(operator: &str, left: Value, right: Value) -> Value {
    match (operator, left, right) {
        ("+", Int(a), Int(b)) => Int(a.wrapping_add(b)),
        ("-", Int(a), Int(b)) => Int(a.wrapping_sub(b)),
        ("*", Int(a), Int(b)) if has("no-wrapping") => Int(a.saturating_mul(b)),
        ("*", Int(a), Int(b)) => Int(a.wrapping_mul(b)),
        ("/", Int(a), Int(b)) if has("truncating-division") => Int(a / b),
        ("/", Int(a), Int(b)) => Int(a / b - i64::from(a % b != 0 && (a < 0) != (b < 0))),
        ("==", Int(a), Int(b)) => Boolean(a == b),
        ("<", Int(a), Int(b)) => Boolean(a < b),
        (">", Int(a), Int(b)) => Boolean(a > b),
        (_, Int(a), Decimal(_)) => operate(operator, Decimal(a as f32), right),
        (_, Decimal(_), Int(b)) => operate(operator, left, Decimal(b as f32)),
        ("+", Decimal(a), Decimal(b)) => Decimal(a + b),
        ("-", Decimal(a), Decimal(b)) => Decimal(a - b),
        ("*", Decimal(a), Decimal(b)) => Decimal(a * b),
        ("/", Decimal(a), Decimal(b)) => Decimal(a / b),
        ("==", Decimal(a), Decimal(b)) => Boolean(a == b),
        ("<", Decimal(a), Decimal(b)) => Boolean(a < b),
        (">", Decimal(a), Decimal(b)) => Boolean(a > b),
        ("==", Boolean(a), Boolean(b)) if !has("booleans-not-compared") => Boolean(a == b),
        ("&&", Boolean(false), _) if has("short-circuit") => left,
        ("&&", Boolean(a), Boolean(b)) => Boolean(a && b),
        ("||", Boolean(a), Boolean(b)) => Boolean(a || b),
        _ => Wrong,
    }
}
