//! The program's variables, and what is known of them at the place being lowered.

use tlc_runtime::calls;
use tlc_runtime::machine::abi::UNSET;

use super::values::{Cell, Emitter, Hold, Value, int};
use crate::ir::{Const, Operand, Ty, Watch};
use crate::lang::stack::code::{Code, Instruction};

pub(super) struct Variables {
    all: Vec<Variable>,
    /// Counts the places where paths meet or start afresh.
    stretch: usize,
    /// The slots that are surely set, in the order in which they became so.
    set: Vec<usize>,
}

struct Variable {
    cell: Cell,
    is_set: bool,
    /// The tag and the payload, where they are constants, and the stretch for which that holds.
    constants: ([Option<Const>; 2], usize),
    /// Whether it surely has no reference to give up.
    is_empty: bool,
}

impl Variables {
    /// Gives each variable its argument, unless the program is sure to overwrite that unread.
    pub fn start(emitter: &mut Emitter, code: &Code) -> Self {
        let (mut is_overwritten, mut depth) = (vec![None; code.names.len()], 0);
        for step in &code.steps {
            match step.instruction {
                Instruction::Fetch(slot) => _ = is_overwritten[slot].get_or_insert(false),
                Instruction::Store(slot) => _ = is_overwritten[slot].get_or_insert(depth == 0),
                ref other => depth += i32::from(other.opens()) - i32::from(other.closes()),
            }
        }
        let builder = &mut emitter.builder;
        let declare = |(slot, name): (usize, &String)| {
            let tag = builder.tag_var(Ty::I64, Some(&format!("{name}.tag")));
            let payload = builder.named_var(Ty::I64, name);
            let is_empty = is_overwritten[slot] == Some(true);
            if !is_empty {
                builder.call_into(&calls::STARTING_VALUE, &[int(slot as i64)], &[tag, payload]);
            }
            Variable {
                cell: Cell { tag, payload },
                is_set: false,
                constants: ([None; 2], 0),
                is_empty,
            }
        };
        Self {
            all: code.names.iter().enumerate().map(declare).collect(),
            stretch: 0,
            set: Vec::new(),
        }
    }

    fn current(&self, slot: usize) -> Value {
        let Variable { cell, constants: (constants, stretch), .. } = self.all[slot];
        let [tag, payload] = constants.map(|it| it.filter(|_| stretch == self.stretch));
        Value {
            tag: tag.map_or(cell.tag.into(), Operand::Const),
            payload: payload.map_or(cell.payload.into(), Operand::Const),
            hold: if payload.is_some() { Hold::Own } else { Hold::Borrowed },
        }
    }

    pub fn fetch(&mut self, emitter: &mut Emitter, slot: usize) -> Value {
        let value = self.current(slot);
        if !self.all[slot].is_set {
            emitter.expect_set(value.tag, slot);
            self.note_set(slot);
        }
        value
    }

    /// Fetches a variable that is read no more before the next store overwrites it.
    pub fn take(&mut self, emitter: &mut Emitter, slot: usize) -> Value {
        self.all[slot].is_empty = true;
        let value = self.fetch(emitter, slot);
        if value.hold == Hold::Own { value } else { Value { hold: Hold::Taken, ..value } }
    }

    pub fn store(&mut self, emitter: &mut Emitter, slot: usize, value: Value) {
        emitter.retain(value);
        let is_empty = std::mem::take(&mut self.all[slot].is_empty);
        emitter.release(if is_empty { Value::of(UNSET, int(0)) } else { self.current(slot) });
        let written = emitter.write(self.all[slot].cell, value);
        self.all[slot].constants = (written.map(Operand::as_const), self.stretch);
        self.note_set(slot);
    }

    fn note_set(&mut self, slot: usize) {
        if !std::mem::replace(&mut self.all[slot].is_set, true) {
            self.set.push(slot);
        }
    }

    /// Stands for the variables that are surely set by now.
    pub fn mark(&self) -> usize {
        self.set.len()
    }

    /// Starts code that other paths lead to, all of which have passed `mark`.
    pub fn forget_since(&mut self, mark: usize) {
        self.stretch += 1;
        self.set.drain(mark..).for_each(|slot| self.all[slot].is_set = false);
    }

    /// Hands every variable to the runtime.
    pub fn finish(&self, emitter: &mut Emitter) {
        for slot in 0..self.all.len() {
            let Value { tag, payload, .. } = self.current(slot);
            emitter.builder.call(&calls::FINAL_VALUE, &[int(slot as i64), tag, payload]);
        }
    }

    pub fn watches(&self, names: &[String]) -> Vec<Watch> {
        let watch = |(name, Variable { cell, .. }): (&String, &Variable)| Watch {
            name: name.clone(),
            parts: vec![("tag", cell.tag), ("value", cell.payload)],
        };
        names.iter().zip(&self.all).map(watch).collect()
    }
}

/// Marks each `Fetch` that is the only one of `x` in the expression of an `x := …`.
/// The old value dies there, so a big one can be changed in place.
pub(super) fn last_uses(code: &Code) -> Vec<bool> {
    let (mut is_last, mut fetches) = (vec![false; code.steps.len()], Vec::new());
    for (here, step) in code.steps.iter().enumerate() {
        match step.instruction {
            Instruction::Fetch(slot) => fetches.push((slot, here)),
            Instruction::Store(slot) => {
                fetches.retain(|&(fetched, _)| fetched == slot);
                if let [(_, only)] = fetches[..] {
                    is_last[only] = true;
                }
                fetches.clear();
            }
            ref mark if mark.opens() || mark.divides() || mark.closes() => fetches.clear(),
            _ => {}
        }
    }
    is_last
}
