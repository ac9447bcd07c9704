//! Runs IR as it stands. The optimiser folds loops with it, and tests compare passes through it.

use super::value::Value;
use super::{Area, BlockId, Callee, Exit, Expr, Function, Op, Operand, Place, Ty};

/// What lies outside the function.
pub(crate) trait Host {
    /// `None` stops the run. The address of a text or in `scratch` is its offset, and that
    /// of a kernel is its number.
    fn call(&mut self, callee: &Callee, args: &[u64], scratch: &mut [u8]) -> Option<[u64; 2]>;

    /// Whether to go on into `block`.
    fn enter(&mut self, function: &Function, block: BlockId) -> bool;
}

/// Why a run ended.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Returned,
    /// The host would not enter the second block from the first.
    Before(BlockId, BlockId),
    InCall,
    OutOfFuel,
    /// Machine code would have trapped, or gone to another piece.
    Stuck,
}

pub(crate) struct Evaluator<H> {
    pub host: H,
    /// How many more instructions may run.
    pub fuel: u64,
    frame: Vec<u8>,
    pub scratch: Vec<u8>,
}

/// One call of a function.
struct Activation<'a> {
    function: &'a Function,
    values: &'a mut [Value],
    stack: Vec<u8>,
    scratch_start: usize,
}

impl<H: Host> Evaluator<H> {
    pub fn new(function: &Function, host: H, fuel: u64) -> Self {
        let [frame, scratch] = [Area::Frame, Area::Scratch].map(|area| zeroed(function, area));
        Self { host, fuel, frame, scratch }
    }

    /// Runs from `start`, with one value for each variable.
    pub fn run(&mut self, function: &Function, start: BlockId, values: &mut [Value]) -> Stop {
        self.call(function, start, values, 0)
    }

    fn call(
        &mut self,
        function: &Function,
        mut block: BlockId,
        values: &mut [Value],
        scratch_start: usize,
    ) -> Stop {
        let stack = zeroed(function, Area::Stack);
        let mut active = Activation { function, values, stack, scratch_start };
        loop {
            let Some(fuel) = self.fuel.checked_sub(function[block].size() as u64) else {
                return Stop::OutOfFuel;
            };
            self.fuel = fuel;
            for inst in &function[block].insts {
                if let Err(stop) = self.step(&mut active, &inst.op) {
                    return stop;
                }
            }
            let next = match &function[block].exit {
                Exit::Jump(target) => *target,
                Exit::Branch(test, targets) => targets[usize::from(active.word(*test) == 0)],
                Exit::Switch(index, targets) => {
                    targets[active.word(*index).min(targets.len() as u64 - 1) as usize]
                }
                Exit::Return => return Stop::Returned,
                Exit::Leave { .. } | Exit::Unreachable => return Stop::Stuck,
            };
            if !self.host.enter(function, next) {
                return Stop::Before(block, next);
            }
            block = next;
        }
    }

    fn step(&mut self, active: &mut Activation, op: &Op) -> Result<(), Stop> {
        match *op {
            Op::Assign(var, expr) => active.values[var.index()] = self.value(active, expr)?,
            Op::Store(place, value) => {
                let (ty, value) = active.read(value);
                for (bytes, lane) in self.lanes(active, place, ty)?.zip(value) {
                    let lane = if ty.is_mask() { lane.wrapping_neg() } else { lane };
                    bytes.copy_from_slice(&lane.to_le_bytes()[..bytes.len()]);
                }
            }
            Op::Call(ref call) => {
                let args: Vec<_> = call.args.iter().map(|&arg| active.word(arg)).collect();
                let results = self.host.call(call.callee, &args, &mut self.scratch);
                for (var, result) in call.results.iter().zip(results.ok_or(Stop::InCall)?) {
                    active.values[var.index()] = [result; 4];
                }
            }
            Op::Run { kernel, record } => {
                let kernel = &active.function.kernels[kernel as usize];
                let (values, start) = (vec![[0; 4]; kernel.vars.len()], active.scratch_start);
                match self.call(kernel, Function::ENTRY, &mut { values }, start + record as usize) {
                    Stop::Returned => {}
                    stop => return Err(stop),
                }
            }
            Op::Note(_) => {}
        }
        Ok(())
    }

    fn value(&mut self, active: &mut Activation, expr: Expr) -> Result<Value, Stop> {
        Ok(match expr {
            Expr::Text(offset) | Expr::Kernel(offset) => [offset.into(); 4],
            Expr::Scratch(offset) => [active.scratch_start as u64 + u64::from(offset); 4],
            Expr::Load(ty, place) => {
                let mut value = [0; 4];
                for (bytes, lane) in self.lanes(active, place, ty)?.zip(&mut value) {
                    *lane = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
                    *lane &= if ty.is_mask() { 1 } else { u64::MAX };
                }
                value
            }
            _ => expr.compute(|operand| active.read(operand)).ok_or(Stop::Stuck)?,
        })
    }

    /// The bytes of each lane of a value in memory, which must be aligned and within its area.
    fn lanes<'m>(
        &'m mut self,
        active: &'m mut Activation,
        place: Place,
        ty: Ty,
    ) -> Result<std::slice::ChunksMut<'m, u8>, Stop> {
        let (size, index) = (ty.bytes() as usize, active.word(place.index) as usize);
        let (start, end) = (index.wrapping_add(place.offset as usize), active.function.bytes);
        let area = match place.area {
            Area::Frame => &mut self.frame[..],
            Area::Scratch => &mut self.scratch[active.scratch_start..],
            Area::Stack => &mut active.stack[..],
        };
        let rest = area[..end[place.area as usize] as usize].get_mut(start..);
        let bytes = rest.and_then(|rest| rest.get_mut(..size)).filter(|_| start % size == 0);
        Ok(bytes.ok_or(Stop::Stuck)?.chunks_mut(size / ty.lanes()))
    }
}

fn zeroed(function: &Function, area: Area) -> Vec<u8> {
    vec![0; function.bytes[area as usize] as usize]
}

impl Activation<'_> {
    fn read(&self, operand: Operand) -> (Ty, Value) {
        match operand {
            Operand::Var(var) => (self.function.ty(var), self.values[var.index()]),
            Operand::Const(constant) => (constant.ty, constant.value()),
        }
    }

    fn word(&self, operand: Operand) -> u64 {
        self.read(operand).1[0]
    }
}
