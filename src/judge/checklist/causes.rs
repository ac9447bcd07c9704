//! Guesses which failures have one cause.

use std::collections::{BTreeMap, BTreeSet};

use super::Trial;
use crate::judge::Ending;
use crate::lang::Checklist;
use crate::source::excerpt;

/// For each trial, the cause that it shares with another, if any.
///
/// A *clue* is something about a trial that hardly any passing one has. The clue of the most failures
/// takes them, then the next takes what is left, and so on. Surer kinds of clue go first.
pub(super) fn find(trials: &[Trial], checklist: &Checklist) -> Vec<Option<String>> {
    let mut causes = vec![None; trials.len()];
    let features = |trial: &Trial| {
        let habits = checklist.habits.iter().filter(|(_, is_in)| is_in(&trial.job.text));
        let habits = habits.map(|(name, _)| Clue::told(format!("every rule with {name} fails")));
        [habits.collect(), words(trial, checklist.vocabulary), output_features(trial)].concat()
    };
    let everything = |_: &Trial| vec![Clue::told("every rule fails, so start with the first")];
    let usual_features = |trial: &Trial| {
        features(trial).into_iter().map(|it| Clue::told(format!("nearly {}", it.text))).collect()
    };
    // Each with the share of its holders, in tenths, that must fail.
    let kinds: [(&CluesOf, usize); 8] = [
        (&crash, 10),
        (&everything, 10),
        (&dialect, 10),
        (&near_miss, 10),
        (&features, 10),
        (&false_alarm, 10),
        (&usual_features, 7),
        (&topic, 10),
    ];
    for (clues_of, tenths) in kinds {
        let mut holders: BTreeMap<Clue, BTreeSet<usize>> = BTreeMap::new();
        for (place, trial) in trials.iter().enumerate() {
            for clue in clues_of(trial) {
                holders.entry(clue).or_default().insert(place);
            }
        }
        holders.retain(|_, places| {
            let all = places.len();
            places.retain(|&place| trials[place].fails());
            places.len() * 10 >= all * tenths
        });
        loop {
            holders.values_mut().for_each(|places| places.retain(|&it| causes[it].is_none()));
            let best = holders.iter().rev().max_by_key(|(_, places)| places.len());
            let Some((clue, places)) = best.filter(|(_, places)| places.len() > 1) else { break };
            places.iter().for_each(|&place| causes[place] = Some(clue.text.clone()));
        }
    }
    causes
}

type CluesOf<'a> = dyn Fn(&Trial) -> Vec<Clue> + 'a;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Clue {
    text: String,
    /// What must be the same too, but is too long to tell.
    detail: String,
}

impl Clue {
    fn told(text: impl Into<String>) -> Self {
        Self { text: text.into(), detail: String::new() }
    }
}

/// A traceback, less the words that differ from one program to the next.
fn crash(trial: &Trial) -> Vec<Clue> {
    let (right, run) = (&trial.comparison.ours, &trial.comparison.interpreted);
    let stderr = String::from_utf8_lossy(&run.stderr);
    let mut lines = stderr.trim_end().lines().rev();
    // Where an error is due, standard error may only explain it.
    let is_explained = right.ending.status() != Some(0) && lines.clone().count() < 3;
    let Some(last) = lines.next().filter(|_| run.ending != Ending::Exited(0) && !is_explained)
    else {
        return Vec::new();
    };
    let message = last.split(['\'', '"']).next().unwrap_or_default().trim_end_matches([' ', ':']);
    let text = format!("each ends in `{}`", excerpt(message, 100));
    vec![Clue { text, detail: lines.collect() }]
}

fn dialect(trial: &Trial) -> Vec<Clue> {
    let edition = trial.job.dialect.other().name();
    let clue = Clue::told(format!("each prints what the {edition} edition of TL would"));
    Vec::from_iter((trial.fails() && trial.suits_other_dialect).then_some(clue))
}

/// Makes the words of an output blind to one kind of difference.
type Blur = fn(&[String]) -> Vec<String>;

/// The outputs are alike but for one thing.
fn near_miss(trial: &Trial) -> Vec<Clue> {
    let in_lower_case = |words: &[String]| words.iter().map(|it| it.to_lowercase()).collect();
    let in_order = |words: &[String]| {
        let mut words = words.to_vec();
        words.sort();
        words
    };
    let as_numbers = |words: &[String]| {
        let plain = |word: &String| match word.parse::<f64>() {
            // In a message, `3.` ends a sentence.
            Ok(number) if !word.ends_with('.') => number.to_string(),
            _ => word.clone(),
        };
        words.iter().map(plain).collect()
    };
    let blurs: [(_, Blur); 4] = [
        ("spacing or exit status", <[_]>::to_vec),
        ("capitals", in_lower_case),
        ("order", in_order),
        ("the form of numbers", as_numbers),
    ];
    let outputs = [&trial.comparison.ours, &trial.comparison.interpreted].map(|run| {
        let text =
            String::from_utf8_lossy(&run.stdout[..run.stdout.len().min(10_000)]).replace(',', " ");
        Vec::from_iter(text.split_whitespace().map(String::from))
    });
    let blur =
        blurs.iter().find(|(_, blur)| trial.fails() && blur(&outputs[0]) == blur(&outputs[1]));
    Vec::from_iter(blur.map(|(what, _)| Clue::told(format!("the outputs differ only in {what}"))))
}

/// The command stops at a run-time error that is not there. A false syntax error has too many causes.
fn false_alarm(trial: &Trial) -> Vec<Clue> {
    let output = String::from_utf8_lossy(&trial.comparison.interpreted.stdout);
    let last = output.trim_end().lines().next_back().unwrap_or_default();
    let message =
        ["Undefined variable", "Illegal goto"].into_iter().find(|it| last.starts_with(it));
    let message = message.filter(|_| trial.fails() && trial.comparison.ours.error().is_none());
    Vec::from_iter(message.map(|it| Clue::told(format!("each stops wrongly with `{it}`"))))
}

fn topic(trial: &Trial) -> Vec<Clue> {
    Vec::from_iter(trial.fails().then(|| Clue::told(trial.topic)))
}

/// The keywords and operators of the program, outside its strings.
fn words(trial: &Trial, vocabulary: &[&str]) -> Vec<Clue> {
    let (mut rest, mut found) = (trial.job.text.as_str(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let word = rest.find(|it: char| !it.is_alphanumeric()).unwrap_or(rest.len());
        let fits = |it: &&&str| rest.starts_with(**it) && it.len() >= word;
        let known = vocabulary.iter().filter(fits).max_by_key(|it| it.len());
        found.extend(known.map(|it| Clue::told(format!("every rule with `{it}` fails"))));
        rest = match (first, known) {
            ('"', _) => rest[1..].split_once('"').map_or("", |(_, after)| after),
            (_, Some(known)) => &rest[known.len()..],
            _ => &rest[word.max(first.len_utf8())..],
        };
    }
    found
}

/// What the right output holds.
fn output_features(trial: &Trial) -> Vec<Clue> {
    let right = &trial.comparison.ours;
    let output = String::from_utf8_lossy(&right.stdout);
    let mut features = Vec::new();
    for word in output.split([' ', '\n', ',', '=']) {
        let is_number = word.parse::<f64>().is_ok();
        features.extend(match word {
            _ if is_number && word.starts_with('-') => Some("prints a negative number".into()),
            _ if is_number && word.ends_with(".0") => Some("prints a whole number".into()),
            _ if is_number && word.contains('.') && !word.ends_with('.') => {
                Some("prints a fraction".into())
            }
            "True" | "False" => Some("prints a boolean".into()),
            "Int" | "Decimal" | "Wrong" => Some(format!("prints `{word}`")),
            _ => None,
        });
    }
    if let Some(error) = right.error() {
        let start: Vec<_> = error.split(' ').take(2).collect();
        features.extend([format!("ends in `{}`", start.join(" ")), "ends in an error".into()]);
    }
    features.iter().map(|it| Clue::told(format!("every rule that {it} fails"))).collect()
}
