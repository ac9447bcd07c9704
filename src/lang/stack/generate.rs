//! Random programs. They follow the types on the stack, so that most run to their end, and their
//! branches and loops often change its depth.

use std::ffi::OsString;

use fastrand::Rng;

use crate::lang::{Sample, Scope};

const NAMES: [&str; 3] = ["var", "a", "someVar"];

/// Small, or near a size at which sums or products leave a machine word, or two.
pub(in crate::lang) fn edge_integer(random: &mut Rng) -> i128 {
    const EDGES: [i128; 8] =
        [1 << 31, 3_037_000_500, 1 << 32, 1 << 62, 1 << 62, 1 << 63, 1 << 63, 1 << 126];
    let edge = match random.u8(..6) {
        0 | 1 => EDGES[random.usize(..EDGES.len())],
        2 => random.i128(4..120),
        _ => 1,
    };
    (edge + random.i128(-2..=2)) * if random.u8(..3) == 0 { -1 } else { 1 }
}

/// Arguments that set some of `names` to integers, and the names that are left.
pub(in crate::lang) fn starting_arguments<'a>(
    random: &mut Rng,
    scope: Scope,
    names: &[&'a str],
) -> (Vec<OsString>, Vec<&'a str>) {
    // The course's interpreters take no arguments.
    let (given, left): (Vec<_>, _) =
        names.iter().partition(|_| scope == Scope::Whole && random.bool());
    (
        given.iter().map(|name: &&str| format!("{name}={}", edge_integer(random)).into()).collect(),
        left,
    )
}

pub(super) fn generate(random: &mut Rng, scope: Scope) -> Sample {
    let (arguments, unset) = starting_arguments(random, scope, &NAMES);
    let strays = random.u8(..3) == 0;
    let mut generator = Generator { random, strays, stack: Vec::new(), depth: 0 };
    let mut parts: Vec<_> =
        unset.iter().map(|name| format!("{}, Store \"{name}\"", generator.push())).collect();
    parts.extend((0..generator.random.usize(4..24)).map(|_| generator.part()));
    if generator.random.u8(..20) == 0 {
        let rounds = generator.random.u32(1500..5000);
        parts.push(format!(
            "Push 0, Store \"n\", Loop [Push {rounds}, Fetch \"n\", Le] [Fetch \"n\", Push 1, Add, Store \"n\"]"
        ));
    }
    // The course writes its lists both ways.
    let text = format!("[{}]\n", parts.join(",\n "));
    let text = if random.bool() { text.replace(", ", ",") } else { text };
    Sample { text, arguments, ..Sample::default() }
}

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Integer,
    Boolean,
}

struct Generator<'a> {
    random: &'a mut Rng,
    /// Whether an instruction may ignore what is on the stack.
    strays: bool,
    /// The values that are surely at the top of the stack.
    stack: Vec<Type>,
    /// Of branches and loops.
    depth: usize,
}

impl Generator<'_> {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn push(&mut self) -> String {
        match edge_integer(self.random) {
            negative @ ..0 => format!("Push ({negative})"),
            other => format!("Push {other}"),
        }
    }

    /// Notes that `popped` values give way to `pushed`.
    fn apply(&mut self, text: impl Into<String>, popped: usize, pushed: Option<Type>) -> String {
        self.stack.truncate(self.stack.len() - popped);
        self.stack.extend(pushed);
        text.into()
    }

    fn part(&mut self) -> String {
        use Type::{Boolean, Integer};
        let name = self.pick(&NAMES);
        let (text, popped, pushed) = match (self.random.u8(..20), &self.stack[..]) {
            (0 | 17, _) if self.strays => {
                let choices = [
                    "Add",
                    "Sub",
                    "Mult",
                    "Le",
                    "Equ",
                    "And",
                    "Neg",
                    "Fetch \"p\"",
                    "Store \"q\"",
                    "Branch [] []",
                    "Loop [] []",
                    "Tru, Equ",
                    "Push 1, Equ",
                ];
                (self.pick(&choices).into(), self.stack.len(), None)
            }
            (1..3, _) if self.depth < 3 => return self.counted_loop(),
            (3..9, [.., Boolean]) if self.depth < 3 => return self.branch(),
            (3..9, [.., Integer, Integer]) => {
                (self.pick(&["Add", "Sub", "Mult"]).into(), 2, Some(Integer))
            }
            (9..12, [.., Integer, Integer]) => (self.pick(&["Le", "Equ"]).into(), 2, Some(Boolean)),
            (9..14, [.., Boolean, Boolean]) => {
                (self.pick(&["And", "Equ"]).into(), 2, Some(Boolean))
            }
            (9..12, [.., Boolean]) => ("Neg".into(), 1, Some(Boolean)),
            (12..15, [.., Boolean]) => ("Store \"p\"".into(), 1, None),
            (12..15, [.., Integer]) => (format!("Store \"{name}\""), 1, None),
            (15, _) => (self.pick(&["Tru", "Fals"]).into(), 0, Some(Boolean)),
            (16, _) => ("Noop".into(), 0, None),
            (choice, _) if choice % 2 == 0 => (self.push(), 0, Some(Integer)),
            _ => (format!("Fetch \"{name}\""), 0, Some(Integer)),
        };
        self.apply(text, popped, pushed)
    }

    /// Instructions that leave the stack's types as `wanted`, if given.
    fn list(&mut self, wanted: Option<&[Type]>) -> Vec<String> {
        self.depth += 1;
        let mut parts: Vec<_> = (0..self.random.usize(..7)).map(|_| self.part()).collect();
        self.depth -= 1;
        let Some(wanted) = wanted else { return parts };
        while !wanted.starts_with(&self.stack) {
            let name =
                if self.stack.pop() == Some(Type::Boolean) { "p" } else { self.pick(&NAMES) };
            parts.push(format!("Store \"{name}\""));
        }
        for &missing in &wanted[self.stack.len()..] {
            let text = if missing == Type::Boolean { "Tru".into() } else { self.push() };
            parts.push(self.apply(text, 0, Some(missing)));
        }
        parts
    }

    fn branch(&mut self) -> String {
        self.stack.pop();
        let before = self.stack.clone();
        let first = self.list(None).join(", ");
        let after = std::mem::replace(&mut self.stack, before);
        let is_even = self.random.bool();
        let second = self.list(is_even.then_some(&after)).join(", ");
        let common = after.iter().rev().zip(self.stack.iter().rev()).take_while(|(a, b)| a == b);
        self.stack = after[after.len() - common.count()..].to_vec();
        format!("Branch [{first}]\n  [{second}]")
    }

    fn counted_loop(&mut self) -> String {
        let (counter, rounds) = (["\"i\"", "\"j\"", "\"k\""][self.depth], self.random.u8(..5));
        let before = self.stack.clone();
        let grows = self.random.u8(..3) == 0;
        if grows {
            self.stack.clear();
        }
        let mut body = self.list((!grows).then_some(&before));
        if grows {
            self.stack.clear();
        }
        body.push(format!("Push 1, Fetch {counter}, Sub, Store {counter}"));
        let body = body.join(", ");
        format!("Push {rounds}, Store {counter}, Loop [Fetch {counter}, Push 1, Le]\n  [{body}]")
    }
}
