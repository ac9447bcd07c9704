//! Random programs, whose integers often cross the edges of a machine word in both directions.

use fastrand::Rng;
use tlc_runtime::machine::continues_name;

use crate::lang::stack::token::Cursor;
use crate::lang::stack::{edge_integer, indentation, starting_arguments};
use crate::lang::{Sample, Scope};

/// Only the last set has names that the course forbids.
const INTEGERS: [[&str; 4]; 4] = [
    ["x", "b", "a", "y"],
    ["sum", "fact", "n", "nn"],
    ["an", "th", "d", "total"],
    ["a", "b_2", "done", "notes"],
];
const BOOLEANS: [&str; 2] = ["p", "q"];
/// One for each depth of nesting.
const COUNTERS: [&str; 3] = ["i", "j", "k"];

pub(super) fn generate(random: &mut Rng, scope: Scope) -> Sample {
    let is_whole = scope == Scope::Whole;
    let names = &INTEGERS[random.usize(..INTEGERS.len() - usize::from(!is_whole))];
    let (arguments, unset) = starting_arguments(random, scope, names);
    let strays = random.u8(..4) == 0;
    let mut generator = Generator { random, scope, names, strays, text: String::new(), depth: 0 };
    for name in unset {
        if !generator.strays() {
            let value = generator.literal();
            generator.line(&format!("{name} := {value};"));
        }
    }
    generator.line("seen := 1;");
    if is_whole {
        generator.line("p := True;");
        generator.line("q := False;");
    }
    generator.statements(8);
    if generator.random.u8(..20) == 0 {
        let (name, rounds) = (generator.pick(names), generator.random.u32(1500..5000));
        generator
            .line(&format!("i := 0; while i <= {rounds} do (i := i + 1; {name} := {name} + i;);"));
    }
    let text = generator.text;
    Sample { text: respaced(&text, random), arguments, ..Sample::default() }
}

/// On one line or many, and with more or fewer blanks round its symbols.
fn respaced(text: &str, random: &mut Rng) -> String {
    let habits: [&[&str]; 5] = [&[], &[], &[""], &[" "], &["", "", " ", "  ", "\t"]];
    let (gaps, is_one_line) = (habits[random.usize(..habits.len())], random.bool());
    let (mut cursor, mut respaced) = (Cursor::new(text), String::new());
    while !cursor.next.text.is_empty() {
        let (token, next) = (cursor.advance(), cursor.next);
        let own = &text[token.span.range().end..next.span.range().start];
        let are_words = [token, next].iter().all(|it| it.text.starts_with(continues_name));
        let must_part = are_words || [token.text, next.text] == ["-"; 2];
        let is_sign = token.text == "-" && own.is_empty();
        let gap = match random.choice(gaps) {
            _ if is_sign || next.text.is_empty() || own.contains('\n') && !is_one_line => own,
            Some(gap) if !gap.is_empty() || !must_part => gap,
            _ if own.is_empty() => "",
            _ => " ",
        };
        respaced.extend([token.text, gap]);
    }
    respaced + if random.u8(..5) == 0 { "" } else { "\n" }
}

struct Generator<'a> {
    random: &'a mut Rng,
    /// The course's text has neither signs nor variables that hold booleans.
    scope: Scope,
    names: &'static [&'static str],
    /// Whether some choices leave a name unset, or ignore types where the scope allows.
    strays: bool,
    text: String,
    /// Of branches and loops.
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

    /// `end` is what the course puts after this block.
    fn block(&mut self, heading: &str, last: Option<String>, end: &'static str) {
        self.line(&format!("{heading} ("));
        self.depth += 1;
        if self.scope == Scope::Settled || self.random.u8(..12) > 0 {
            self.statements(3);
        }
        last.inspect(|last| self.line(last));
        self.depth -= 1;
        let end = if self.scope == Scope::Whole { self.pick(&["", ";"]) } else { end };
        self.line(&format!("){end}"));
    }

    /// A block, or one statement.
    fn branch(&mut self, heading: &str, end: &'static str) {
        if self.random.bool() {
            return self.block(heading, None, end);
        }
        self.line(heading);
        self.depth += 1;
        match self.random.u8(..8) {
            0 | 1 if self.depth < 3 => self.choice(),
            2 => self.short_loop(),
            3 => self.probe(),
            _ => self.assignment(),
        }
        self.depth -= 1;
    }

    fn statement(&mut self) {
        match self.random.u8(..16) {
            0..3 if self.depth < 3 => self.choice(),
            3..5 if self.depth < 3 => self.counted_loop(),
            5..8 => self.probe(),
            8 => self.short_loop(),
            9 if self.scope == Scope::Whole => {
                let (name, value) = (self.pick(&BOOLEANS), self.boolean(2));
                self.line(&format!("{name} := {value};"));
            }
            _ => self.assignment(),
        }
    }

    fn assignment(&mut self) {
        let name = self.pick(self.names);
        let value = match self.random.u8(..5) {
            0 | 1 => format!("{name} {} {}", self.pick(&["+", "-", "*"]), self.integer(0)),
            _ => self.integer(2),
        };
        self.line(&format!("{name} := {value};"));
    }

    fn choice(&mut self) {
        let test = self.condition();
        self.branch(&format!("if {test} then"), "");
        self.branch("else", ";");
    }

    /// Leaves the outcome of a test in the final state, where no later statement can hide it.
    fn probe(&mut self) {
        let test = self.condition();
        self.line(&format!("if {test} then seen := seen + seen + 1; else seen := seen + seen;"));
    }

    fn counted_loop(&mut self) {
        let (counter, rounds) = (COUNTERS[self.depth], self.random.u8(..7));
        self.line(&format!("{counter} := {rounds};"));
        let test = match self.random.u8(..6) {
            0 => format!("1 <= {counter} and {}", self.boolean(1)),
            1 => format!("(not({counter} == 0))"),
            2 => format!("not {counter} <= 0"),
            3 => format!("(1 <= {counter})"),
            _ => format!("1 <= {counter}"),
        };
        self.block(&format!("while {test} do"), Some(format!("{counter} := {counter} - 1;")), ";");
    }

    /// Its body has no brackets. The bounds keep it short, whatever the value.
    fn short_loop(&mut self) {
        let (name, bound) = (self.pick(self.names), self.random.u8(3..20));
        self.line(&format!("while 0 <= {name} and {name} <= {bound} do {name} := {name} + 2;"));
    }

    fn condition(&mut self) -> String {
        let test = self.boolean(2);
        if self.random.bool() { format!("({test})") } else { test }
    }

    fn literal(&mut self) -> String {
        match edge_integer(self.random) {
            negative @ ..0 if self.scope == Scope::Settled => format!("(0 - {})", -negative),
            other => other.to_string(),
        }
    }

    fn integer(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 4 } else { 10 }) {
            _ if self.strays() => match self.scope {
                Scope::Whole => self.pick(&["p", "True", "unset"]).into(),
                Scope::Settled => "unset".into(),
            },
            0 | 1 => self.literal(),
            2 if self.random.u8(..8) == 0 => format!("({})", self.integer(0)),
            2 | 3 => self.pick(self.names).into(),
            choice => {
                let (a, b) = (self.integer(depth - 1), self.integer(depth - 1));
                let text = format!("{a} {} {b}", self.pick(&["+", "-", "-", "*"]));
                if choice < 6 { format!("({text})") } else { text }
            }
        }
    }

    fn boolean(&mut self, depth: u8) -> String {
        let is_whole = self.scope == Scope::Whole;
        match self.random.u8(..if depth == 0 { 5 } else { 12 }) {
            _ if is_whole && self.strays() => self.integer(0),
            0 if is_whole => self.pick(&BOOLEANS).into(),
            0 | 1 => self.pick(&["True", "False"]).into(),
            2..5 => {
                let a = self.integer(1);
                let b = if self.random.u8(..5) == 0 { a.clone() } else { self.integer(1) };
                format!("{a} {} {b}", self.pick(&["<=", "<=", "=="]))
            }
            5 | 6 => format!("not {}", self.boolean(depth - 1)),
            7 => format!("({})", self.boolean(depth - 1)),
            _ => {
                let (a, b) = (self.boolean(depth - 1), self.boolean(depth - 1));
                format!("{a} {} {b}", self.pick(&["and", "="]))
            }
        }
    }
}
