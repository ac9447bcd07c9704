//! The one answer to register pressure: says which variables wait on the stack, and where.
//!
//! Cranelift's allocator knows nothing of which code is hot. Left to itself, it spills what the
//! next round is waiting for, and stores a variable in every round of a loop because of a call far
//! away. So each loop gets only as many variables as fit, and the others are *away* in their homes:
//! loaded where they are read and stored where they are written. A call destroys most registers, so
//! a loop's variables go home for it too. A load gives back what was stored, so nothing else changes.

use super::slack::slacks;
use crate::analysis::liveness::{Liveness, VarSet};
use crate::analysis::loops::{Loop, Loops};
use crate::ir::{
    Area, BlockId, Const, Expr, Function, Inst, Line, Op, Place, Role, Ty, Var, in_frame,
};
use crate::target::Costs;
use rustc_hash::FxHashMap;

/// In instructions. A longer loop gains little from the best choice.
const LARGEST_LOOP: usize = 1500;

/// With more than this many live at a call, most are on the stack anyway.
const MOST_SHELTERED: usize = 24;

/// What a loop does with variables, in its own blocks and in those of inner loops.
#[derive(Clone, Default)]
struct Usage {
    used: VarSet,
    written: VarSet,
    away: VarSet,
}

struct Allocation<'a> {
    function: &'a mut Function,
    loops: Loops,
    liveness: Liveness,
    /// One for each loop, and then one for the code outside them all.
    usage: Vec<Usage>,
    homes: FxHashMap<Var, Place>,
}

pub(crate) fn assign_homes(function: &mut Function, costs: &Costs) {
    function.kernels.iter_mut().for_each(|kernel| assign_homes(kernel, costs));
    let loops = Loops::new(function);
    if loops.all.is_empty() {
        return;
    }
    let (liveness, usage) =
        (Liveness::new(function, &loops.cfg), vec![Usage::default(); loops.all.len() + 1]);
    let mut allocation =
        Allocation { function, loops, liveness, usage, homes: FxHashMap::default() };
    let hot = allocation.choose(costs);
    allocation.rewrite(&hot);
}

fn is_float(function: &Function, var: Var) -> bool {
    !matches!(function.ty(var), Ty::Bool | Ty::I64)
}

impl Allocation<'_> {
    fn home_of(&self, block: BlockId) -> usize {
        self.loops.innermost_number(block).unwrap_or(self.loops.all.len())
    }

    /// Decides what is away in each loop. Gives the variables of loops that seldom make a call.
    fn choose(&mut self, costs: &Costs) -> VarSet {
        let (function, top) = (&*self.function, self.loops.all.len());
        let mut own_blocks = vec![Vec::new(); top + 1];
        self.loops.in_order().iter().for_each(|&block| own_blocks[self.home_of(block)].push(block));
        let mut hot = VarSet::default();
        for (number, natural) in self.loops.all.iter().enumerate() {
            let (mut usage, role) =
                (std::mem::take(&mut self.usage[number]), function[natural.header].role);
            let (mut own, mut live) = (VarSet::default(), VarSet::default());
            for &block in &own_blocks[number] {
                function[block].for_each_var(|var| own.insert(var));
                usage.written.extend(function[block].writes());
                live.add_all(self.liveness.at_start(block));
            }
            usage.used.add_all(&own);
            let calls =
                || own_blocks[number].iter().copied().filter(|&block| function[block].has_call());
            if role.is_rare() && calls().any(|block| function[block].role == Role::Cold) {
                // Its time goes into the calls, and code that keeps nothing is quick to compile.
                usage.away.add_all(&live);
            } else {
                let is_frequent = |block: BlockId| {
                    let runs_kernel =
                        function[block].insts.iter().any(|it| matches!(it.op, Op::Run { .. }));
                    runs_kernel || self.loops.in_every_round(natural, block)
                };
                if calls().any(is_frequent) {
                    live.remove_all(&usage.written);
                    usage.away.add_all(&live);
                }
                if !calls().any(|block| self.loops.in_every_round(natural, block)) {
                    hot.add_all(&own);
                    own_blocks[number].retain(|&block| {
                        function[block].role == role || function[block].role == Role::Normal
                    });
                    self.make_room(natural, &own_blocks[number], &mut usage, costs);
                }
            }
            // A loop's other version makes its own room, so that the plain one keeps its registers.
            let is_other_version = role == Role::Aside
                && natural
                    .parent
                    .is_some_and(|it| function[self.loops.all[it].header].role != role);
            let outer = &mut self.usage[natural.parent.unwrap_or(top)];
            outer.used.add_all(&usage.used);
            outer.written.add_all(&usage.written);
            if !is_other_version {
                outer.away.add_all(&usage.away);
            }
            self.usage[number] = usage;
        }
        // What is away before a loop that does not use it may as well stay away.
        for (number, natural) in self.loops.all.iter().enumerate().rev() {
            let mut idle = self.usage[natural.parent.unwrap_or(top)].away.clone();
            idle.remove_all(&self.usage[number].used);
            self.usage[number].away.add_all(&idle);
        }
        hot
    }

    /// Sends variables away, those that matter least first, until the rest fit at every point.
    fn make_room(&self, natural: &Loop, blocks: &[BlockId], usage: &mut Usage, costs: &Costs) {
        let function = &*self.function;
        if blocks.iter().map(|&block| function[block].size()).sum::<usize>() > LARGEST_LOOP {
            return;
        }
        // One of each kind is left for constants, addresses and instructions that overwrite an operand.
        let limits = [costs.integer_registers - 1, costs.float_registers - 1];
        let kind = |var: Var| usize::from(is_float(function, var));
        let (mut crowded, mut crossing) = (Vec::new(), VarSet::default());
        for &block in blocks {
            let mut live = self.liveness.before_exit(&function[block]);
            live.remove_all(&usage.away);
            for inst in function[block].insts.iter().rev() {
                live.step_back(&inst.op);
                live.remove_all(&usage.away);
                if live.len() > limits[0].min(limits[1]) {
                    let floats = live.iter().filter(|&var| is_float(function, var)).count();
                    crowded.push((live.clone(), [live.len() - floats, floats]));
                }
            }
            crossing.add_all(&live);
        }
        crowded.retain(|(_, counts)| counts[0] > limits[0] || counts[1] > limits[1]);
        if crowded.is_empty() {
            return;
        }
        let slacks = slacks(function, blocks);
        let mut choice: Vec<_> = crossing.iter().collect();
        let is_for_inner = |var: Var| natural.height > 0 && !slacks.contains_key(&var);
        choice.sort_by_key(|&var| {
            let (slack, reads) = slacks.get(&var).copied().unwrap_or((usize::MAX, 0));
            let (is_used, is_written) = (usage.used.contains(var), usage.written.contains(var));
            (is_used, is_for_inner(var), is_written, std::cmp::Reverse(slack), reads)
        });
        for var in choice {
            let is_in_the_way = |(live, counts): &(VarSet, [usize; 2])| {
                counts[kind(var)] > limits[kind(var)] && live.contains(var)
            };
            if crowded.iter().any(is_in_the_way) {
                usage.away.insert(var);
                crowded
                    .iter_mut()
                    .filter(|it| it.0.contains(var))
                    .for_each(|it| it.1[kind(var)] -= 1);
            }
        }
    }

    fn home(&mut self, var: Var) -> Place {
        let ty = self.function.ty(var);
        *self.homes.entry(var).or_insert_with(|| self.function.reserve(Area::Stack, ty, 1))
    }

    /// Whether `var`, in a register in the loop of that number, was loaded and is not written there.
    fn is_clean(&self, var: Var, mut number: usize) -> bool {
        while let Some(natural) = self.loops.all.get(number) {
            let outer = natural.parent.unwrap_or(self.loops.all.len());
            if self.usage[outer].away.contains(var) {
                return !self.usage[number].written.contains(var);
            }
            number = outer;
        }
        false
    }

    fn rewrite(&mut self, hot: &VarSet) {
        let everywhere = self.usage[self.loops.all.len()].away.clone();
        let mut anywhere = VarSet::default();
        self.usage.iter().for_each(|usage| anywhere.add_all(&usage.away));
        anywhere.iter().for_each(|var| _ = self.home(var));
        for block in self.loops.cfg.order.clone() {
            let number = self.home_of(block);
            if self.function[block].has_call() {
                self.shelter(block, hot);
            }
            let (away, homes) = (&self.usage[number].away, &self.homes);
            let mut touches = false;
            self.function[block].for_each_var(|var| touches |= away.contains(var));
            if touches {
                in_frame::rewrite(self.function, block, |var| {
                    away.contains(var).then(|| homes[&var])
                });
            }
            let mut targets = self.function[block].exit.targets().to_vec();
            targets.sort();
            targets.dedup();
            for target in
                targets.into_iter().filter(|&to| self.home_of(to) != number).collect::<Vec<_>>()
            {
                self.cross(block, target);
            }
        }
        let unset =
            self.liveness.at_start(Function::ENTRY).iter().filter(|&var| everywhere.contains(var));
        let zero = |var: Var| Inst {
            op: Op::Store(self.homes[&var], Const::zero(self.function.ty(var)).into()),
            line: 0,
        };
        let zeros: Vec<_> = unset.map(zero).collect();
        self.function[Function::ENTRY].insts.splice(..0, zeros);
    }

    /// Moves variables between registers and homes on an edge into or out of a loop.
    fn cross(&mut self, from: BlockId, to: BlockId) {
        let [before, after] = [from, to].map(|block| &self.usage[self.home_of(block)].away);
        let live = || self.liveness.at_start(to).iter();
        // One loop may run straight into the next, which counts on the home of what it only reads.
        let needs_home = |var: Var| after.contains(var) || self.is_clean(var, self.home_of(to));
        let leaving = live().filter(|&var| !before.contains(var) && needs_home(var));
        let stores = leaving.filter(|&var| !self.is_clean(var, self.home_of(from)));
        let stores = stores.map(|var| Op::Store(self.homes[&var], var.into()));
        let arriving = live().filter(|&var| before.contains(var) && !after.contains(var));
        let loads = arriving
            .map(|var| Op::Assign(var, Expr::Load(self.function.ty(var), self.homes[&var])));
        let insts: Vec<_> = stores.chain(loads).map(|op| Inst { op, line: 0 }).collect();
        if !insts.is_empty() {
            let edge = self.function.split_edge(from, to);
            self.function[edge].insts = insts;
        }
    }

    /// Stores the `hot` variables before each call of `block`, and loads each where it is next needed.
    ///
    /// Arguments pass through their homes too, and so do results that no round waits for. Otherwise
    /// the register that a call demands would be wanted all through a loop, and cost moves there.
    fn shelter(&mut self, block: BlockId, hot: &VarSet) {
        let (number, mut live) =
            (self.home_of(block), self.liveness.before_exit(&self.function[block]));
        // A few integer registers survive a call, which is enough outside loops.
        let is_at_risk = |&var: &Var| {
            let is_kept = hot.contains(var) && !self.usage[number].away.contains(var);
            is_kept && (is_float(self.function, var) || number < self.loops.all.len())
        };
        let is_rare = number == self.loops.all.len() || self.function[block].role.is_rare();
        // For each call, from the last: its float arguments, what outlives it, and its results.
        let (at_end, mut calls) = (live.clone(), Vec::new());
        for Inst { op, .. } in self.function[block].insts.iter().rev() {
            if op.is_call() {
                let mut passed = Vec::new();
                op.for_each_read(|var| passed.push(var));
                passed.retain(|var| is_at_risk(var) && is_float(self.function, *var));
                let (results, mut kept): (Vec<_>, Vec<_>) = live
                    .iter()
                    .filter(is_at_risk)
                    .take(MOST_SHELTERED + 1)
                    .partition(|var| op.writes().contains(var));
                if results.len() + kept.len() > MOST_SHELTERED {
                    kept.clear();
                }
                calls.push([passed, kept, if is_rare { results } else { Vec::new() }]);
            }
            live.step_back(op);
        }

        let mut shelter = Shelter::default();
        for Inst { op, line } in std::mem::take(&mut self.function[block].insts) {
            let [passed, kept, results] =
                if op.is_call() { calls.pop().unwrap_or_default() } else { Default::default() };
            shelter.line = line;
            passed.into_iter().for_each(|var| self.put_away(&mut shelter, var, number));
            op.for_each_read(|var| self.fetch(&mut shelter, var));
            kept.into_iter().for_each(|var| self.put_away(&mut shelter, var, number));
            for &var in op.writes() {
                shelter.stored.remove(var);
                shelter.absent.remove(var);
            }
            shelter.push(op);
            results.into_iter().for_each(|var| self.put_away(&mut shelter, var, number));
        }
        shelter.line = self.function[block].exit_line;
        shelter.absent.keep_only(&at_end);
        shelter.absent.clone().iter().for_each(|var| self.fetch(&mut shelter, var));
        self.function[block].insts = shelter.insts;
    }

    /// In the loop of that `number`.
    fn put_away(&mut self, shelter: &mut Shelter, var: Var, number: usize) {
        if !shelter.stored.contains(var) && !self.is_clean(var, number) {
            shelter.push(Op::Store(self.home(var), var.into()));
        }
        shelter.stored.insert(var);
        shelter.absent.insert(var);
    }

    fn fetch(&self, shelter: &mut Shelter, var: Var) {
        if shelter.absent.contains(var) {
            shelter.push(Op::Assign(var, Expr::Load(self.function.ty(var), self.homes[&var])));
            shelter.absent.remove(var);
        }
    }
}

/// A block with calls, as far as it has been rewritten.
#[derive(Default)]
struct Shelter {
    insts: Vec<Inst>,
    line: Line,
    /// The variables whose homes are up to date, and those that must be loaded from there.
    stored: VarSet,
    absent: VarSet,
}

impl Shelter {
    fn push(&mut self, op: Op) {
        self.insts.push(Inst { op, line: self.line });
    }
}
