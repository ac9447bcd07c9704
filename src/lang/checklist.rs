//! The form of a language's checklist: a small program for each rule that its course settles.

use super::Sample;

pub(crate) struct Checklist {
    /// Its keywords and operators. Failures that share one probably have one cause.
    pub vocabulary: &'static [&'static str],
    /// Ways of writing, which serve the same end.
    pub habits: &'static [Habit],
    /// From the plainest up, each under a name that is narrow enough to be a cause.
    pub topics: &'static [(&'static str, &'static [Rule])],
}

/// What a report calls it, and whether a program of the checklist has it.
type Habit = (&'static str, fn(&str) -> bool);

impl Checklist {
    /// Each with its topic.
    pub fn rules(&self) -> impl Iterator<Item = (&'static str, &'static Rule)> + use<> {
        self.topics.iter().flat_map(|&(topic, rules)| rules.iter().map(move |rule| (topic, rule)))
    }
}

/// Its program uses as little else as it can, so that one fault breaks few rules.
pub(crate) struct Rule {
    pub name: &'static str,
    text: &'static str,
    input: &'static str,
}

pub(super) const fn rule(name: &'static str, text: &'static str) -> Rule {
    Rule { name, text, input: "" }
}

impl Rule {
    pub(super) const fn reading(self, input: &'static str) -> Rule {
        Rule { input, ..self }
    }

    pub fn sample(&self) -> Sample {
        Sample { input: self.input.into(), ..self.text.into() }
    }
}
