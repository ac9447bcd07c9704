//! Random programs, aimed at what compilers and students' interpreters get wrong.

use fastrand::Rng;

use super::layout::lay_out;
use super::settled::UNKNOWN_OPERATORS;
use crate::lang::{Sample, Scope};

const VARIABLES: [[&str; 5]; 4] = [
    ["a", "b", "c", "x", "y"],
    ["x", "xx", "x1", "x10", "X"],
    ["total", "start", "end", "miConv", "in"],
    ["n", "N", "sum", "sum2", "e"],
];
/// One for each depth of nesting. Only its loop assigns it, so that most programs end.
const COUNTERS: [&str; 3] = ["i", "j", "k"];
const LABELS: &[&str] =
    &["top", "Top", "TOP", "l1", "l10", "L1", "loop", "loop2", "again", "exit", "done", "repeat"];
const COMPARISONS: [&str; 6] = ["<", ">", "<=", ">=", "==", "!="];
const ARITHMETIC: [&str; 3] = ["+", "-", "*"];

const SMALL_NUMBERS: &[&str] = &["0", "1", "1", "2", "2", "3", "5", "10", "0.5", "2.5", "0.1"];
const OTHER_NUMBERS: &[&str] =
    &["0.0", "1.0", "2.50", "1.05", "1.00001", "0.001", "12", "69.3", "100", "1000", "1234567"];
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
/// A string is one to three of these.
const WORDS: &[&str] = &[
    "done", "Hello", "OK", "total:", "a:b", ":", "x", "=", "x=", "that's", "'a'", "if", "goto",
    "print", "let", "input", "12", "1.50", "+", "<", "(why?)", "end.",
];
const ODD_STRINGS: &[&str] = &["", "a, b", "two  blanks ", "n: ", "é→", "\\n %s"];

/// `V` is a variable, `A` an operand, `O` an operator, `U` an unknown operator and `L` a label.
const SYNTAX_ERRORS: [&[&str]; 7] = [
    &["prnt A", "prints A", "lett V = A", "et V = A", "inptu V", "inputs V", "iff A goto L"],
    &["V = A", "goto L", "if A got L", "if A O A jump L", "if A O A L", "if A L"],
    &["let V = A U A", "if A U A goto L", "print A U A", "print A, A U A"],
    &["let V A", "let V A O A", "let V == A", "let V < A", "let = A"],
    &["let V =", "let V = A O", "let V = * A", "print A O", "if A O goto L", "if goto L", "input"],
    &["let V = A O A O A", "print A O A O A", "if A O A O A goto L", "let V = A * * A"],
    &["let V = A A", "let V = A O A A", "let V V = A", "print A A", "input V V", "if A goto L L"],
];
/// Nothing sets `missing`, and no line is `nowhere`.
const RUN_TIME_ERRORS: &[&str] = &[
    "if A O A goto nowhere",
    "if A goto Nowhere",
    "if 0 goto nowhere",
    "if 1 goto V",
    "let unused = missing",
    "let unused = A O missing",
    "let V = missing O A",
    "let V = L",
    "let missing = missing + 1",
    "print missing",
    "print Missing O A, A",
    "if missing goto L",
    "if A O missing goto L",
];

pub(super) fn generate(random: &mut Rng, scope: Scope) -> Sample {
    let variables = &VARIABLES[random.usize(..VARIABLES.len())][..random.usize(2..=5)];
    let (lines, labels) = Default::default();
    let mut generator = Generator { random, scope, variables, lines, labels, mark: None };
    generator.program();
    let words = if generator.one_in(12) { generator.random.usize(..3) } else { 12 };
    let input = (0..words).map(|_| generator.input_word()).collect();
    let text = lay_out(&generator.lines, random, scope);
    Sample { text, input, arguments: Vec::new() }
}

struct Generator<'a> {
    random: &'a mut Rng,
    scope: Scope,
    variables: &'static [&'static str],
    lines: Vec<String>,
    /// Every label given out so far.
    labels: Vec<String>,
    /// A label that waits for its statement.
    mark: Option<String>,
}

impl Generator<'_> {
    fn one_in(&mut self, chances: u32) -> bool {
        self.random.u32(..chances) == 0
    }

    /// The same for something that the course's text does not settle.
    fn oddly_one_in(&mut self, chances: u32) -> bool {
        self.scope == Scope::Whole && self.one_in(chances)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn program(&mut self) {
        if self.one_in(8) {
            self.loop_on_input();
        }
        for variable in self.variables {
            if self.one_in(3) {
                self.line(format!("input {variable}"));
            } else if !self.one_in(40) {
                let value = self.number();
                self.line(format!("let {variable} = {value}"));
            }
        }
        for _ in 0..self.random.usize(2..7) {
            self.piece(0);
        }
        if self.one_in(20) {
            self.long_loop();
        }
        for variable in self.variables {
            self.line(format!("print {variable}"));
        }
        if self.one_in(3) {
            self.piece(0);
        }
        if self.mark.is_some() {
            self.print(0);
        }
        // A syntax error is a test of a parser, and of nothing in the compiler.
        if self.one_in(if self.scope == Scope::Settled { 4 } else { 20 }) {
            self.spoil();
        }
    }

    /// Puts a syntax error anywhere.
    fn spoil(&mut self) {
        let kind = self.pick(&SYNTAX_ERRORS);
        let mut line = self.filled(kind, 0);
        if self.one_in(5) {
            line = format!("{}: {line}", self.new_label());
        }
        self.lines.insert(self.random.usize(..=self.lines.len()), line);
    }

    /// One of the patterns, with a word for each of its capitals.
    fn filled(&mut self, patterns: &[&str], depth: usize) -> String {
        let fill = |this: &mut Self, word: &str| match word {
            "V" => this.pick(this.variables).into(),
            "A" => this.operand(depth).into(),
            "A," => format!("{},", this.operand(depth)),
            "O" if this.one_in(2) => this.pick(&ARITHMETIC).into(),
            "O" => this.pick(&COMPARISONS).into(),
            "U" => this.pick(&UNKNOWN_OPERATORS).into(),
            "L" => this.random.choice(&this.labels).map_or("top".into(), String::clone),
            other => other.into(),
        };
        self.pick(patterns).split(' ').map(|word| fill(self, word)).collect::<Vec<_>>().join(" ")
    }

    fn line(&mut self, statement: String) {
        let mark = self.mark.take().map_or(String::new(), |label| label + ": ");
        self.lines.push(mark + &statement);
    }

    fn new_label(&mut self) -> String {
        let names = if self.one_in(4) { self.variables } else { LABELS };
        let (usual, count) = (self.pick(names).to_owned(), self.labels.len());
        let label = if count > 0 && self.oddly_one_in(30) {
            self.labels[self.random.usize(..count)].clone()
        } else if self.oddly_one_in(10) {
            count.to_string()
        } else if self.labels.contains(&usual) {
            format!("part{count}")
        } else {
            usual
        };
        self.labels.push(label.clone());
        label
    }

    fn place(&mut self, label: &str) {
        if self.mark.is_some() {
            self.assignment(0);
        }
        match self.oddly_one_in(8) {
            true => self.lines.push(format!("{label}:")),
            false => self.mark = Some(label.into()),
        }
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
            27..29 => self.failure(depth),
            29..32 => self.kept_comparison(depth),
            _ => self.assignment(depth),
        }
    }

    fn assignment(&mut self, depth: usize) {
        let (variable, value) = (self.pick(self.variables), self.expression(depth));
        self.line(format!("let {variable} = {value}"));
    }

    fn print(&mut self, depth: usize) {
        let count = if self.oddly_one_in(15) { 0 } else { self.pick(&[1, 1, 1, 2, 2, 3, 6]) };
        let items: Vec<_> = (0..count).map(|_| self.item(depth)).collect();
        self.line(format!("print {}", items.join(", ")));
    }

    fn item(&mut self, depth: usize) -> String {
        if !self.one_in(3) {
            return self.expression(depth);
        }
        if self.oddly_one_in(2) {
            return format!("\"{}\"", self.pick(ODD_STRINGS));
        }
        let words: Vec<_> = (0..self.random.usize(1..=3)).map(|_| self.pick(WORDS)).collect();
        let [before, after] = [12, 6].map(|chances| if self.one_in(chances) { " " } else { "" });
        format!("\"{before}{}{after}\"", words.join(" "))
    }

    fn skip(&mut self, depth: usize) {
        let test = self.test(depth);
        self.skip_if(&test, depth);
    }

    /// A jump forward, over one statement or two.
    fn skip_if(&mut self, test: &str, depth: usize) {
        let label = self.new_label();
        self.line(format!("if {test} goto {label}"));
        match self.random.u32(..12) {
            0 => self.failure(depth),
            1..6 => self.assignment(depth),
            _ => {}
        }
        self.print(depth);
        self.place(&label);
    }

    /// Its value is seen only through a jump or arithmetic, on which all interpreters agree.
    fn kept_comparison(&mut self, depth: usize) {
        let comparison = self.comparison(depth);
        self.line(format!("let holds = {comparison}"));
        if self.one_in(2) {
            return self.skip_if("holds", depth);
        }
        let uses = ["print holds + A", "print A - holds", "print holds * 5", "let V = V + holds"];
        let line = self.filled(&uses, depth);
        self.line(line);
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

    /// Too long for an interpreter that jumps by recursion.
    fn long_loop(&mut self) {
        let (top, sum) = (self.new_label(), self.pick(self.variables));
        let (rounds, step) = (self.random.u32(1500..6000), self.pick(&["i", "1", "0.1"]));
        self.line("let i = 0".into());
        self.place(&top);
        self.line("let i = i + 1".into());
        self.line(format!("let {sum} = {sum} + {step}"));
        self.line(format!("if i < {rounds} goto {top}"));
    }

    /// The only loop that can start on the first line, where no variable has a value.
    fn loop_on_input(&mut self) {
        let (top, variable) = (self.new_label(), self.variables[0]);
        self.place(&top);
        self.line(format!("input {variable}"));
        self.line(format!("print {variable}"));
        self.line(format!("if {variable} > 1 goto {top}"));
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
        let statement = self.filled(RUN_TIME_ERRORS, depth);
        self.line(statement);
    }

    fn test(&mut self, depth: usize) -> String {
        if self.one_in(3) { self.expression(depth) } else { self.comparison(depth) }
    }

    fn comparison(&mut self, depth: usize) -> String {
        let left = self.operand(depth);
        let right = if self.one_in(6) { left } else { self.operand(depth) };
        format!("{left} {} {right}", self.pick(&COMPARISONS))
    }

    fn expression(&mut self, depth: usize) -> String {
        let (left, right) = (self.operand(depth), self.operand(depth));
        match self.random.u32(..10) {
            0..3 => left.into(),
            3..5 if self.scope == Scope::Whole => self.comparison(depth),
            5 => format!("{left} / {right}"),
            _ => format!("{left} {} {right}", self.pick(&ARITHMETIC)),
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
        let usual = if self.one_in(4) { OTHER_NUMBERS } else { SMALL_NUMBERS };
        let numbers = if self.oddly_one_in(4) { ODD_NUMBERS } else { usual };
        self.pick(numbers)
    }

    fn input_word(&mut self) -> String {
        let word = match self.random.u32(..40) {
            _ if self.oddly_one_in(10) => self.pick(ODD_INPUTS).into(),
            0 => "abc".into(),
            1..10 => self.pick(&["-1", "-3", "-12", "-0.5", "-2.75"]).into(),
            _ => self.number().to_owned(),
        };
        word + if self.oddly_one_in(4) { " " } else { "\n" }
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
            Ok(tree) => match tree.simulate(sample.input.as_bytes(), &[], 20_000) {
                Some(outcome) => {
                    String::from_utf8(outcome.stdout).unwrap().lines().last().unwrap().into()
                }
                None => "endless".into(),
            },
        };
        (0..1000).map(|_| ending(generate(&mut random, scope))).collect()
    }

    #[test]
    fn many_programs_end_well_and_every_error_occurs() {
        for scope in [Scope::Settled, Scope::Whole] {
            let endings = endings(scope);
            let count = |start| endings.iter().filter(|ending| ending.starts_with(start)).count();
            let failures = ["Syntax", "Undefined", "Illegal", "Failed", "endless"].map(count);
            assert!(!failures.contains(&0) && failures.iter().sum::<usize>() < 600, "{failures:?}");
        }
    }
}
