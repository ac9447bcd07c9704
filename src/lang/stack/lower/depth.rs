//! What each `Branch` and `Loop` does to the depth of the stack, where every path does the same.

use crate::lang::stack::code::{Code, Instruction, MATCHED};

/// More values than this are not worth carrying across a jump in variables.
const MOST_CARRIED: isize = 32;

/// Depths relative to the start of some code.
#[derive(Clone, Copy)]
struct Effect {
    lowest: isize,
    last: isize,
}

impl Effect {
    const NONE: Option<Self> = Self::of(0, 0);

    const fn of(popped: isize, pushed: isize) -> Option<Self> {
        Some(Self { lowest: -popped, last: pushed - popped })
    }

    fn then(self, next: Self) -> Self {
        Self { lowest: self.lowest.min(self.last + next.lowest), last: self.last + next.last }
    }
}

/// By the place of each `Branch` and `Loop` whose depth is the same on every path: how many of the
/// values before it, not counting a branch's condition, it may touch.
pub(super) fn reaches(code: &Code) -> Vec<Option<usize>> {
    let mut reaches = vec![None; code.steps.len()];
    let join = |a: Option<Effect>, b: Option<Effect>| Some(a?.then(b?));
    // Of the current list so far; and the lists that wait for it, with their places.
    let (mut current, mut waiting) = (Effect::NONE, Vec::new());
    for (here, step) in code.steps.iter().enumerate() {
        let instruction = &step.instruction;
        let own = match instruction {
            Instruction::Push(_) | Instruction::Boolean(_) | Instruction::Fetch(_) => {
                Effect::of(0, 1)
            }
            Instruction::Binary(_) => Effect::of(2, 1),
            Instruction::Neg => Effect::of(1, 1),
            Instruction::Store(_) | Instruction::Branch | Instruction::Do => Effect::of(1, 0),
            _ => Effect::NONE,
        };
        current = join(current, own);
        if instruction.opens() || instruction.divides() {
            waiting.push((here, std::mem::replace(&mut current, Effect::NONE)));
        } else if instruction.closes() {
            let [(_, first), (start, before)] = [(); 2].map(|()| waiting.pop().expect(MATCHED));
            let whole = first.zip(current).and_then(|(first, second)| {
                let (lowest, is_even) = match instruction {
                    Instruction::EndLoop => (first.then(second).lowest, first.last == -second.last),
                    _ => (first.lowest.min(second.lowest), first.last == second.last),
                };
                let is_small = first.last.max(0) - lowest <= MOST_CARRIED;
                (is_even && is_small).then_some(Effect { lowest, last: first.last })
            });
            reaches[start] = whole.map(|effect| effect.lowest.unsigned_abs());
            current = join(before, whole);
        }
    }
    reaches
}
