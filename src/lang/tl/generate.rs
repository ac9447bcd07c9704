//! Random programs, aimed at what compilers and students' interpreters get wrong.

use fastrand::Rng;

use crate::lang::{Sample, Scope};

const VARIABLES: [&str; 5] = ["a", "b", "c", "x", "y"];
/// One for each depth of nesting. Only its loop assigns it, so that most programs end.
const COUNTERS: [&str; 3] = ["i", "j", "k"];
const COMPARISONS: [&str; 6] = ["<", ">", "<=", ">=", "==", "!="];

const PLAIN_NUMBERS: &[&str] = &["0", "1", "1", "2", "2", "3", "5", "10", "0.5", "2.5", "0.1"];
const ODD_NUMBERS: &[&str] = &[
    "-0",
    "-1",
    "-7",
    "+4",
    ".5",
    "3.",
    "1e7",
    "2.5E-4",
    "1e-45",
    "3e38",
    "1e39",
    "1e308",
    "16777215",
    "16777216",
    "16777217",
    "9007199254740991",
];
const ODD_INPUTS: &[&str] = &["NaN", "inf", "-Infinity", "1,5", "12abc"];
const PLAIN_STRINGS: &[&str] = &["done", "here", "total:", "a:b", "if"];
const ODD_STRINGS: &[&str] = &["", "a, b", "two  blanks ", "n: ", "é→", "\\n %s"];

pub(super) fn generate(random: &mut Rng, scope: Scope) -> Sample {
    let variables = &VARIABLES[..random.usize(2..=VARIABLES.len())];
    let (text, labels) = (String::new(), Vec::new());
    let mut generator = Generator { random, scope, variables, text, labels, is_marked: false };
    generator.program();
    let words = if generator.one_in(12) { generator.random.usize(..3) } else { 12 };
    let input = (0..words).map(|_| generator.input_word()).collect();
    Sample { text: generator.text, input, arguments: Vec::new() }
}

struct Generator<'a> {
    random: &'a mut Rng,
    scope: Scope,
    variables: &'static [&'static str],
    text: String,
    /// Every label given out so far.
    labels: Vec<String>,
    /// Whether the text ends in a label that waits for its statement.
    is_marked: bool,
}

impl Generator<'_> {
    fn one_in(&mut self, chances: u32) -> bool {
        self.random.u32(..chances) == 0
    }

    /// The same for something that the course's text does not settle.
    fn oddly_one_in(&mut self, chances: u32) -> bool {
        self.scope == Scope::Whole && self.one_in(chances)
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn program(&mut self) {
        for variable in self.variables {
            if self.one_in(3) {
                self.line(format!("input {variable}"));
            } else if !self.one_in(25) {
                let value = self.number();
                self.line(format!("let {variable} = {value}"));
            }
        }
        for _ in 0..self.random.usize(2..7) {
            self.piece(0);
        }
        for variable in self.variables {
            self.line(format!("print {variable}"));
        }
        if self.one_in(40) {
            let slip = self.pick(&["prnt a", "let a = 2 ^ 3", "let a 1"]);
            self.line(slip.into());
        }
    }

    fn line(&mut self, statement: String) {
        if !self.is_marked {
            let start = if self.one_in(10) { "\n\t" } else { "\t" };
            self.text += start;
        }
        self.text += &(statement + "\n");
        self.is_marked = false;
    }

    fn new_label(&mut self) -> String {
        let like_a_variable = self.pick(self.variables).to_owned();
        let letter = |index: usize| char::from(b'a' + (index % 26) as u8);
        let count = self.labels.len();
        let label = if self.one_in(3) && !self.labels.contains(&like_a_variable) {
            like_a_variable
        } else if count > 0 && self.oddly_one_in(30) {
            self.labels[self.random.usize(..count)].clone()
        } else if self.oddly_one_in(10) {
            count.to_string()
        } else {
            format!("l{}{}", letter(count / 26), letter(count))
        };
        self.labels.push(label.clone());
        label
    }

    fn place(&mut self, label: &str) {
        if self.is_marked {
            self.assignment(0);
        }
        self.is_marked = !self.oddly_one_in(8);
        self.text += &format!("{label}:{}", if self.is_marked { "\t" } else { "\n" });
    }

    /// `depth` is the number of loops round the piece.
    fn piece(&mut self, depth: usize) {
        match self.random.u32(..40) {
            0..8 => self.print(depth),
            8..10 => {
                let variable = self.pick(self.variables);
                self.line(format!("input {variable}"));
            }
            10..19 => self.skip(depth),
            19..25 if depth < COUNTERS.len() => self.counted_loop(depth),
            25..27 => self.repeated_subtraction(depth),
            27 => self.failure(depth),
            _ => self.assignment(depth),
        }
    }

    fn assignment(&mut self, depth: usize) {
        let (variable, value) = (self.pick(self.variables), self.expression(depth));
        self.line(format!("let {variable} = {value}"));
    }

    fn print(&mut self, depth: usize) {
        let count = if self.oddly_one_in(15) { 0 } else { self.random.usize(1..4) };
        let items: Vec<_> = (0..count).map(|_| self.item(depth)).collect();
        let comma = if self.oddly_one_in(4) { self.pick(&[",", " , ", " ,"]) } else { ", " };
        self.line(format!("print {}", items.join(comma)));
    }

    fn item(&mut self, depth: usize) -> String {
        if self.one_in(3) {
            let strings = if self.oddly_one_in(2) { ODD_STRINGS } else { PLAIN_STRINGS };
            format!("\"{}\"", self.pick(strings))
        } else {
            self.expression(depth)
        }
    }

    /// A jump forward, over one statement or two.
    fn skip(&mut self, depth: usize) {
        let (test, label) = (self.test(depth), self.new_label());
        self.line(format!("if {test} goto {label}"));
        if self.one_in(2) {
            self.assignment(depth);
        }
        self.print(depth);
        self.place(&label);
    }

    /// Tested at the top or the bottom, counting up or down, and sometimes entered in the middle.
    fn counted_loop(&mut self, depth: usize) {
        let (counter, rounds) = (COUNTERS[depth], self.random.u32(1..6));
        let (first, step, last, [goes_on, stops]) = match self.random.u32(..5) {
            0 => (0, '+', rounds, ["<", ">="]),
            1 => (1, '+', rounds, ["<=", ">"]),
            2 => (0, '+', rounds, ["!=", "=="]),
            3 => (rounds, '-', 0, [">", "<="]),
            _ => (rounds, '-', 1, [">=", "<"]),
        };
        self.line(format!("let {counter} = {first}"));
        let top = self.new_label();
        let middle = self.one_in(4).then(|| self.new_label());
        let end = self.one_in(2).then(|| self.new_label());
        if let Some(middle) = &middle {
            let test = self.test(depth);
            self.line(format!("if {test} goto {middle}"));
        }
        self.place(&top);
        if let Some(end) = &end {
            self.line(format!("if {counter} {stops} {last} goto {end}"));
        }
        self.piece(depth + 1);
        if let Some(middle) = &middle {
            self.place(middle);
        }
        if self.one_in(2) {
            self.piece(depth + 1);
        }
        self.line(format!("let {counter} = {counter} {step} 1"));
        match end {
            Some(end) => {
                self.line(format!("if 1 goto {top}"));
                self.place(&end);
            }
            None => self.line(format!("if {counter} {goes_on} {last} goto {top}")),
        }
    }

    /// How TL programs divide. Whether it ends depends on the values.
    fn repeated_subtraction(&mut self, depth: usize) {
        let (rest, top) = (self.pick(self.variables), self.new_label());
        let step = if self.one_in(2) { self.operand(depth) } else { self.pick(&["1", "2", "3"]) };
        let (comparison, bound) = (self.pick(&[">", ">="]), self.operand(depth));
        self.place(&top);
        self.line(format!("let {rest} = {rest} - {step}"));
        self.line(format!("if {rest} {comparison} {bound} goto {top}"));
    }

    fn failure(&mut self, depth: usize) {
        let (test, operand) = (self.test(depth), self.operand(depth));
        let statement = match self.random.u32(..4) {
            0 | 1 => format!("if {test} goto nowhere"),
            2 => "let unused = missing".into(),
            _ => format!("let unused = {operand} + missing"),
        };
        self.line(statement);
    }

    fn test(&mut self, depth: usize) -> String {
        if self.one_in(3) { self.expression(depth) } else { self.comparison(depth) }
    }

    fn comparison(&mut self, depth: usize) -> String {
        format!("{} {} {}", self.operand(depth), self.pick(&COMPARISONS), self.operand(depth))
    }

    fn expression(&mut self, depth: usize) -> String {
        let (left, right) = (self.operand(depth), self.operand(depth));
        match self.random.u32(..10) {
            0..3 => left.into(),
            3..5 => self.comparison(depth),
            5 if self.scope == Scope::Whole => format!("{left} / {right}"),
            5 => format!("{left} / {}", self.pick(&["2", "3", "10"])),
            _ => format!("{left} {} {right}", self.pick(&["+", "-", "*"])),
        }
    }

    fn operand(&mut self, depth: usize) -> &'static str {
        match self.random.u32(..8) {
            0..3 => self.number(),
            3 if depth > 0 => self.pick(&COUNTERS[..depth]),
            _ => self.pick(self.variables),
        }
    }

    fn number(&mut self) -> &'static str {
        let numbers = if self.oddly_one_in(4) { ODD_NUMBERS } else { PLAIN_NUMBERS };
        self.pick(numbers)
    }

    fn input_word(&mut self) -> String {
        let word = if self.oddly_one_in(10) { self.pick(ODD_INPUTS) } else { self.number() };
        format!("{word}{}", if self.oddly_one_in(4) { " " } else { "\n" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Program;
    use crate::lang::{Dialect, tl::parse::parse};

    /// The last line that each of 1000 programs prints, or `endless`.
    fn endings(scope: Scope) -> Vec<String> {
        let mut random = Rng::with_seed(1);
        let ending = |sample: Sample| match parse(&sample.text, Dialect::Haskell) {
            Err(rejection) => rejection.message,
            Ok(tree) => match tree.simulate(sample.input.as_bytes(), &[], 5000) {
                Some(outcome) => {
                    String::from_utf8(outcome.stdout).unwrap().lines().last().unwrap().into()
                }
                None => "endless".into(),
            },
        };
        (0..1000).map(|_| ending(generate(&mut random, scope))).collect()
    }

    #[test]
    fn most_programs_end_well_and_every_error_occurs() {
        for scope in [Scope::Settled, Scope::Whole] {
            let endings = endings(scope);
            let count = |start| endings.iter().filter(|ending| ending.starts_with(start)).count();
            let failures = ["Syntax", "Undefined", "Illegal", "Failed", "endless"].map(count);
            assert!(!failures.contains(&0) && failures.iter().sum::<usize>() < 500, "{failures:?}");
        }
    }
}
