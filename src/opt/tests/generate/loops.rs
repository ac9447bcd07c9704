//! The shapes that have one main loop.

use super::{COMPARISONS, Generator, ORDERINGS};

impl Generator {
    /// For closed forms: only steps and tests.
    pub(super) fn stepping(&mut self) {
        let (operator, test) = self.counter(["x", "dx", "end"], 300);
        let (other, other_test) = self.counter(["y", "dy", "stop"], 400);
        let [outer, top, middle, out] = [(); 4].map(|()| self.label());
        self.set("scale", 3.0);
        line!(self, "let before = 0\nlet turns = 2\nlet first = x\n{outer}: let x = first");
        if self.one_in(5) {
            line!(self, "if turns == 1 goto {middle}");
        }
        let mut parts = vec![0, 1, 2];
        parts.extend([3, 4, 5, 6].into_iter().filter(|_| self.one_in(3)));
        self.random.shuffle(&mut parts);
        line!(self, "{top}:");
        for part in parts {
            match part {
                0 => line!(self, "let x = x {operator} dx"),
                1 if self.one_in(4) => {
                    let (op, by) =
                        (self.pick(&["+", "-", "*", "/"]), self.pick(&["scale", "dy", "0.1"]));
                    let (a, b) = if self.one_in(4) {
                        ((by, "x"), (by, "end"))
                    } else {
                        (("x", by), ("end", by))
                    };
                    line!(self, "let t = {} {op} {}\nlet u = {} {op} {}", a.0, a.1, b.0, b.1);
                    self.unless("t", test, "u", &out);
                }
                1 => self.unless("x", test, "end", &out),
                2 => line!(self, "{middle}:"),
                3 => line!(self, "let y = y {other} dy"),
                4 => line!(self, "let before = x"),
                5 => self.unless("y", other_test, "stop", &out),
                _ => {
                    let test = self.pick(COMPARISONS);
                    self.unless("x", test, "y", &out);
                }
            }
        }
        line!(self, "if 1 goto {top}\n{out}: print x, y, before");
        line!(self, "let turns = turns - 1\nif turns > 0 goto {outer}");
    }

    /// For lanes: independent rounds that sum, count or search.
    pub(super) fn series(&mut self) {
        const SOURCES: &[&str] = &["i", "a", "b", "c", "p", "sign"];
        self.with_effects(|this| {
            this.counted(90, |this, out| {
                for (known, name) in (1..).zip(["a", "b", "c"]) {
                    this.compute(name, &[&SOURCES[..known], &SOURCES[4..]].concat());
                }
                line!(this, "let c = c / {}", this.pick(&["p", "i", "3"]));
                for _ in 0..this.random.u32(1..4) {
                    let effect = |this: &mut Self| this.effect(SOURCES, out);
                    match this.random.u32(..6) {
                        0 | 1 => this.either(SOURCES, effect, effect),
                        2 => this.either(
                            SOURCES,
                            |g| g.compute("a", SOURCES),
                            |g| g.compute("b", SOURCES),
                        ),
                        _ => effect(this),
                    }
                }
                if this.one_in(3) {
                    line!(
                        this,
                        "let sign = {}",
                        this.pick(&["0 - sign", "sign * -1", "1 - sign", "p - sign"])
                    );
                }
            });
        });
    }

    /// For selections and integers: rounds that choose between short arms.
    pub(super) fn choosing(&mut self) {
        const SOURCES: &[&str] = &["a", "b", "c"];
        for name in SOURCES {
            let value = self.origin() / self.pick(&[1.0, 4.0, 4096.0]) + self.whole(-9..60);
            self.set(name, value.round());
        }
        let (top, out) = (self.label(), self.label());
        line!(self, "let n = 0\n{top}:");
        for _ in 0..self.random.u32(1..4) {
            let arm = |this: &mut Self| {
                let (name, other) =
                    (this.pick(SOURCES), this.pick(&["a", "b", "c", "1", "0", "-2"]));
                match this.pick(&["+", "-", "-", "*", "=", "=", "half"]) {
                    "=" => line!(this, "let {name} = {other}"),
                    "half" if this.one_in(2) => line!(this, "let {name} = {other} / 2"),
                    "half" => line!(this, "let {name} = {name} < {other}"),
                    operator => line!(this, "let {name} = {name} {operator} {other}"),
                }
            };
            match self.random.u32(..6) {
                0 => arm(self),
                1 => line!(self, "if a == {} goto {out}", self.pick(&["b", "c", "0"])),
                _ => self.either(SOURCES, arm, arm),
            }
        }
        if self.one_in(4) {
            line!(self, "print a");
        }
        line!(self, "let n = n + 1\nif n < 30 goto {top}\n{out}: print a, b, c, n");
    }

    /// For integers that creep: a machine of counters that step, reset and feed running totals.
    pub(super) fn ticking(&mut self) {
        const COUNTERS: &[&str] = &["a", "b", "c"];
        const SOURCES: &[&str] = &["a", "b", "c", "total", "0", "5", "17"];
        let origin = self.origin();
        for name in ["a", "b", "c", "total"] {
            let value = if self.one_in(3) { origin } else { 0.0 } + self.whole(-2..9);
            self.set(name, value);
        }
        let arm = |this: &mut Self| {
            for _ in 0..this.random.u32(1..3) {
                let (name, from) = (this.pick(COUNTERS), this.pick(COUNTERS));
                let sign = this.pick(&["+", "+", "-"]);
                let step = this.pick(&["1", "1", "2", "3", "50", "1024", "-7", "0"]);
                match this.random.u32(..10) {
                    0 | 1 => line!(this, "let {name} = {}", this.pick(SOURCES)),
                    2 => line!(this, "let {name} = {step} - {from}"),
                    3 => line!(this, "let t = {from} < total\nlet {name} = {name} {sign} t"),
                    4 | 5 => line!(this, "let total = total {sign} {from}"),
                    _ => line!(this, "let {name} = {name} {sign} {step}"),
                }
            }
        };
        self.counted(300, |this, _| {
            for _ in 0..this.random.u32(1..4) {
                match this.random.u32(..8) {
                    0 | 1 => arm(this),
                    2 => this.either(SOURCES, |this| line!(this, "print a, total"), arm),
                    3 => this.either(SOURCES, |this| this.either(SOURCES, arm, arm), arm),
                    _ => this.either(SOURCES, arm, arm),
                }
            }
        });
        line!(self, "print a, b, c, total, i");
    }

    /// For sums in lanes: many terms, which may tie, cancel or carry the sum past a power of two.
    pub(super) fn summing(&mut self) {
        let edge = self.limit / self.pick(&[1.0, 2.0, 4.0, 1024.0]);
        let start = match self.random.u32(..5) {
            0 => self.pick(&[0.0, -0.0, 1.5, 100.0]),
            1 => edge - self.whole(0..600),
            2 => edge + self.whole(0..600),
            3 => -1.5 * edge,
            _ => 1.25 * edge + self.whole(0..4),
        };
        let scale = self.pick(&[1.0, 0.5, 0.25, 3.0, 0.1, 1.5, -1.0, 1e-3]);
        for (name, value) in [("sum", start), ("scale", scale), ("sign", 1.0), ("count", 0.0)] {
            self.set(name, value);
        }
        self.counted(400, |this, _| {
            for _ in 0..this.random.u32(1..3) {
                let term = this.pick(&[
                    "scale / i",
                    "i * scale",
                    "i * i",
                    "i > 77",
                    "sign / i",
                    "sign * scale",
                    "i / 64",
                ]);
                line!(this, "let t = {term}");
                let add = |this: &mut Self| {
                    line!(this, "let sum = sum {} t", this.pick(&["+", "+", "-"]))
                };
                match this.one_in(3) {
                    true => this.either(&["t", "i", "scale"], add, |this| {
                        line!(this, "let count = count + 1")
                    }),
                    false => add(this),
                }
            }
            if this.one_in(3) {
                line!(this, "let sign = 0 - sign");
            }
        });
        line!(self, "print sum, count, sign, i");
    }

    /// For chains and integers: a home-made random generator, and work on what it draws.
    pub(super) fn drawing(&mut self) {
        const SOURCES: &[&str] = &["seed", "a", "b", "p"];
        let modulus = self.pick(&[2.0, 7.0, 10.0, 64.0, 101.0, 4096.0, 8191.0, 65537.0, 1e6]);
        let factor = self.pick(&[1.0, 3.0, 5.0, 75.0, 171.0, -3.0, (self.limit / modulus).floor()]);
        let seed = self.whole(-1..90);
        for (name, value) in [("modulus", modulus), ("factor", factor), ("seed", seed)] {
            self.set(name, value);
        }
        self.with_effects(|this| {
            this.counted(150, |this, out| {
                line!(
                    this,
                    "let seed = seed * factor\nlet seed = seed + {}",
                    this.pick(&["1", "0", "i"])
                );
                match factor.abs() < 100.0 && this.one_in(3) {
                    true => {
                        this.limit_quotient("seed", "modulus");
                        this.subtract_repeatedly("seed", "modulus");
                    }
                    false => this.round_to_remainder("seed", "modulus"),
                }
                line!(this, "let a = seed / modulus\nlet b = seed - 3");
                if this.one_in(2) {
                    let top = this.label();
                    line!(this, "let n = 0\n{top}: let a = a * 3.7\nlet b = b - a\nlet n = n + 1");
                    line!(this, "if n < {} goto {top}", this.pick(&["p", "rare"]));
                }
                this.either(SOURCES, |g| g.compute("a", SOURCES), |g| g.compute("b", SOURCES));
                this.effect(SOURCES, out);
            });
        });
        line!(self, "print seed");
    }

    /// For hot paths: a value that mostly steps, and now and then wraps round.
    pub(super) fn wrapping(&mut self) {
        let (start, stride) = (self.origin(), self.pick(&[1.0, 2.0, 3.0, 0.5, -1.0, 0.0]));
        for (name, value) in [("x", start), ("dx", stride), ("wall", start + 40.0)] {
            self.set(name, value);
        }
        self.with_effects(|this| {
            this.counted(300, |this, out| {
                let (skip, wall) = (this.label(), this.pick(&["wall", "i"]));
                line!(
                    this,
                    "let x = x + dx\nif x {} {wall} goto {skip}",
                    this.pick(&["<", "<", "<=", "!="])
                );
                match this.random.u32(..4) {
                    0 => line!(this, "let x = x - {wall}"),
                    1 => {
                        if this.has_large_counter {
                            this.limit_quotient("x", wall);
                        }
                        this.subtract_repeatedly("x", wall);
                    }
                    2 => line!(this, "let wall = wall * 1.5\nlet dx = dx + 1"),
                    _ => line!(this, "let x = x - 37"),
                }
                if this.one_in(2) {
                    this.effect(&["x", "i"], out);
                }
                line!(this, "{skip}:");
            });
        });
        line!(self, "print x, wall");
    }

    pub(super) fn subtract_repeatedly(&mut self, name: &str, divisor: &str) {
        let (top, out) = (self.label(), self.label());
        line!(self, "{top}:");
        let test = self.pick(&[">=", ">=", ">"]);
        self.unless(name, test, divisor, &out);
        line!(self, "let {name} = {name} - {divisor}\nif 1 goto {top}\n{out}:");
    }

    /// TL's way to a remainder: adding a large number rounds the quotient.
    pub(super) fn round_to_remainder(&mut self, name: &str, divisor: &str) {
        let (big, done) = (self.limit * self.pick(&[0.75, 0.75, 0.5]), self.label());
        line!(self, "let q = {name} / {divisor}");
        if self.one_in(3) {
            line!(self, "let q = q - {}", self.pick(&["0.5", "0.5", "0.25", "0.45", "0.499"]));
        }
        line!(self, "let q = q + {big:?}\nlet q = q - {big:?}");
        line!(self, "let q = q * {divisor}\nlet {name} = {name} - q");
        line!(self, "if {name} {} 0 goto {done}", self.pick(ORDERINGS).replace('<', ">"));
        line!(self, "let {name} = {name} + {divisor}\n{done}:");
    }
}
