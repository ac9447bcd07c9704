//! Random programs, whose integers often cross the edges of a machine word in both directions.

use fastrand::Rng;

use crate::lang::stack::{edge_integer, indentation, starting_arguments};
use crate::lang::{Sample, Scope};

const INTEGERS: [&str; 4] = ["a", "b", "done", "notes"];
const BOOLEANS: [&str; 2] = ["p", "q"];

pub(super) fn generate(random: &mut Rng, scope: Scope) -> Sample {
    let (arguments, unset) = starting_arguments(random, scope, &INTEGERS);
    let strays = scope == Scope::Whole && random.u8(..4) == 0;
    let mut generator = Generator { random, scope, strays, text: String::new(), depth: 0 };
    for name in unset {
        if !generator.strays() {
            let value = generator.literal();
            generator.line(&format!("{name} := {value};"));
        }
    }
    if scope == Scope::Whole {
        generator.line("p := True;");
        generator.line("q := False;");
    }
    generator.statements(8);
    Sample { text: generator.text, arguments, ..Sample::default() }
}

struct Generator<'a> {
    random: &'a mut Rng,
    /// The course's text has neither signs nor variables that hold booleans.
    scope: Scope,
    /// Whether some choices ignore types, or leave a name unset.
    strays: bool,
    text: String,
    /// Of blocks.
    depth: usize,
}

impl Generator<'_> {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn strays(&mut self) -> bool {
        self.strays && self.random.u8(..25) == 0
    }

    fn line(&mut self, line: &str) {
        self.text += &format!("{}{line}\n", indentation(self.depth));
    }

    fn statements(&mut self, most: usize) {
        (0..self.random.usize(1..=most)).for_each(|_| self.statement());
    }

    fn block(&mut self, heading: &str, last: Option<String>) {
        self.line(heading);
        self.depth += 1;
        self.statements(4);
        last.inspect(|last| self.line(last));
        self.depth -= 1;
    }

    fn statement(&mut self) {
        let name = self.pick(&INTEGERS);
        let line = match self.random.u8(..12) {
            0..2 if self.depth < 3 => {
                let test = self.boolean(2);
                self.block(&format!("if ({test}) then ("), None);
                self.block(") else (", None);
                ");".into()
            }
            2..4 if self.depth < 3 => {
                let (counter, rounds) = (format!("i{}", self.depth), self.random.u8(..7));
                self.line(&format!("{counter} := {rounds};"));
                let also = match self.random.u8(..4) {
                    0 => format!(" and {}", self.boolean(1)),
                    _ => String::new(),
                };
                let step = format!("{counter} := {counter} - 1;");
                self.block(&format!("while (1 <= {counter}{also}) do ("), Some(step));
                ");".into()
            }
            4 if self.scope == Scope::Whole => {
                format!("{} := {};", self.pick(&BOOLEANS), self.boolean(2))
            }
            5..8 => {
                format!("{name} := {name} {} {};", self.pick(&["+", "-", "*"]), self.integer(0))
            }
            _ => format!("{name} := {};", self.integer(2)),
        };
        self.line(&line);
    }

    fn literal(&mut self) -> String {
        match edge_integer(self.random) {
            negative @ ..0 if self.scope == Scope::Settled => format!("(0 - {})", -negative),
            other => other.to_string(),
        }
    }

    fn integer(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 3 } else { 7 }) {
            _ if self.strays() => self.pick(&["p", "True", "unset"]).into(),
            0 => self.literal(),
            1..3 => self.pick(&INTEGERS).into(),
            choice => {
                let (a, b) = (self.integer(depth - 1), self.integer(depth - 1));
                let text = format!("{a} {} {b}", self.pick(&["+", "-", "-", "*"]));
                if choice == 3 { format!("({text})") } else { text }
            }
        }
    }

    fn boolean(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 5 } else { 9 }) {
            _ if self.strays() => self.integer(0),
            0 | 1 if self.scope == Scope::Whole => {
                self.pick(&["p", "q", "p", "True", "False"]).into()
            }
            0 => self.pick(&["True", "False"]).into(),
            1..5 => format!(
                "{} {} {}",
                self.integer(1),
                self.pick(&["<=", "<=", "=="]),
                self.integer(1)
            ),
            5 => format!("not {}", self.boolean(depth - 1)),
            6 => format!("({})", self.boolean(depth - 1)),
            _ => {
                let (a, b) = (self.boolean(depth - 1), self.boolean(depth - 1));
                format!("{a} {} {b}", self.pick(&["and", "="]))
            }
        }
    }
}
