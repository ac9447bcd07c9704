//! The order in which lanes that disagree run a round's blocks, and which values differ between them.
//!
//! Blocks are put in a line. At a branch on which lanes may disagree, all go on to the earliest
//! block that some of them are bound for, and the others *wait* for theirs. A value is *uniform*,
//! the same in every lane that needs it, unless it comes from one that is not or is overwritten
//! while a waiting lane still needs it. A branch on a uniform value stays a branch. This is Moll
//! and Hack's partial linearisation.

use crate::analysis::liveness::{Liveness, VarSet};
use crate::analysis::loops::Loops;
use crate::ir::{BlockId, Exit, Expr, Function, Op, Ty, UnaryOp, VarInfo};
use std::collections::BTreeSet;

/// A shorter loop costs less to run once for no lane than to test for.
const WORTH_AVOIDING: usize = 12;

/// A place in the line.
pub(super) struct Node {
    pub block: BlockId,
    /// It stands after the blocks of the loop whose header `block` is, and leads back there.
    pub is_turn: bool,
    /// The places to which lanes go from here.
    pub targets: Vec<usize>,
    /// The places for which lanes may be waiting while this one runs.
    pub waiting: BTreeSet<usize>,
    /// An earlier place, all of whose lanes come here and no others.
    pub same_lanes_as: Option<usize>,
    /// The place of the turn of the innermost loop round it.
    turn: Option<usize>,
    /// Of a turn: lanes may leave its loop in different rounds.
    pub diverges: bool,
}

pub(super) struct Flow {
    pub nodes: Vec<Node>,
    pub varying: VarSet,
    pub liveness: Liveness,
    pub loops: Loops,
}

/// One way in which the code goes on from a node.
pub(super) struct Way {
    /// The branch's sides that lanes take on it.
    pub sides: Vec<usize>,
    pub next: usize,
}

impl Flow {
    /// Each loop of `round` has a preheader.
    pub fn new(round: &Function, loops: Loops, inputs: &VarSet, results: &VarSet) -> Self {
        let liveness = Liveness::returning(round, &loops.cfg, results);
        let mut flow =
            Self { nodes: line_up(round, &loops), varying: inputs.clone(), liveness, loops };
        flow.varying.add_all(results);
        (1..flow.nodes.len())
            .for_each(|place| flow.nodes[place].same_lanes_as = flow.opening(place));
        let measure = |flow: &Self| {
            let headers = flow.nodes.iter().filter(|node| node.is_turn);
            flow.varying.len()
                + headers.map(|it| it.waiting.len() + usize::from(it.diverges)).sum::<usize>()
        };
        let mut old = usize::MAX;
        while std::mem::replace(&mut old, measure(&flow)) != old {
            (0..flow.nodes.len()).for_each(|place| flow.visit(round, place));
        }
        flow
    }

    fn visit(&mut self, round: &Function, place: usize) {
        let node = &self.nodes[place];
        if !node.is_turn {
            let needed = self.needed_by_waiting(place);
            for inst in &round[node.block].insts {
                if let Op::Assign(var, expr) = inst.op
                    && !matches!(expr, Expr::Unary(UnaryOp::AnyLane, _))
                    && (needed.contains(var)
                        || matches!(expr, Expr::Load(..))
                        || expr.reads().any(|read| self.varying.contains(read)))
                {
                    self.varying.insert(var);
                }
            }
        }
        for way in self.ways(round, place) {
            let mut pending = self.nodes[place].waiting.clone();
            for target in
                way.sides.iter().map(|&side| self.nodes[place].targets[side]).collect::<Vec<_>>()
            {
                pending.insert(target);
                let mut turn = self.nodes[place].turn;
                while let Some(left) = turn.filter(|&turn| target > turn) {
                    self.nodes[left].diverges |= way.next <= left;
                    turn = self.enclosing(left);
                }
            }
            pending.remove(&way.next);
            self.nodes[way.next].waiting.extend(pending);
        }
    }

    /// The turn of the loop round the one whose turn this is.
    fn enclosing(&self, turn: usize) -> Option<usize> {
        self.nodes[self.nodes[turn].targets[0] - 1].turn
    }

    /// The variables of `round`, with each varying one a vector or its mask.
    pub fn widened_vars(&self, round: &Function, vector: Ty) -> Vec<VarInfo> {
        let mut vars = round.vars.clone();
        for var in self.varying.iter() {
            let ty = &mut vars[var.index()].ty;
            *ty = if *ty == Ty::Bool { vector.truth() } else { vector };
        }
        vars
    }

    /// What the lanes that wait while `place` runs will read.
    pub fn needed_by_waiting(&self, place: usize) -> VarSet {
        let mut needed = VarSet::default();
        for &other in &self.nodes[place].waiting {
            needed.add_all(self.liveness.at_start(self.nodes[other].block));
        }
        needed
    }

    /// Two ways are those of a uniform branch, or else those for some lanes and for none.
    pub fn ways(&self, round: &Function, place: usize) -> Vec<Way> {
        let node = &self.nodes[place];
        let way = |sides: Vec<usize>| {
            let targets = sides.iter().map(|&side| node.targets[side]);
            Some(Way { next: targets.chain(node.waiting.first().copied()).min()?, sides })
        };
        let may_have_none = match node.targets[..] {
            _ if node.is_turn => node.diverges,
            [header] => self.loops.innermost(self.nodes[header].block).is_some_and(|entered| {
                let Some(turn) =
                    self.nodes[header].turn.filter(|&it| self.nodes[it].targets == [header])
                else {
                    return false;
                };
                !self.nodes[turn].diverges || entered.size > WORTH_AVOIDING
            }),
            _ => false,
        };
        let sides = match round[node.block].exit {
            _ if may_have_none => vec![vec![0], vec![]],
            _ if node.targets.len() < 2 => vec![Vec::from_iter(0..node.targets.len())],
            Exit::Branch(test, _)
                if test.as_var().is_some_and(|var| self.varying.contains(var)) =>
            {
                vec![vec![0, 1]]
            }
            _ => vec![vec![0], vec![1]],
        };
        sides.into_iter().filter_map(way).collect()
    }

    /// The nearest place from which every way leads to `place`, and through which every way comes.
    fn opening(&self, place: usize) -> Option<usize> {
        let mut earliest_source = place;
        let sources = |to: usize| (0..to).find(|&from| self.nodes[from].targets.contains(&to));
        for start in (0..place).rev() {
            earliest_source = earliest_source.min(sources(start + 1)?);
            let node = &self.nodes[start];
            if node.targets.iter().any(|&to| to > place) || node.targets.is_empty() {
                return None;
            } else if earliest_source == start
                && node.turn == self.nodes[place].turn
                && !node.is_turn
            {
                return Some(start);
            }
        }
        None
    }
}

fn line_up(round: &Function, loops: &Loops) -> Vec<Node> {
    // Lanes that are done do not wait to store their results: that would cost selections.
    let is_end = |block: BlockId| matches!(round[block].exit, Exit::Jump(to) if round[to].exit == Exit::Return);
    let (mut ends, rest): (Vec<_>, Vec<_>) =
        loops.in_order().iter().partition(|&&it| it != Function::ENTRY && is_end(it));
    let (rest, last): (Vec<_>, Vec<_>) =
        rest.into_iter().partition(|&it| round[it].exit != Exit::Return);
    let mut line: Vec<(BlockId, bool)> = Vec::new();
    for (place, &block) in rest.iter().enumerate() {
        line.push((block, false));
        let next = rest.get(place + 1);
        let closed =
            loops.around(block).take_while(|it| next.is_none_or(|&next| !loops.contains(it, next)));
        line.extend(closed.map(|natural| (natural.header, true)));
        let is_outside = loops
            .around(block)
            .last()
            .is_none_or(|it| next.is_none_or(|&next| !loops.contains(it, next)));
        while let Some(ready) = ends.iter().position(|&end| {
            is_outside && loops.cfg.preds(end).iter().all(|&pred| line.contains(&(pred, false)))
        }) {
            line.push((ends.remove(ready), false));
        }
    }
    line.extend(last.into_iter().map(|block| (block, false)));

    let find =
        |wanted| line.iter().position(|&node| node == wanted).expect("every block is in the line");
    let node = |&(block, is_turn): &(BlockId, bool)| {
        let target = |&to: &BlockId| find((to, loops.around(block).any(|it| it.header == to)));
        let targets = match is_turn {
            true => vec![find((block, false))],
            false => round[block].exit.targets().iter().map(target).collect(),
        };
        let turn = loops.innermost(block).map(|home| find((home.header, true)));
        Node {
            block,
            is_turn,
            targets,
            waiting: BTreeSet::new(),
            same_lanes_as: None,
            turn,
            diverges: false,
        }
    };
    line.iter().map(node).collect()
}
