//! The function that a worker runs for one stretch.

use rustc_hash::FxHashMap;
use tlc_runtime::cores::{MOST_VALUES, Stretch};

use super::deferred::Event;
use super::places::{LogFormat, Places, unwritten, word};
use super::roles::Roles;
use crate::analysis::cfg::Cfg;
use crate::analysis::liveness::Liveness;
use crate::analysis::summary::Summary;
use crate::ir::{
    Area, BinaryOp, Block, BlockId, Builder, Cond, Const, Exit, Expr, Function, Operand, Point, Ty,
    Var,
};
use crate::opt::loops::guards::restate_range;
use crate::opt::report::Refusal;

pub(super) struct Task {
    pub function: Function,
    /// As the loop numbers them.
    pub inputs: Vec<Var>,
    pub results: Vec<Var>,
}

struct Writer<'a> {
    source: &'a Function,
    summary: &'a Summary<'a>,
    roles: &'a Roles,
    builder: Builder<'a>,
    places: &'a Places,
    log_bytes: usize,
    cursor: Var,
    copies: FxHashMap<BlockId, BlockId>,
    turn: BlockId,
    give_up: BlockId,
}

impl Task {
    pub fn new(
        source: &Function,
        summary: &Summary,
        roles: &Roles,
        log_bytes: usize,
    ) -> Result<Self, Refusal> {
        summary.facts.ranges(source);
        let mut function = Function { vars: source.vars.clone(), ..Function::default() };
        function.bytes[Area::Scratch as usize] = size_of::<Stretch>() as u32;
        let (places, results) = (&Places::of_stretch(0), roles.results(source, summary));
        let mut builder = Builder::start(&mut function);
        let start = builder.new_block();
        builder.enter(start);
        roles.latest.iter().for_each(|var| builder.set(var, unwritten(source.ty(var))));
        roles.deferred.counts.iter().for_each(|var| builder.set(var, Const::zero(source.ty(var))));
        let (cursor, rounds) =
            (builder.var_from(Operand::int(0)), builder.load(Ty::I64, places.rounds));
        let edge = roles.pacer.edge(&mut builder, rounds);
        let copies: FxHashMap<_, _> = summary
            .blocks
            .iter()
            .map(|&it| (it, builder.function.new_block(source[it].role)))
            .collect();
        let (turn, done, give_up) =
            (builder.new_block(), builder.new_block(), builder.cold_block());
        builder.jump(copies[&summary.header]);

        builder.switch_to(turn);
        roles.pacer.turn(&mut builder, edge, copies[&summary.header], done);
        builder.switch_to(done);
        results
            .iter()
            .enumerate()
            .for_each(|(number, &var)| builder.store(word(places.results, number), var));
        builder.store(places.is_complete, Operand::int(1));
        for block in [done, give_up] {
            builder.switch_to(block);
            builder.store(places.log_bytes, cursor);
            builder.exit(Exit::Return);
        }
        let mut writer = Writer {
            source,
            summary,
            roles,
            builder,
            places,
            log_bytes,
            cursor,
            copies,
            turn,
            give_up,
        };
        summary.blocks.iter().for_each(|&block| writer.copy(block));

        let inputs: Vec<_> =
            Liveness::new(&function, &Cfg::new(&function)).at_start(start).iter().collect();
        let mut builder = Builder { function: &mut function, block: Function::ENTRY, line: 0 };
        clear_outcome(&mut builder);
        for (number, &var) in inputs.iter().enumerate() {
            builder.assign(var, Expr::Load(source.ty(var), word(places.inputs, number)));
            // If that changes a value, it was a wrong guess.
            restate_range(&mut builder, var, summary.range(source, var));
        }
        let fits = inputs.len().max(results.len()) <= MOST_VALUES;
        fits.then_some(Self { function, inputs, results }).ok_or("it has too many variables")
    }
}

impl Writer<'_> {
    fn copy(&mut self, id: BlockId) {
        let (block, roles) = (&self.source[id], self.roles);
        let event = roles.events.iter().zip(0..).find(|it| it.0.block == id);
        let test = roles.pacer.test().filter(|test| test.0 == id);
        self.builder.switch_to(self.copies[&id]);
        self.builder.function[self.copies[&id]].line = block.line;

        let mut values = Vec::new();
        for place in 0..=block.insts.len() {
            let passed = event.iter().flat_map(|it| it.0.passed()).filter(|it| it.0 == place);
            values.extend(passed.map(|(_, var)| self.builder.snapshot(var)));
            let inst = block.insts.get(place).filter(|inst| !roles.deferred.takes(&inst.op));
            if let Some(inst) = inst.filter(|_| test != Some((id, place))) {
                self.builder.line = inst.line;
                inst.op.for_each_read(|var| self.require_written(var, (id, place)));
                self.builder.push(inst.op.clone());
            }
        }
        self.builder.line = block.exit_line;
        if let Some((event, number)) = event {
            self.log(event, number, &values);
        }

        let detour = event.and_then(|it| it.0.detour.as_ref());
        let mut exit = detour.map_or(block.exit.clone(), |detour| Exit::Jump(detour.join));
        for target in exit.targets_mut() {
            let is_turn = *target == self.summary.header;
            *target =
                if is_turn { self.turn } else { *self.copies.get(target).unwrap_or(&self.give_up) };
        }
        self.builder.exit(if test.is_some() { Exit::Jump(self.turn) } else { exit });
    }

    fn require_written(&mut self, var: Var, point: Point) {
        if self.roles.latest.contains(var)
            && !self.roles.round.surely_written(self.summary, var, point)
        {
            self.builder.check((var, Cond::Eq, var), self.give_up);
        }
    }

    fn log(&mut self, event: &Event, number: u32, values: &[Operand]) {
        let format = LogFormat::new(self.source, &self.roles.events);
        let (bytes, entry) = (i64::from(format.bytes(event)), self.places.log.plus(self.cursor));
        self.builder.check(
            (self.cursor, Cond::Le, Operand::int(self.log_bytes as i64 - bytes)),
            self.give_up,
        );
        if format.has_numbers {
            self.builder.store(entry, Operand::float(format.item, number.into()));
        }
        for (number, &value) in values.iter().enumerate() {
            self.builder.store(format.value(entry, number), value);
        }
        self.builder.update(self.cursor, BinaryOp::Add, Operand::int(bytes));
    }
}

pub(super) fn clear_outcome(builder: &mut Builder) {
    let Places { is_complete, log_bytes, .. } = Places::of_stretch(0);
    [is_complete, log_bytes].into_iter().for_each(|place| builder.store(place, Operand::int(0)));
}

/// Makes every cycle of a task look whether it has been halted: the program may never get to its
/// rounds, and they may never end. No pass may follow that would mind the loads.
pub(super) fn add_halts(task: &mut Function) {
    let cfg = Cfg::new(task);
    let is_header =
        |&&to: &&BlockId| cfg.preds(to).iter().any(|&from| cfg.position(from) >= cfg.position(to));
    let mut builder = Builder { function: task, block: Function::ENTRY, line: 0 };
    let halted = builder.cold_block();
    builder.function[halted].exit = Exit::Return;
    for &header in cfg.order.iter().filter(is_header) {
        let empty = Block::empty(Exit::Unreachable, builder.function[header].role);
        let body = std::mem::replace(&mut builder.function[header], empty);
        let body = builder.function.add_block(body);
        builder.switch_to(header);
        let halt = builder.load(Ty::I64, Places::of_stretch(0).halt);
        let goes_on = builder.compare(Cond::Eq, halt, Operand::int(0));
        builder.branch(goes_on, body, halted);
    }
}
