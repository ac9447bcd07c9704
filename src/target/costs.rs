//! What the optimiser may assume of a kind of processor. No figure here can change a result.

use tlc_runtime::cores::LOG_BYTES;

pub(crate) struct Costs {
    /// For floats and vectors alike.
    pub float_registers: usize,
    /// Less those that the stack and the frame take.
    pub integer_registers: usize,
    /// The size of the widest vector that the back end can use.
    pub vector_bytes: u32,
    /// In steps of inner loops, for one group of lanes. The least bounds what an endless round costs
    /// that the program never reaches; the most, how long output can wait.
    pub lane_fuel: [i64; 2],
    /// How much of its log a stretch on another core may fill.
    pub log_bytes: usize,
}

pub(super) const X86_64: Costs = Costs {
    float_registers: 16,
    integer_registers: 14,
    vector_bytes: 16,
    lane_fuel: [1 << 16, 1 << 22],
    log_bytes: LOG_BYTES,
};

pub(super) const AARCH64: Costs = Costs {
    float_registers: 32,
    integer_registers: 25,
    vector_bytes: 16,
    lane_fuel: [1 << 16, 1 << 22],
    log_bytes: LOG_BYTES,
};
