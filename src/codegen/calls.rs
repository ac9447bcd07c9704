//! Calls: into the runtime, of kernels, and from one piece or edition to another.

use super::translate::{Kind, Symbols, Translator, clif_type, signature};
use super::{Backend, Symbol};
use crate::ir::{self, Area, Place, Ty};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, types};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use tlc_runtime::calls::{self, Callee, Scalar};

fn runtime_function(
    backend: &Backend,
    builder: &mut FunctionBuilder,
    symbols: &mut Symbols,
    callee: &Callee,
) -> clif::FuncRef {
    let parameter = |&scalar: &Scalar| match scalar.into() {
        Ty::Bool => AbiParam::new(types::I8).uext(),
        ty => AbiParam::new(clif_type(ty)),
    };
    let mut signature = clif::Signature::new(backend.call_conv());
    signature.params.extend(callee.params.iter().map(parameter));
    signature.returns.extend(callee.results.iter().map(parameter));
    symbols.function(builder, Symbol::Runtime(callee.symbol), signature)
}

impl Translator<'_> {
    pub(super) fn call(&mut self, call: &ir::Call) {
        let args: Vec<_> = call.args.iter().map(|&arg| self.read(arg)).collect();
        let callee =
            runtime_function(self.backend, &mut self.builder, &mut self.symbols, call.callee);
        let inst = self.builder.ins().call(callee, &args);
        for (place, &var) in call.results.iter().enumerate() {
            let value = self.builder.inst_results(inst)[place];
            self.write(var, value);
        }
    }

    fn kernel(&mut self, number: u32) -> clif::FuncRef {
        let signature = signature(self.backend, Kind::Kernel);
        self.symbols.function(&mut self.builder, Symbol::Kernel(number), signature)
    }

    pub(super) fn run_kernel(&mut self, number: u32, record: u32) {
        let (record, kernel) =
            (self.pointer(Place::new(Area::Scratch, record)), self.kernel(number));
        self.builder.ins().call(kernel, &[record]);
    }

    pub(super) fn kernel_address(&mut self, number: u32) -> clif::Value {
        let kernel = self.kernel(number);
        self.builder.ins().func_addr(types::I64, kernel)
    }
}

fn stub(
    backend: &Backend,
    kind: Kind,
    body: impl FnOnce(&mut FunctionBuilder, &mut Symbols, &[clif::Value]),
) -> (clif::Function, Vec<Symbol>) {
    let mut function = clif::Function::new();
    function.signature = signature(backend, kind);
    let (mut context, mut symbols) = (FunctionBuilderContext::new(), Symbols::default());
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let params = builder.block_params(start).to_vec();
    body(&mut builder, &mut symbols, &params);
    builder.seal_all_blocks();
    builder.finalize(backend.isa.frontend_config());
    (function, symbols.all)
}

/// The main function of a large program: it calls the first piece, and the last returns to it.
pub(super) fn starter(backend: &Backend) -> (clif::Function, Vec<Symbol>) {
    stub(backend, Kind::Program, |builder, symbols, _| {
        let first = symbols.function(builder, Symbol::Piece(0), signature(backend, Kind::Piece));
        let entry = builder.ins().iconst(types::I64, 0);
        builder.ins().call(first, &[entry]);
        builder.ins().return_(&[]);
    })
}

/// Stands in for a function that has two editions, and goes on in the one that suits the processor.
pub(super) fn chooser(backend: &Backend, kind: Kind) -> (clif::Function, Vec<Symbol>) {
    stub(backend, kind, |builder, symbols, params| {
        let ask = runtime_function(backend, builder, symbols, &calls::IS_MODERN);
        let answer = builder.ins().call(ask, &[]);
        let (answer, blocks) =
            (builder.inst_results(answer)[0], [(); 2].map(|()| builder.create_block()));
        builder.ins().brif(answer, blocks[1], &[], blocks[0], &[]);
        for (number, block) in (0..).zip(blocks) {
            builder.switch_to_block(block);
            let edition =
                symbols.function(builder, Symbol::Edition(number), signature(backend, kind));
            if kind == Kind::Piece {
                builder.ins().return_call(edition, params);
            } else {
                builder.ins().call(edition, params);
                builder.ins().return_(&[]);
            }
        }
    })
}
