//! Random TL loops, each shaped for one form and given values at the edges of its rules.

use crate::lang::Dialect;
use fastrand::Rng;

const COMPARISONS: &[&str] = &["<", "<=", ">", ">=", "==", "!="];
const ORDERINGS: &[&str] = &["<", "<=", ">", ">="];
const ODD_VALUES: &[f64] =
    &[0.0, -0.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.1, -0.75, 1e-40];

/// A closed form would cross any distance, but the interpreter must get there too.
const FARTHEST: f64 = 1e8;

pub(super) struct Generator {
    random: Rng,
    /// 2^24 or 2^53.
    limit: f64,
    pub text: String,
    pub input: String,
    labels: usize,
    /// One value in this many is an odd one.
    oddness: u32,
    last_origin: Option<f64>,
    has_large_counter: bool,
    /// The subroutine's label, and those to which it returns.
    subroutine: Vec<String>,
}

macro_rules! line {
    ($generator:ident, $($format:tt)*) => {{
        let line = format!($($format)*);
        $generator.text += &line;
        $generator.text.push('\n');
    }};
}

mod jumble;
mod loops;
mod nests;

impl Generator {
    pub fn new(seed: u64, dialect: Dialect) -> Self {
        let limit = 2f64.powi(if dialect == Dialect::Haskell { 24 } else { 53 });
        let mut random = Rng::with_seed(seed);
        let oddness = [6, 25, 1000][random.usize(..3)];
        Self {
            random,
            limit,
            text: String::new(),
            input: String::new(),
            labels: 0,
            oddness,
            last_origin: None,
            has_large_counter: false,
            subroutine: Vec::new(),
        }
    }

    /// Appends one loop or nest, with its set-up and a print of its results.
    pub fn add_loop(&mut self) {
        let shapes = [
            Self::stepping,
            Self::stepping,
            Self::series,
            Self::series,
            Self::nest,
            Self::choosing,
            Self::ticking,
            Self::summing,
            Self::drawing,
            Self::wrapping,
            Self::tree,
            Self::tree,
            Self::tree,
            Self::tree,
            Self::jumble,
            Self::jumble,
            Self::jumble,
        ];
        self.pick(&shapes)(self);
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    fn whole(&mut self, range: std::ops::Range<i32>) -> f64 {
        self.random.i32(range).into()
    }

    /// Gives `name` the value, or now and then an odd one, by `let` or by `input`.
    fn set(&mut self, name: &str, mut value: f64) {
        if self.one_in(self.oddness) {
            let odd = self.pick(ODD_VALUES);
            let is_near = !odd.is_finite() || value.abs() < FARTHEST;
            value = if self.one_in(3) || !is_near {
                value + self.pick(&[0.5, 0.3, -0.25])
            } else {
                odd
            };
        }
        if value.is_finite() && self.random.bool() {
            line!(self, "let {name} = {value:?}");
        } else {
            line!(self, "input {name}");
            self.input += &format!("{value:?}\n");
        }
    }

    /// Where a counter works: mostly near zero, else near where floats stop being exact.
    fn origin(&mut self) -> f64 {
        let edge = self.limit * self.pick(&[1.0, 1.0, -1.0, 0.5, 0.25, 2.0]);
        let origin = if self.one_in(4) { edge - self.whole(-20..120) } else { 0.0 };
        self.has_large_counter |= origin != 0.0;
        let last = *self.last_origin.get_or_insert(origin);
        if (origin - last).abs() < FARTHEST { origin } else { last }
    }

    /// Sets up `counter`, `step` and `bound`, and gives the step's operator and a test to go on.
    fn counter(
        &mut self,
        [counter, step, bound]: [&str; 3],
        rounds: i32,
    ) -> (&'static str, &'static str) {
        let size = self.pick(&[1.0, 1.0, 1.0, 2.0, 3.0, 7.0, 0.5, 0.1, 64.0, -1.0, -5.0]);
        let operator = self.pick(&["+", "-"]);
        let change = if operator == "+" { size } else { -size };
        let distance = change * self.whole(0..rounds) + self.pick(&[0.0, 0.0, 0.0, 1.0, 0.5]);
        let near = self.origin() + self.whole(-3..4);
        let (start, end) =
            if self.random.bool() { (near, near + distance) } else { (near - distance, near) };
        for (name, value) in [(counter, start), (step, size), (bound, end)] {
            self.set(name, value);
        }
        let usual = if change > 0.0 { ["<", "<=", "<", "!="] } else { [">", ">=", ">", "!="] };
        (operator, if self.one_in(12) { self.pick(COMPARISONS) } else { self.pick(&usual) })
    }

    /// Goes on if `a test b`, and otherwise to `out`, in one of the ways that people write that.
    fn unless(&mut self, a: &str, test: &str, b: &str, out: &str) {
        let place = COMPARISONS.iter().position(|&known| known == test).unwrap_or(0);
        let (opposite, swapped) =
            (COMPARISONS[[3, 2, 1, 0, 5, 4][place]], COMPARISONS[[2, 3, 0, 1, 4, 5][place]]);
        let on = self.label();
        match self.random.u32(..4) {
            0 => line!(self, "if {a} {opposite} {b} goto {out}"),
            1 => line!(self, "let flag = {a} {test} {b}\nif flag == 0 goto {out}"),
            2 => line!(self, "if {b} {swapped} {a} goto {on}\nif 1 goto {out}\n{on}:"),
            _ => line!(self, "if {a} {test} {b} goto {on}\nif 1 goto {out}\n{on}:"),
        }
    }

    /// A loop over `i` round `body`, which is told a label that cuts the round short.
    fn counted(&mut self, rounds: i32, body: impl FnOnce(&mut Self, &str)) {
        let (operator, test) = self.counter(["i", "step", "bound"], rounds);
        let (top, out) = (self.label(), self.label());
        let (steps_first, tests_first) = (self.one_in(3), self.random.bool());
        line!(self, "{top}:");
        if steps_first {
            line!(self, "let i = i {operator} step");
        }
        if tests_first {
            self.unless("i", test, "bound", &out);
        }
        body(self, if steps_first && tests_first { &top } else { &out });
        match steps_first {
            true => {}
            _ if self.one_in(6) => line!(self, "let next = i {operator} step\nlet i = next"),
            _ => line!(self, "let i = i {operator} step"),
        }
        if !tests_first {
            self.unless("i", test, "bound", &out);
        }
        line!(self, "if 1 goto {top}\n{out}:");
    }

    /// Assigns `name` from `sources` and constants.
    fn compute(&mut self, name: &str, sources: &[&str]) {
        let operator = self.pick(&["+", "-", "*", "*", "/", "+", "<", "==", ">="]);
        let constant = self.pick(&["1", "2", "0.5", "-1", "0", "3", "8", "-0.0", "0.1"]);
        let (a, b) =
            (self.pick(sources), if self.one_in(3) { constant } else { self.pick(sources) });
        let (a, b) = if self.one_in(4) { (b, a) } else { (a, b) };
        line!(self, "let {name} = {a} {operator} {b}");
    }

    /// Runs `then` only if a comparison of `sources` fails, and perhaps `otherwise` if it holds.
    fn either(
        &mut self,
        sources: &[&str],
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let (other, join) = (self.label(), self.label());
        let test = if self.one_in(4) { self.pick(COMPARISONS) } else { self.pick(ORDERINGS) };
        line!(self, "if {} {test} {} goto {other}", self.pick(sources), self.pick(sources));
        then(self);
        if self.random.bool() {
            return line!(self, "{other}:");
        }
        line!(self, "if 1 goto {join}\n{other}:");
        otherwise(self);
        line!(self, "{join}:");
    }

    /// Something that a round does with its results.
    fn effect(&mut self, sources: &[&str], out: &str) {
        let (value, skip) = (self.pick(sources), self.label());
        let rare = format!("if {value} {} rare goto {skip}", self.pick(&["!=", "!=", "<", ">"]));
        match self.random.u32(..15) {
            0..3 => line!(self, "let sum = sum {} {value}", self.pick(&["+", "+", "-", "*"])),
            3 => line!(self, "let sum = {value} + sum"),
            4 | 5 => line!(
                self,
                "let count = count {} {}",
                self.pick(&["+", "-"]),
                self.pick(&["1", "2", "0", "-0.0"])
            ),
            6 => line!(self, "let hit = {value} > rare\nlet count = count + hit"),
            7 => line!(self, "let last = {value}"),
            8 => line!(
                self,
                "if {value} <= best goto {skip}\nlet best = {value}\nlet last = i\n{skip}:"
            ),
            9 => line!(self, "{rare}\nprint i, {value}, sum\n{skip}:"),
            10 => line!(self, "{rare}\nif 1 goto {out}\n{skip}:"),
            11 => line!(
                self,
                "{rare}\n{}\n{skip}:",
                self.pick(&["if 1 goto nowhere", "let q = unset", "input last"])
            ),
            12 => line!(self, "{rare}\nlet late = {value}\n{skip}:"),
            13 => line!(self, "let sum = sum + late"),
            _ => line!(self, "let late = {value}\nlet p = p {} 0.75", self.pick(&["+", "*"])),
        }
    }

    fn with_effects(&mut self, shape: impl FnOnce(&mut Self)) {
        let count = self.origin();
        for (name, value) in
            [("sum", 0.0), ("count", count), ("last", 0.0), ("best", 2.0), ("sign", 1.0)]
        {
            self.set(name, value);
        }
        for name in ["p", "rare"] {
            let value = self.whole(-4..40);
            self.set(name, value);
        }
        let skip = self.label();
        line!(self, "if rare > 30 goto {skip}\nlet late = p\n{skip}:");
        shape(self);
        line!(self, "print i, sum, count, last, best, sign, p");
        if self.one_in(8) {
            line!(self, "print late");
        }
    }
}
