//! While's interpreter and executables share their compiler to stack code, so a fault there would
//! fool a comparison of the two. Here random syntax trees are evaluated directly instead.

use std::collections::BTreeMap;
use std::fmt;

use dashu_int::IBig;
use fastrand::Rng;

use crate::check;

const INTEGERS: [&str; 3] = ["a", "b", "done"];
const BOOLEANS: [&str; 2] = ["p", "notes"];
/// From the loosest to the tightest.
const BINDINGS: [&[&str]; 7] = [&["and"], &["="], &["not"], &["=="], &["<="], &["+", "-"], &["*"]];

#[derive(Clone, PartialEq)]
enum Value {
    Integer(IBig),
    Boolean(bool),
}

enum Expression {
    Constant(Value),
    Name(&'static str),
    Not(Box<Expression>),
    Binary(Box<Expression>, &'static str, Box<Expression>),
}

enum Statement {
    Assign(&'static str, Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    While(Expression, Vec<Statement>),
}

use Expression::{Binary, Constant, Name, Not};
use Value::{Boolean, Integer};

type State = BTreeMap<&'static str, Value>;

/// `None` is a run-time error.
fn evaluate(expression: &Expression, state: &State) -> Option<Value> {
    Some(match expression {
        Constant(value) => value.clone(),
        Name(name) => state.get(name)?.clone(),
        Not(operand) => Boolean(!holds(operand, state)?),
        Binary(left, operator, right) => {
            match (evaluate(left, state)?, *operator, evaluate(right, state)?) {
                (Integer(a), "+", Integer(b)) => Integer(a + b),
                (Integer(a), "-", Integer(b)) => Integer(a - b),
                (Integer(a), "*", Integer(b)) => Integer(a * b),
                (Integer(a), "<=", Integer(b)) => Boolean(a <= b),
                (Integer(a), "==" | "=", Integer(b)) => Boolean(a == b),
                (Boolean(a), "==" | "=", Boolean(b)) => Boolean(a == b),
                (Boolean(a), "and", Boolean(b)) => Boolean(a && b),
                _ => return None,
            }
        }
    })
}

fn holds(test: &Expression, state: &State) -> Option<bool> {
    if let Boolean(holds) = evaluate(test, state)? { Some(holds) } else { None }
}

fn execute(block: &[Statement], state: &mut State) -> Option<()> {
    for statement in block {
        match statement {
            Statement::Assign(name, value) => drop(state.insert(name, evaluate(value, state)?)),
            Statement::If(test, yes, no) => {
                execute(if holds(test, state)? { yes } else { no }, state)?;
            }
            Statement::While(test, body) => {
                while holds(test, state)? {
                    execute(body, state)?;
                }
            }
        }
    }
    Some(())
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Integer(integer) => integer.fmt(f),
            Boolean(boolean) => f.write_str(if *boolean { "True" } else { "False" }),
        }
    }
}

/// With no more brackets than a place that binds so tightly needs.
fn spell(expression: &Expression, place: usize) -> String {
    let binding = |operator| BINDINGS.iter().position(|row| row.contains(&operator)).unwrap();
    let (own, text) = match expression {
        Constant(value) => return value.to_string(),
        Name(name) => return name.to_string(),
        Not(operand) => (binding("not"), format!("not {}", spell(operand, binding("not")))),
        Binary(left, operator, right) => {
            let own = binding(operator);
            (own, format!("{} {operator} {}", spell(left, own), spell(right, own + 1)))
        }
    };
    if own < place { format!("({text})") } else { text }
}

fn spell_block(block: &[Statement]) -> String {
    let statements = block.iter().map(|statement| match statement {
        Statement::Assign(name, value) => format!("{name} := {};\n", spell(value, 0)),
        Statement::If(test, yes, no) => {
            format!("if {} then {} else {}", spell(test, 0), spell_block(yes), spell_block(no))
        }
        Statement::While(test, body) => {
            format!("while {} do {}", spell(test, 0), spell_block(body))
        }
    });
    let text: String = statements.collect();
    if block.len() == 1 { text } else { format!("(\n{text})\n") }
}

fn number(integer: impl Into<IBig>) -> Expression {
    Constant(Integer(integer.into()))
}

fn binary(left: Expression, operator: &'static str, right: Expression) -> Expression {
    Binary(left.into(), operator, right.into())
}

struct Generator(Rng);

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.0.usize(..choices.len())]
    }

    fn literal(&mut self) -> Expression {
        let edge = [0, 0, 0, 1 << 31, 1 << 62, -1 << 63, 1_i128 << 64][self.0.usize(..7)];
        number(edge + self.0.i128(-4..=4))
    }

    fn integer(&mut self, depth: u8) -> Expression {
        match self.0.u8(..if depth == 0 { 2 } else { 6 }) {
            _ if self.0.u16(..400) == 0 => Name(self.pick(&["unset", "p"])),
            0 => self.literal(),
            1 => Name(self.pick(&INTEGERS)),
            // One factor is a constant, so that no loop squares a number again and again.
            2 => binary(self.integer(depth - 1), "*", self.literal()),
            _ => binary(self.integer(depth - 1), self.pick(&["+", "-"]), self.integer(depth - 1)),
        }
    }

    fn boolean(&mut self, depth: u8) -> Expression {
        match self.0.u8(..if depth == 0 { 4 } else { 8 }) {
            0 => Constant(Boolean(self.0.bool())),
            1 => Name(self.pick(&BOOLEANS)),
            2 | 3 => binary(self.integer(1), self.pick(&["<=", "<=", "==", "="]), self.integer(1)),
            4 => Not(self.boolean(depth - 1).into()),
            _ => {
                let operator = self.pick(&["and", "=", "=="]);
                binary(self.boolean(depth - 1), operator, self.boolean(depth - 1))
            }
        }
    }

    fn block(&mut self, depth: usize, length: usize) -> Vec<Statement> {
        let mut block = Vec::new();
        for _ in 0..length {
            let (choice, inner) = (self.0.u8(..8), [self.0.usize(..3), self.0.usize(..3)]);
            let statement = match (choice, ["i", "j", "k"].get(depth)) {
                (0 | 1, Some(_)) => {
                    let [yes, no] = inner.map(|length| self.block(depth + 1, length));
                    Statement::If(self.boolean(2), yes, no)
                }
                (2, Some(&counter)) => {
                    block.push(Statement::Assign(counter, number(self.0.u8(..6))));
                    let mut body = self.block(depth + 1, 1 + inner[0]);
                    body.push(Statement::Assign(counter, binary(Name(counter), "-", number(1))));
                    Statement::While(binary(number(1), "<=", Name(counter)), body)
                }
                (3, _) => Statement::Assign(self.pick(&BOOLEANS), self.boolean(2)),
                _ => Statement::Assign(self.pick(&INTEGERS), self.integer(3)),
            };
            block.push(statement);
        }
        block
    }
}

#[test]
fn random_trees_mean_what_their_programs_print() {
    let mut failures = 0;
    for seed in 0..60 {
        let mut generator = Generator(Rng::with_seed(seed));
        // Given as arguments, the starting values are hidden from the optimiser.
        let mut state = State::new();
        state.extend(INTEGERS.map(|name| (name, Integer(generator.0.i8(..).into()))));
        state.extend(BOOLEANS.map(|name| (name, Boolean(generator.0.bool()))));
        let show = |state: &State, separator| {
            let entries = state.iter().map(|(name, value)| format!("{name}={value}"));
            entries.collect::<Vec<_>>().join(separator)
        };
        let (arguments, program) = (show(&state, " "), generator.block(0, 8));
        let result = execute(&program, &mut state).map(|()| show(&state, ","));
        failures += usize::from(result.is_none());
        let result = result.unwrap_or("Run-time error".into());
        check(".while", &spell_block(&program), &arguments, &result);
    }
    assert!((1..20).contains(&failures), "{failures} programs end in an error");
}
