//! Random programs. Most terms have the type that their place needs, so that Wrong does not drown
//! everything else; but some do not, and names change type on the way.

use fastrand::Rng;

use super::types::Type;
use crate::lang::{Sample, Scope};

const SOUND: [Type; 3] = [Type::Integer, Type::Decimal, Type::Boolean];

/// Names with the type that each mostly has.
const NAMES: [(&str, Type); 7] = [
    ("a", Type::Integer),
    ("b", Type::Integer),
    ("speed", Type::Integer),
    ("x", Type::Decimal),
    ("farAway", Type::Decimal),
    ("p", Type::Boolean),
    ("seen", Type::Boolean),
];

/// One for each depth of nesting.
const COUNTERS: [&str; 3] = ["i", "j", "k"];

const EDGE_INTEGERS: [i64; 10] =
    [0, -1, 255, 256, -256, 16_777_217, 1 << 32, (1 << 62) + (1 << 38) + 1, i64::MAX, i64::MIN];
const EDGE_DECIMALS: [&str; 5] =
    ["0.0", "-0.0", "0.001", "16777216.0", "300000000000000000000000000000000000000.0"];

pub(super) fn generate(random: &mut Rng, scope: Scope) -> Sample {
    let disorder = if random.bool() { 2 } else { 15 };
    let is_roomy = random.bool();
    let mut generator =
        Generator { random, scope, disorder, is_roomy, text: String::new(), depth: 0 };
    for (name, usual) in NAMES {
        if !generator.strays() {
            let value = generator.literal(usual);
            generator.line(&format!("{name} := {value};"));
        }
    }
    generator.statements(10);
    if generator.random.u8(..20) == 0 {
        let rounds = generator.random.u32(1500..5000);
        generator.line(&format!(
            "i := 0; whileski (i < {rounds}) doski {{ i := (i + 1); a := (a + i); }}"
        ));
    }
    NAMES.iter().for_each(|(name, _)| generator.line(&format!("printski({name});")));
    Sample { text: generator.text, ..Sample::default() }
}

struct Generator<'a> {
    random: &'a mut Rng,
    scope: Scope,
    /// How many choices in a hundred ignore types.
    disorder: u8,
    /// Whether it is laid out as the language's original programs are.
    is_roomy: bool,
    text: String,
    /// Of blocks.
    depth: usize,
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn strays(&mut self) -> bool {
        self.random.u8(..100) < self.disorder
    }

    fn tries_edge(&mut self) -> bool {
        self.scope == Scope::Whole && self.random.u8(..8) == 0
    }

    fn line(&mut self, line: &str) {
        let indentation = "  ".repeat(self.depth);
        let mut line = line.to_owned();
        if self.is_roomy {
            let (then, then_do) =
                (format!("\n{indentation}thenski"), format!("\n{indentation}doski{{"));
            #[rustfmt::skip]
            let habits = [
                ("~", "~ "), (",", " ,"), ("ledski(", "ledski ("), ("whileski (", "whileski("),
                (" thenski", &then), (" doski {", &then_do),
            ];
            habits.iter().for_each(|(plain, roomy)| line = line.replace(plain, roomy));
        }
        self.text += &format!("{indentation}{line}\n");
    }

    fn statements(&mut self, most: usize) {
        (0..self.random.usize(1..=most)).for_each(|_| self.statement());
    }

    fn block(&mut self, last: Option<&str>) {
        self.depth += 1;
        self.statements(4);
        last.into_iter().for_each(|line| self.line(line));
        self.depth -= 1;
    }

    fn statement(&mut self) {
        let line = match self.random.u8(..if self.depth < 3 { 21 } else { 14 }) {
            0..7 => {
                let (name, usual) = self.pick(&NAMES);
                format!("{name} := {};", self.expression(usual, 3))
            }
            7..10 => {
                let any = self.pick(&SOUND);
                format!("printski({});", self.expression(any, 3))
            }
            10 => format!("driveski {};", self.expression(Type::Integer, 1)),
            11 => format!("turnski {} {};", self.side(), self.expression(Type::Integer, 1)),
            12 => {
                let [red, green, blue] = [(); 3].map(|()| self.expression(Type::Integer, 1));
                format!("ledski({}, {red}, {green}, {blue});", self.random.u8(..4))
            }
            13 if self.scope == Scope::Settled => "-- a comment --".into(),
            13 => "-- a comment; { with } (a - few) marks --".into(),
            14..17 => return self.choice(),
            17 => self.steering(),
            _ => return self.repetition(),
        };
        self.line(&line);
    }

    /// The one use of a sensor that any interpreter can be held to.
    fn steering(&mut self) -> String {
        let test = self.pick(&["(#sensorski > 15)", "#lightski rightski", "~#lightski leftski"]);
        format!("ifski {test} thenski {{ driveski -70; }} elski {{ turnski {} 100; }}", self.side())
    }

    fn choice(&mut self) {
        let test = self.expression(Type::Boolean, 2);
        self.line(&format!("ifski {test} thenski {{"));
        self.block(None);
        self.line("} elski {");
        self.block(None);
        self.line("}");
    }

    fn repetition(&mut self) {
        let counter = COUNTERS[self.depth];
        let rounds = if self.depth == 0 { self.random.u8(..40) } else { self.random.u8(..6) };
        let (first, mut test, step) = match self.random.u8(..5) {
            0 => (rounds.to_string(), format!("({counter} > 0)"), "- 1"),
            1 => ("0".into(), format!("({counter} < {rounds})"), "+ 1.5"),
            2 => ("0".into(), format!("~({counter} == {rounds})"), "+ 1"),
            _ => ("0".into(), format!("({counter} < {rounds})"), "+ 1"),
        };
        if self.random.u8(..4) == 0 {
            test = format!("({test} && {})", self.expression(Type::Boolean, 1));
        }
        self.line(&format!("{counter} := {first};"));
        let step = format!("{counter} := ({counter} {step});");
        if self.strays() {
            // The first round has a test that is no boolean.
            let (flag, odd) = (format!("go{counter}"), self.pick(&["1", "0.0", "ghost"]));
            self.line(&format!("{flag} := {odd};"));
            self.line(&format!("whileski {flag} doski {{"));
            self.block(Some(&format!("{step} {flag} := {test};")));
        } else {
            self.line(&format!("whileski {test} doski {{"));
            self.block(Some(&step));
        }
        self.line("}");
    }

    fn side(&mut self) -> &'static str {
        self.pick(&["leftski", "rightski"])
    }

    fn expression(&mut self, wanted: Type, levels: u8) -> String {
        let wanted = if self.strays() { self.pick(&SOUND) } else { wanted };
        if levels == 0 || self.random.u8(..4) == 0 {
            return self.atom(wanted);
        }
        let number = self.pick(&[Type::Integer, Type::Decimal]);
        let (mut types, operators): (_, &[_]) = match (wanted, self.random.u8(..6)) {
            (Type::Boolean, 0) => return format!("~{}", self.expression(wanted, levels - 1)),
            (Type::Boolean, 1..3) => ([wanted; 2], &["&&", "||", "=="]),
            (Type::Boolean, _) => ([Type::Integer, number], &["<", ">", "=="]),
            (Type::Decimal, _) => ([wanted, number], &["+", "-", "*", "/"]),
            _ => ([wanted; 2], &["+", "+", "-", "*", "/"]),
        };
        self.random.shuffle(&mut types);
        let [left, mut right] = types.map(|one| self.expression(one, levels - 1));
        let operator = self.pick(operators);
        if operator == "/" && (self.scope == Scope::Settled || self.random.u8(..3) > 0) {
            right = self.pick(&["2", "3", "-2", "7", "-5", "64"]).into();
            right += if types == [Type::Integer, Type::Decimal] { ".5" } else { "" };
        }
        format!("({left} {operator} {right})")
    }

    fn atom(&mut self, wanted: Type) -> String {
        match (self.random.u8(..10), wanted) {
            (0, Type::Decimal) if self.scope == Scope::Whole => "#sensorski".into(),
            (0, Type::Boolean) if self.scope == Scope::Whole => {
                format!("#lightski {}", self.side())
            }
            (0, Type::Integer) if self.depth > 0 => COUNTERS[0].into(),
            (..6, _) => {
                let names: Vec<_> = NAMES.iter().filter(|(_, usual)| *usual == wanted).collect();
                self.pick(&names).0.into()
            }
            _ => self.literal(wanted),
        }
    }

    fn literal(&mut self, wanted: Type) -> String {
        match wanted {
            Type::Boolean => format!("#{}", self.random.bool()),
            Type::Decimal if self.tries_edge() => self.pick(&EDGE_DECIMALS).into(),
            Type::Decimal => format!("{}.{}", self.random.i8(-9..20), self.pick(&["0", "5", "05"])),
            _ if self.tries_edge() => self.pick(&EDGE_INTEGERS).to_string(),
            _ if self.random.u8(..25) == 0 => self.pick(&["4294967297", "9007199254740993"]).into(),
            _ if self.random.bool() => self.random.i8(-5..10).to_string(),
            _ => self.random.i16(-100..250).to_string(),
        }
    }
}
