//! The shapes that have loops inside loops.

use super::{COMPARISONS, Generator};

/// The counter of each level, and the value that each works on.
const COUNTERS: [&str; 4] = ["i", "j", "k", "l"];
const VALUES: [&str; 4] = ["a", "b", "c", "d"];

impl Generator {
    /// For inner loops in lanes: an inner loop that needs only the outer counter.
    pub(super) fn nest(&mut self) {
        const SOURCES: &[&str] = &["i", "a", "b", "n", "p"];
        self.with_effects(|this| {
            this.counted(40, |this, out| {
                let after = this.label();
                line!(this, "let a = i * 0.25\nlet b = p\nlet n = 0");
                if this.one_in(4) {
                    line!(this, "if a {} rare goto {after}", this.pick(COMPARISONS));
                }
                for _ in 0..this.pick(&[1, 1, 2]) {
                    let (top, done) = (this.label(), this.label());
                    line!(this, "{top}: let n = n + 1");
                    for _ in 0..this.random.u32(1..5) {
                        let [x, y] = this.pick(&[["a", "b"], ["b", "a"]]);
                        let target = this.pick(&[&done[..], &done, &after, out]);
                        match this.random.u32(..6) {
                            0 => this.either(
                                SOURCES,
                                |g| g.compute(x, SOURCES),
                                |g| g.compute(y, SOURCES),
                            ),
                            1 => {
                                line!(this, "if {x} {} rare goto {target}", this.pick(COMPARISONS))
                            }
                            2 => line!(this, "let t = {x}\nlet {x} = {y}\nlet {y} = t"),
                            _ => this.compute(x, SOURCES),
                        }
                    }
                    // The last never ends for a counter of 20, which the program may not reach.
                    let tests = ["n < 9", "n < 9", "n < p", "n < 25", "n < p", "i == 20"];
                    line!(this, "if {} goto {top}\n{done}:", this.pick(&tests));
                }
                this.effect(SOURCES, out);
                line!(this, "{after}:");
                this.effect(SOURCES, out);
            });
        });
    }

    /// Any nest up to four deep, with a subroutine, early exits, prints and errors inside.
    pub(super) fn tree(&mut self) {
        let [entry, end] = [(); 2].map(|()| self.label());
        self.subroutine = vec![entry];
        self.with_effects(|this| {
            let (deepest, rounds) = this.pick(&[(1, 90), (1, 90), (2, 40), (2, 40), (3, 20)]);
            this.counted(rounds, |this, out| {
                line!(this, "let a = {}", this.pick(&["i", "i * 3", "i * 0.25", "i - p", "p"]));
                this.round(0, deepest, &mut vec![out.into()]);
            });
        });
        if let [entry, first, others @ ..] = &std::mem::take(&mut self.subroutine)[..] {
            line!(self, "if 1 goto {end}\n{entry}:");
            match self.random.u32(..4) {
                0 => {
                    self.limit_quotient("arg", "7");
                    self.subtract_repeatedly("arg", "7");
                }
                1 => self.round_to_remainder("arg", "10"),
                2 => line!(self, "let count = count + 1\nlet arg = arg * arg"),
                _ => self.either(&["arg", "p"], |g| g.compute("arg", &["arg", "p"]), |_| ()),
            }
            for (label, number) in others.iter().zip(2..) {
                line!(self, "if back == {number} goto {label}");
            }
            line!(self, "if 1 goto {first}\n{end}:");
        }
    }

    /// Keeps a division by subtraction short enough for the interpreter.
    pub(super) fn limit_quotient(&mut self, name: &str, divisor: &str) {
        let near = self.label();
        line!(self, "let q = {name} / {divisor}\nif q < 300 goto {near}");
        line!(self, "let {name} = {divisor} * 77.5\n{near}:");
    }

    /// The body of a loop at `level`. It may jump to any of `ways_out`.
    fn round(&mut self, level: usize, deepest: usize, ways_out: &mut Vec<String>) {
        ways_out.push(self.label());
        let count = self.random.usize(1..5);
        let inner = self.random.usize(..count);
        for place in 0..count {
            if level < deepest && (place == inner || self.one_in(8)) {
                self.inner_loop(level + 1, deepest, ways_out);
            } else {
                self.statement(level, ways_out);
            }
        }
        if level == 0 {
            self.effect(&["a", "a", "i"], &ways_out[0]);
        }
        line!(self, "{}:", ways_out.pop().unwrap());
    }

    fn statement(&mut self, level: usize, ways_out: &[String]) {
        let sources = [&COUNTERS[..=level], &VALUES[..=level], &["p"]].concat();
        let (own, any) = (VALUES[level], self.pick(&VALUES[..=level]));
        let way_out =
            &ways_out[self.random.usize(..ways_out.len()).max(self.random.usize(..ways_out.len()))];
        match self.random.u32(..13) {
            0..3 => self.compute(any, &sources),
            3 | 4 => {
                self.either(&sources, |g| g.compute(own, &sources), |g| g.compute(any, &sources))
            }
            5 | 6 => {
                let (test, other) = (self.pick(&["==", "==", "<", ">"]), self.pick(&sources));
                line!(self, "if {own} {test} {other} goto {way_out}");
            }
            7 => {
                let divisor = self.pick(&["3", "10", COUNTERS[level], "p"]);
                line!(self, "let {own} = {} + 50", self.pick(&COUNTERS[..=level]));
                if self.has_large_counter {
                    self.limit_quotient(own, divisor);
                }
                self.subtract_repeatedly(own, divisor);
            }
            8 => {
                let divisor = self.pick(&["2", "3", "10", COUNTERS[level]]);
                self.round_to_remainder(own, divisor);
            }
            9 => {
                let back = self.label();
                line!(self, "let arg = {any}\nlet back = {}", self.subroutine.len());
                line!(self, "if 1 goto {}\n{back}: let {own} = arg", self.subroutine[0]);
                self.subroutine.push(back);
            }
            10 => self.either(&sources, |g| line!(g, "let count = count + 1"), |_| ()),
            11 => line!(self, "let {} = {} + {own}", VALUES[0], VALUES[0]),
            _ => self.effect(&sources, way_out),
        }
    }

    fn inner_loop(&mut self, level: usize, deepest: usize, ways_out: &mut Vec<String>) {
        let (counter, value, outer) = (COUNTERS[level], VALUES[level], VALUES[level - 1]);
        let [top, done, near] = [(); 3].map(|()| self.label());
        line!(self, "let {counter} = {}", self.pick(&["0", "1", "1", "2"]));
        line!(self, "let {value} = {}", self.pick(&[outer, outer, COUNTERS[level - 1], "1", "p"]));
        // Short enough for the interpreter, unless it is NaN.
        let most = self.pick(&[2, 4, 5, 24 / deepest]);
        line!(
            self,
            "let {counter}s = {}",
            self.pick(&[outer, COUNTERS[level - 1], "p", "rare", "99"])
        );
        line!(
            self,
            "if {counter}s <= {most} goto {near}\nlet {counter}s = {most}\n{near}:\n{top}:"
        );
        let (tests_first, test, bound) =
            (self.random.bool(), self.pick(&["<", "<="]), format!("{counter}s"));
        if tests_first {
            self.unless(counter, test, &bound, &done);
        }
        ways_out.push(done);
        self.round(level, deepest, ways_out);
        let done = ways_out.pop().unwrap();
        line!(self, "let {counter} = {counter} + 1");
        if self.one_in(40) {
            line!(self, "if i == 20 goto {top}");
        }
        if !tests_first {
            self.unless(counter, test, &bound, &done);
        }
        line!(self, "if 1 goto {top}\n{done}:");
        if !self.one_in(3) {
            line!(
                self,
                "let {outer} = {outer} {} {}",
                self.pick(&["+", "-"]),
                self.pick(&[value, counter])
            );
        }
    }
}
