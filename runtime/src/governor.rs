//! Finds out, as a program runs, which of a loop's two versions is faster on its data.
//!
//! A *trial* times a short turn of each. The winner then gets a long turn, many times what the
//! trial took, and longer still each time that it wins again. Both versions give the same results,
//! so nothing here can change what a program does.

use crate::processor;

/// In ticks: a shorter turn says too little. It is about 20 microseconds.
const SHORTEST_SAMPLE: f32 = 50_000.0;

/// A version's first turn pays for page faults, so it counts only if it is far longer than those.
const LONGEST_WARM_UP: f32 = 10.0 * SHORTEST_SAMPLE;

/// Rounds may get slower, so a sample, or a turn after a close trial, has at most this many for
/// each so far.
const MOST_GROWTH: f32 = 4.0;

/// A trial is close, and costs little, if the paces differ by less than this share of their sum.
const CLOSE: f32 = 0.2;

/// A long turn lasts this many times its trial's losing turn, at first and at most.
const FIRST_STRETCH: f32 = 24.0;
const LONGEST_STRETCH: f32 = 400.0;

const LONGEST_TURN: f32 = 1e9;

/// It starts as zeros.
#[repr(C)]
#[derive(Default)]
pub struct Governor {
    started: u64,
    /// The turn that is under way: positive for the fast version, and negative for the plain one.
    turn: i64,
    /// For each version, plain first: what the trial has seen of it,
    ticks: [f32; 2],
    rounds: [f32; 2],
    /// and what a round took when it was last seen.
    pace: [f32; 2],
    all_rounds: f32,
    /// Above zero, the trials have favoured the plain version. Older ones count for less.
    doubt: f32,
    stretch: f32,
    is_in_trial: u32,
}

impl Governor {
    /// Ends a turn, of which the fast version may have `left` rounds, and gives the next.
    pub fn review(&mut self, left: i64, now: u64) -> i64 {
        let version = usize::from(self.turn > 0);
        let rounds = if self.turn > 0 { self.turn.saturating_sub(left) } else { -self.turn };
        let ticks = now.wrapping_sub(self.started) as f32;
        self.all_rounds += rounds as f32;
        if self.is_in_trial == 1 {
            if self.pace[version] > 0.0 || ticks > LONGEST_WARM_UP {
                self.ticks[version] += ticks;
                self.rounds[version] += rounds as f32;
            }
            self.pace[version] = ticks.max(1.0) / (rounds as f32).max(1.0);
        } else {
            (self.is_in_trial, self.ticks, self.rounds) = (1, [0.0; 2], [0.0; 2]);
        }
        let (version, rounds) = self.sample().unwrap_or_else(|| self.decide());
        let rounds = rounds.clamp(1.0, LONGEST_TURN) as i64;
        (self.started, self.turn) = (now, if version == 1 { rounds } else { -rounds });
        self.turn
    }

    /// The trial's next turn, unless it has seen enough. The plain version goes first, so that a
    /// short run never leaves it.
    fn sample(&self) -> Option<(usize, f32)> {
        let version = self.ticks.iter().position(|&ticks| ticks < SHORTEST_SAMPLE)?;
        let wanted = (1.25 * SHORTEST_SAMPLE - self.ticks[version]) / self.pace[version];
        let is_known = self.pace[version] > 0.0;
        Some((
            version,
            wanted.min(if is_known { MOST_GROWTH * self.all_rounds } else { self.rounds[0] }),
        ))
    }

    fn decide(&mut self) -> (usize, f32) {
        let [plain, fast] =
            [0, 1].map(|version| self.ticks[version] / self.rounds[version].max(1.0));
        let evidence = (fast - plain) / (fast + plain);
        let was_fast = self.doubt < 0.0;
        self.doubt = 0.6 * self.doubt + evidence;
        let winner = usize::from(self.doubt < 0.0);
        let is_confirmed =
            (evidence < 0.0) == (winner == 1) && was_fast == (winner == 1) && self.stretch > 0.0;
        self.stretch =
            if is_confirmed { LONGEST_STRETCH.min(2.0 * self.stretch) } else { FIRST_STRETCH };
        self.is_in_trial = 0;
        // A turn in which the thread lost its core says nothing, so one surprise earns little.
        let trial =
            if is_confirmed { self.ticks[1 - winner] } else { self.ticks[0].min(self.ticks[1]) };
        let rounds = self.stretch * trial / [plain, fast][winner];
        let is_close = (-CLOSE..CLOSE).contains(&evidence);
        (winner, if is_close { rounds.min(MOST_GROWTH * self.all_rounds) } else { rounds })
    }
}

/// # Safety
/// Only this thread uses `governor`.
pub unsafe fn review(governor: *mut Governor, left: i64) -> i64 {
    // SAFETY: compiled code passes aligned memory that starts as zeros.
    unsafe { (*governor).review(left, processor::ticks()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time for `rounds`, where `cost` gives a version's ticks for the round of that number.
    fn run(rounds: u64, cost: impl Fn(usize, u64) -> u64) -> f64 {
        let (mut governor, mut now, mut done, mut best) = (Governor::default(), 0, 0, 0);
        while done < rounds {
            let turn = governor.review(0, now);
            for round in done..rounds.min(done + turn.unsigned_abs()) {
                now += cost(usize::from(turn > 0), round);
                best += cost(0, round).min(cost(1, round));
            }
            (done, now) = (done + turn.unsigned_abs(), now + 100);
        }
        now as f64 / best as f64
    }

    #[test]
    fn trials_cost_little_whichever_version_wins() {
        for costs in [[3, 9], [9, 3], [400, 50], [50, 400], [200_000, 30_000], [20, 21]] {
            let loss =
                run(100_000_000 / costs[0].min(costs[1]).max(20), |version, _| costs[version]);
            assert!(loss < 1.05, "{costs:?}: {loss}");
        }
    }

    #[test]
    fn a_cold_first_round_decides_nothing() {
        let cost = |version, round| if round == 0 { 120_000 } else { [10_000, 60_000][version] };
        let loss = run(400, cost);
        assert!(loss < 1.15, "{loss}");
    }

    #[test]
    fn a_close_call_is_soon_tried_again_where_rounds_grow() {
        let loss =
            run(150, |version, round| [20_000 + 8000 * round, 60_000 + 3000 * round][version]);
        assert!(loss < 1.25, "{loss}");
    }

    #[test]
    fn it_follows_data_that_changes() {
        let cost =
            |version, round: u64| if (version == 1) == (round < 4_000_000) { 50 } else { 200 };
        let loss = run(8_000_000, cost);
        assert!(loss < 1.3, "{loss}");
    }
}
