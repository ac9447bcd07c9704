//! Finds out how long a loop's stretches should be, and whether sharing them pays.

use super::{LOG_BYTES, Outcome};

/// In ticks, of which a microsecond has about 2,500: how long a stretch should take,
const STRETCH: f32 = 400_000.0;
/// and how long a loop runs before any thread is started for it.
const WARM_UP: f32 = 3_000_000.0;
/// A verdict on sharing waits for this many windows of stretches.
const WINDOWS_A_VERDICT: usize = 4;
/// If workers save less than this share of the time, the loop runs alone for a while: for this
/// many times as long as it tried, at first and at most.
const LEAST_SAVING: f32 = 0.1;
const FIRST_REST: f32 = 4.0;
const LONGEST_REST: f32 = 64.0;
/// A float counts this far exactly, from wherever the lanes can.
pub(super) const MOST_ROUNDS: u64 = 1 << 22;

#[derive(Default)]
pub(super) struct Pace {
    least_rounds: u64,
    grain: u64,
    /// The stretch that is under way.
    started: u64,
    rounds: u64,
    is_replay: bool,
    /// What a round lately took the main thread, and what it took in a log.
    ticks_a_round: f32,
    bytes_a_round: f32,
    /// How much longer the loop is to run alone.
    alone_for: f32,
    rest: f32,
    /// Since the last verdict.
    stretches: usize,
    spent: f32,
    saved: f32,
}

impl Pace {
    pub fn new(least_rounds: u64, bytes_a_round: usize, started: u64) -> Self {
        let (grain, rounds) = (least_rounds, least_rounds);
        Self {
            least_rounds,
            grain,
            started,
            rounds,
            bytes_a_round: bytes_a_round as f32,
            alone_for: WARM_UP,
            rest: FIRST_REST,
            ..Self::default()
        }
    }

    pub fn grain(&self) -> u64 {
        self.grain
    }

    /// One to three times the least, by chance.
    pub fn tiny_grain(&self) -> u64 {
        self.least_rounds * (1 + (self.started >> 6) % 3)
    }

    pub fn wants_help(&self) -> bool {
        self.alone_for <= 0.0
    }

    /// If the loop `is_fresh`, the program has done other things too since the last stretch began.
    pub fn end_stretch(&mut self, now: u64, is_fresh: bool) {
        let ticks = now.wrapping_sub(core::mem::replace(&mut self.started, now)) as f32;
        let ticks_a_round = ticks / self.rounds as f32;
        if !self.is_replay {
            let grain = self.grain as f32;
            let load = (grain * ticks_a_round / STRETCH)
                .max(grain * self.bytes_a_round / (LOG_BYTES / 2) as f32);
            if load < 0.7 && self.grain < MOST_ROUNDS / 2 {
                self.grain *= 2;
            } else if load > 1.7 && !is_fresh {
                self.grain = self.least_rounds.max(self.grain / 2);
            }
        }
        if is_fresh {
            return;
        } else if self.is_replay {
            self.saved += self.rounds as f32 * self.ticks_a_round - ticks;
        } else {
            self.ticks_a_round = ticks_a_round;
        }
        if self.wants_help() {
            (self.stretches, self.spent) = (self.stretches + 1, self.spent + ticks);
        } else {
            self.alone_for -= ticks;
        }
    }

    /// `window` is how many stretches may be on offer.
    pub fn begin_stretch(&mut self, rounds: u64, outcome: &Outcome, window: usize) {
        (self.rounds, self.is_replay) = (rounds, outcome.is_complete != 0);
        if self.is_replay || outcome.log_bytes > LOG_BYTES / 2 {
            // A task whose log was full had not got to the end.
            let bytes = outcome.log_bytes << u32::from(!self.is_replay);
            self.bytes_a_round = bytes as f32 / rounds as f32;
        }
        if self.stretches > WINDOWS_A_VERDICT * window {
            if self.saved < LEAST_SAVING * self.spent {
                (self.alone_for, self.rest) =
                    (self.rest * self.spent, LONGEST_REST.min(2.0 * self.rest));
            } else {
                self.rest = FIRST_REST;
            }
            (self.stretches, self.spent, self.saved) = (0, 0.0, 0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a loop whose rounds take 100 ticks, or `replayed` in every other stretch while it is
    /// shared. Gives its last grain, and the share of its stretches for which it wanted help.
    fn run(replayed: u64, bytes_a_round: usize) -> (u64, f64) {
        let mut outcome = Outcome { is_complete: 0, log_bytes: 0, results: [0; _], log: [0; _] };
        let (mut pace, mut now, mut helped) = (Pace::new(16, 0, 0), 1600, 0);
        for number in 0..20_000 {
            pace.end_stretch(now, false);
            assert!(now > WARM_UP as u64 || !pace.wants_help());
            helped += u32::from(pace.wants_help());
            let (rounds, is_replay) = (pace.grain(), pace.wants_help() && number % 2 == 0);
            outcome.is_complete = is_replay.into();
            outcome.log_bytes = usize::from(is_replay) * rounds as usize * bytes_a_round;
            pace.begin_stretch(rounds, &outcome, 16);
            now += rounds * if is_replay { replayed } else { 100 };
        }
        (pace.grain(), f64::from(helped) / 20_000.0)
    }

    #[test]
    fn a_loop_is_shared_only_while_that_pays() {
        assert!(matches!(run(10, 0), (4096, 0.99..)));
        assert!(matches!(run(100, 0), (4096, ..0.04)));
    }

    #[test]
    fn stretches_shrink_to_fit_the_log() {
        assert_eq!(run(10, 200).0, 512);
    }
}
