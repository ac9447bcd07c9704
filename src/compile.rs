//! From IR to an object file: the half of the pipeline that knows no language.

use crate::codegen::{self, Cpu, DebugSource};
use crate::ir::{self, Listing};
use crate::opt::{self, Remark};

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub optimise: bool,
    pub cpu: Cpu,
    /// The file that DWARF should name; `None` for no debug information.
    pub debug: Option<DebugSource>,
    /// Also make [`Compiled::listings`].
    pub listings: bool,
}

pub(crate) struct Compiled {
    /// Defines `tlrt_program` and imports the runtime functions that the program calls.
    pub object: Vec<u8>,
    /// In the order of their lines.
    pub remarks: Vec<Remark>,
    pub listings: Listings,
}

/// The program at each stage, every row marked with its source line.
#[derive(Default)]
pub(crate) struct Listings {
    /// The IR after optimisation: one function, or the pieces of a large program.
    pub functions: Vec<ir::Function>,
    pub ir: Listing,
    pub clif: Listing,
    pub asm: Listing,
}

/// Compiles `program`, telling `progress` how many pieces are done, and of how many.
pub(crate) fn compile(
    program: ir::Program,
    options: &Options,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Compiled, codegen::Error> {
    todo!()
}
