//! Nests that are shaped for no form: any statement may use any variable, a jump may skip any loop
//! or start the next round of any outer one, and a loop may run straight into the next.

use super::{COMPARISONS, Generator, ORDERINGS};

const SHARED: [&str; 4] = ["a", "b", "c", "late"];

/// What the statements at some depth can name.
#[derive(Clone, Default)]
struct Scope {
    counters: Vec<String>,
    labels: Vec<String>,
}

impl Generator {
    pub(super) fn jumble(&mut self) {
        for name in ["a", "b", "c", "i"] {
            let value = self.whole(-2..12);
            self.set(name, value);
        }
        self.with_effects(|this| {
            let deepest = this.pick(&[1, 2, 2, 2, 3]);
            this.statements(&Scope::default(), deepest, 3);
        });
        line!(self, "print a, b, c");
    }

    /// Up to `most`, of which one is a loop unless the `deepest` level has been reached.
    fn statements(&mut self, scope: &Scope, deepest: usize, most: usize) {
        let count = self.random.usize(1..=most);
        let (sure, may_nest) = (self.random.usize(..count), scope.counters.len() < deepest);
        let counters: Vec<_> = (0..count)
            .map(|place| (may_nest && (place == sure || self.one_in(3))).then(|| self.label()))
            .collect();
        for counter in counters.iter().flatten() {
            line!(self, "let n{counter} = 1");
        }
        let mut skips = Vec::new();
        for counter in counters {
            if !scope.counters.is_empty() && self.one_in(3) {
                skips.push(self.label());
                self.jump_sometimes(scope, &skips[skips.len() - 1]);
            }
            match counter {
                Some(counter) => self.any_loop(scope, &format!("n{counter}"), deepest),
                None => self.any_statement(scope),
            }
            while let Some(skip) = skips.pop_if(|_| !self.one_in(3)) {
                line!(self, "{skip}:");
            }
        }
        skips.iter().for_each(|skip| line!(self, "{skip}:"));
    }

    fn any_source(&mut self, scope: &Scope) -> String {
        match self.random.choice(&scope.counters) {
            Some(counter) if self.random.bool() => counter.clone(),
            _ => self.pick(&["a", "a", "b", "b", "c", "late", "p"]).into(),
        }
    }

    fn jump_sometimes(&mut self, scope: &Scope, label: &str) {
        let mut value = self.any_source(scope);
        let other = match self.random.u32(..4) {
            0 => self.any_source(scope),
            1 => {
                line!(self, "let r = {value}");
                self.round_to_remainder("r", "5");
                value = "r".into();
                "1".into()
            }
            _ => self.pick(&["3", "10", "25", "rare"]).into(),
        };
        let test = if self.one_in(3) { self.pick(COMPARISONS) } else { self.pick(ORDERINGS) };
        line!(self, "if {value} {test} {other} goto {label}");
    }

    fn any_statement(&mut self, scope: &Scope) {
        let (name, sources) = (self.pick(&SHARED), [(); 2].map(|()| self.any_source(scope)));
        let sources = sources.each_ref().map(String::as_str);
        match (self.random.u32(..12), self.random.choice(&scope.labels)) {
            (0 | 1, Some(label)) => self.jump_sometimes(scope, label),
            (2..5, Some(label)) => self.effect(&sources, label),
            (5, _) if self.one_in(2) => line!(self, "print {}", sources[0]),
            (6, _) => line!(self, "let {name} = {name} + {}", self.pick(&["1", "p", "c"])),
            (7, _) if !scope.counters.is_empty() => {
                line!(self, "let {name} = {} + 3", scope.counters[scope.counters.len() - 1])
            }
            _ => self.compute(name, &sources),
        }
    }

    fn any_loop(&mut self, outer: &Scope, counter: &str, deepest: usize) {
        let ([top, next, out], depth) = ([(); 3].map(|()| self.label()), outer.counters.len());
        let step = self.pick(&["+ 1", "+ 1", "+ 1", "+ 1", "+ 2", "+ 0.5", "* 1.5"]);
        let bound = match outer.counters.last() {
            Some(own) if depth == 1 && self.one_in(3) => own.as_str(),
            _ if depth == 0 => self.pick(&["40", "75"]),
            _ if deepest == 2 => self.pick(&["rare", "rare", "5", "40"]),
            _ => self.pick(&["3", "6"]),
        };
        let (steps_first, tests_first) = (self.one_in(3), self.one_in(3));
        let mut scope = outer.clone();
        scope.counters.push(counter.into());
        scope.labels.extend([out.clone(), next.clone(), next.clone()]);

        line!(self, "{top}:");
        if steps_first {
            line!(self, "let {counter} = {counter} {step}");
            // Its next round then starts with no test, and perhaps there is no end.
            scope.labels.extend(self.random.bool().then(|| top.clone()));
        }
        if tests_first {
            self.unless(counter, "<", bound, &out);
        }
        // Rounds are independent only as far as they start afresh.
        let afresh = if depth == 0 { self.pick(&[0, 2, 3, 3]) } else { self.pick(&[0, 0, 1]) };
        for name in &SHARED[..afresh] {
            line!(self, "let {name} = {counter} {}", self.pick(&["* 0.25", "- 7", "/ 3", "+ p"]));
        }
        self.statements(&scope, deepest, [5, 3, 2][depth]);
        line!(self, "{next}:");
        if !steps_first {
            line!(self, "let {counter} = {counter} {step}");
        }
        if !tests_first {
            self.unless(counter, "<", bound, &out);
        }
        match self.one_in(6) {
            true => self.jump_sometimes(&scope, &top),
            false => line!(self, "if 1 goto {top}"),
        }
        line!(self, "{out}:");
    }
}
