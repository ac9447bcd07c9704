//! While and its stack machine. Integers have any size, as decimal digits.

use std::cmp::Ordering;

use super::{has, open};

const KEYWORDS: [&str; 7] = ["if", "then", "else", "while", "do", "not", "and"];

/// Least digit first, with no zeros at the end. In a negative number every digit is at most zero.
#[derive(Clone, PartialEq)]
struct Integer(Vec<i64>);

impl Integer {
    /// From digits of any size and sign.
    fn of(raw: &[i64]) -> Self {
        let carried = |sign: i64| {
            let mut carry = 0;
            let digit = |raw: &i64| {
                let sum = raw * sign + carry;
                carry = sum.div_euclid(10);
                sum.rem_euclid(10) * sign
            };
            let digits: Vec<_> = raw.iter().chain(&[0; 8]).map(digit).collect();
            (carry == 0).then_some(digits)
        };
        let mut digits = carried(1).or_else(|| carried(-1)).unwrap();
        while digits.pop_if(|it| *it == 0).is_some() {}
        if has("machine-words") {
            digits.truncate(19);
        }
        Self(digits)
    }

    fn read(word: &str, sign: i64) -> Self {
        Self::of(&word.bytes().rev().map(|it| i64::from(it - b'0') * sign).collect::<Vec<_>>())
    }

    fn add(&self, other: &Self, sign: i64) -> Self {
        let digit = |of: &Self, place| of.0.get(place).copied().unwrap_or(0);
        let places = 0..self.0.len().max(other.0.len());
        Self::of(&places.map(|it| digit(self, it) + sign * digit(other, it)).collect::<Vec<_>>())
    }

    fn multiply(&self, other: &Self) -> Self {
        let mut raw = vec![0; self.0.len() + other.0.len()];
        for (i, a) in self.0.iter().enumerate() {
            other.0.iter().enumerate().for_each(|(j, b)| raw[i + j] += a * b);
        }
        Self::of(&raw)
    }

    fn sign(&self) -> Ordering {
        self.0.last().unwrap_or(&0).cmp(&0)
    }
}

#[derive(Clone, PartialEq)]
enum Value {
    Integer(Integer),
    Boolean(bool),
}

impl Value {
    fn show(&self) -> String {
        match self {
            Value::Boolean(it) if has("lower-case-booleans") => it.to_string(),
            Value::Boolean(it) => if *it { "True" } else { "False" }.into(),
            Value::Integer(it) if it.0.is_empty() => "0".into(),
            Value::Integer(it) => {
                let digits: String = it.0.iter().rev().map(|it| it.abs().to_string()).collect();
                format!("{}{digits}", if it.sign().is_lt() { "-" } else { "" })
            }
        }
    }
}

enum Instruction {
    Push(Value),
    Plain(String),
    Fetch(String),
    Store(String),
    Branch(Code, Code),
    Loop(Code, Code),
}

type Code = Vec<Instruction>;

#[derive(Default)]
struct Machine {
    stack: Vec<Value>,
    state: Vec<(String, Value)>,
}

impl Machine {
    fn test(&mut self) -> Option<bool> {
        match self.stack.pop()? {
            Value::Boolean(it) => Some(it),
            Value::Integer(it) => has("integers-as-conditions").then_some(it.sign().is_ne()),
        }
    }

    fn run(&mut self, code: &Code) -> Option<()> {
        for instruction in code {
            match instruction {
                Instruction::Push(value) => self.stack.push(value.clone()),
                Instruction::Plain(name) => self.plain(name)?,
                Instruction::Fetch(name) => {
                    let value = self.state.iter().find(|it| it.0 == *name).map(|it| it.1.clone());
                    let zero = has("unset-is-zero").then(|| Value::Integer(Integer(Vec::new())));
                    self.stack.push(value.or(zero)?);
                }
                Instruction::Store(name) => {
                    self.state.retain(|it| it.0 != *name);
                    self.state.push((name.clone(), self.stack.pop()?));
                }
                Instruction::Branch(yes, no) => {
                    let holds = self.test()?;
                    self.run(if holds { yes } else { no })?;
                    if has("branch-drops-the-rest") {
                        break;
                    }
                }
                Instruction::Loop(test, body) => {
                    for round in 0.. {
                        assert!(round < 1000 || !has("recursion"), "stack overflow");
                        self.run(test)?;
                        if !self.test()? {
                            break;
                        }
                        self.run(body)?;
                    }
                }
            }
        }
        Some(())
    }

    fn plain(&mut self, name: &str) -> Option<()> {
        use Value::{Boolean, Integer};
        let value = match name {
            "Noop" => return Some(()),
            "Neg" => Boolean(!self.test()?),
            _ => match (name, self.stack.pop()?, self.stack.pop()?) {
                ("Add", Integer(a), Integer(b)) => Integer(a.add(&b, 1)),
                ("Sub", Integer(a), Integer(b)) if has("swapped-sub") => Integer(b.add(&a, -1)),
                ("Sub", Integer(a), Integer(b)) => Integer(a.add(&b, -1)),
                ("Mult", Integer(a), Integer(b)) => Integer(a.multiply(&b)),
                ("Le", Integer(a), Integer(b)) => {
                    Boolean(a.add(&b, -1).sign().is_lt() || a == b && !has("strict-at-most"))
                }
                ("Equ", a @ Integer(_), b @ Integer(_))
                | ("Equ", a @ Boolean(_), b @ Boolean(_)) => Boolean(a == b),
                ("Equ", ..) if has("equ-mixes-types") => Boolean(false),
                ("And", Boolean(a), Boolean(b)) => Boolean(a && b),
                _ => return None,
            },
        };
        self.stack.push(value);
        Some(())
    }
}

fn execute(code: &Code) -> Result<(), String> {
    let mut machine = Machine::default();
    machine.run(code).ok_or("Run-time error")?;
    if !has("stack-upside-down") {
        machine.stack.reverse();
    }
    // This style sorts capitals among the other letters.
    if has("loose") {
        machine.state.sort_by_key(|it| it.0.to_lowercase());
    } else if !has("unsorted") {
        machine.state.sort_by_key(|it| it.0.clone());
    }
    let stack: Vec<_> = machine.stack.iter().map(Value::show).collect();
    let state: Vec<_> =
        machine.state.iter().map(|it| format!("{}={}", it.0, it.1.show())).collect();
    let end = if has("loose") { " \r\n" } else { "\n" };
    print!("{}{end}{}{end}", stack.join(","), state.join(","));
    Ok(())
}

/// The last token comes first.
struct Tokens(Vec<String>);

impl Tokens {
    fn of(text: &str) -> Self {
        let (mut rest, mut tokens) = (text.trim_start(), Vec::new());
        while !rest.is_empty() {
            let word = rest.find(|it: char| !it.is_alphanumeric()).unwrap_or(rest.len());
            let is_pair = [":=", "<=", "=="].iter().any(|it| rest.starts_with(it));
            let is_signed = has("minus-joins-a-number")
                && rest.strip_prefix('-').is_some_and(|it| it.starts_with(char::is_numeric));
            let length = if is_pair || is_signed { 2 } else { word.max(1) };
            tokens.push(rest[..length].to_owned());
            rest = rest[length..].trim_start();
        }
        tokens.reverse();
        Self(tokens)
    }

    fn peek(&self) -> &str {
        self.0.last().map_or("", String::as_str)
    }

    fn next(&mut self) -> String {
        self.0.pop().expect("the program ends too soon")
    }

    fn take(&mut self, word: &str) -> bool {
        self.0.pop_if(|it| it == word).is_some()
    }

    fn expect(&mut self, word: &str) {
        assert_eq!(self.next(), word);
    }

    fn list(&mut self) -> Code {
        let mut code = Vec::new();
        self.expect("[");
        while !self.take("]") {
            code.push(self.instruction());
            self.take(",");
        }
        code
    }

    fn instruction(&mut self) -> Instruction {
        let name = |this: &mut Self| [this.next(), this.next(), this.next()][1].clone();
        match self.next().as_str() {
            "Push" => {
                let is_negative = self.take("(") && self.take("-");
                let value = Integer::read(&self.next(), if is_negative { -1 } else { 1 });
                self.take(")");
                Instruction::Push(Value::Integer(value))
            }
            word @ ("Tru" | "Fals") => Instruction::Push(Value::Boolean(word == "Tru")),
            "Fetch" => Instruction::Fetch(name(self)),
            "Store" => Instruction::Store(name(self)),
            "Branch" => Instruction::Branch(self.list(), self.list()),
            "Loop" => Instruction::Loop(self.list(), self.list()),
            other => Instruction::Plain(other.into()),
        }
    }

    fn statements(&mut self) -> Code {
        let mut code = self.statement();
        while !["", ")"].contains(&self.peek()) {
            code.extend(self.statement());
        }
        code
    }

    fn statement(&mut self) -> Code {
        match self.next().as_str() {
            "if" => {
                let mut code = self.condition("then");
                let yes = self.branch(false);
                self.expect("else");
                let takes_all = has("else-takes-the-rest") && self.peek() != "(";
                code.push(Instruction::Branch(
                    yes,
                    if takes_all { self.statements() } else { self.branch(true) },
                ));
                code
            }
            "while" => {
                let test = self.condition("do");
                assert!(self.peek() == "(" || !has("body-needs-brackets"));
                vec![Instruction::Loop(test, self.branch(true))]
            }
            name => {
                let is_odd = KEYWORDS.iter().any(|it| name.contains(it));
                open(is_odd || !name.bytes().all(|it| it.is_ascii_lowercase()), "an odd name");
                self.expect(":=");
                let (mut code, is_boolean) = self.expression(0);
                open(is_boolean, "a boolean in a variable");
                self.semicolon(true);
                code.push(Instruction::Store(name.into()));
                code
            }
        }
    }

    fn semicolon(&mut self, is_due: bool) {
        let is_there = self.take(";");
        open(is_there != is_due, "an odd use of `;`");
    }

    fn branch(&mut self, has_semicolon: bool) -> Code {
        if !self.take("(") {
            return self.statement();
        }
        let code = self.statements();
        self.expect(")");
        self.semicolon(has_semicolon);
        code
    }

    fn condition(&mut self, end: &str) -> Code {
        assert!(self.peek() == "(" || !has("condition-needs-brackets"));
        let (code, _) = self.expression(0);
        self.expect(end);
        code
    }

    /// Also tells whether it is a boolean.
    fn expression(&mut self, least: u8) -> (Code, bool) {
        let (mut code, mut is_boolean) = self.operand();
        loop {
            let operator = self.peek().to_owned();
            let (name, binding) = match operator.as_str() {
                "*" => ("Mult", if has("flat-arithmetic") { 6 } else { 7 }),
                "+" => ("Add", 6),
                "-" => ("Sub", 6),
                "<=" => ("Le", 5),
                "==" => ("Equ", 4),
                "=" => ("Equ", 2),
                "and" => ("And", if has("and-above-equals") { 3 } else { 1 }),
                _ => return (code, is_boolean),
            };
            if binding < least {
                return (code, is_boolean);
            }
            self.next();
            let (right, is_right_boolean) =
                self.expression(binding + u8::from(!has("groups-right")));
            open([is_boolean, is_right_boolean] != [binding <= 3; 2], "a mix of types");
            code = right.into_iter().chain(code).chain([Instruction::Plain(name.into())]).collect();
            is_boolean = binding <= 5;
        }
    }

    fn operand(&mut self) -> (Code, bool) {
        let word = self.next();
        match word.as_str() {
            "(" => (self.expression(0), self.expect(")")).0,
            "not" => {
                let (mut code, _) = self.expression(if has("not-takes-all") { 0 } else { 4 });
                code.push(Instruction::Plain("Neg".into()));
                (code, true)
            }
            "True" | "False" => (vec![Instruction::Push(Value::Boolean(word == "True"))], true),
            _ if word.starts_with(char::is_lowercase) => (vec![Instruction::Fetch(word)], false),
            _ => {
                assert!(word.bytes().all(|it| it.is_ascii_digit()), "no operand");
                (vec![Instruction::Push(Value::Integer(Integer::read(&word, 1)))], false)
            }
        }
    }
}

pub fn run_while(text: &str) -> Result<(), String> {
    execute(&Tokens::of(text).statements())
}

pub fn run_stack(text: &str) -> Result<(), String> {
    execute(&Tokens::of(text).list())
}
