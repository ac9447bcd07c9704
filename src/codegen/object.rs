//! Gathers compiled functions and their data into an object file.

use super::align::CACHE_LINE;
use super::watch::Watched;
use super::{Backend, Code, DebugSource, Error, Symbol, dwarf, translate};
use cranelift_module::{
    DataDescription, DataId, FuncId, Linkage, Module, ModuleError, ModuleReloc,
};
use cranelift_object::{ObjectBuilder, ObjectModule};

/// The function that the runtime calls.
const MAIN: &str = "tlrt_program";

/// The runtime copies short text with one move of this size, which must not run off the end.
const TEXT_PADDING: usize = 32;

pub(crate) fn write_object(
    backend: &Backend,
    pieces: &[Code],
    text: Vec<u8>,
    debug: Option<(&DebugSource, &[Watched])>,
) -> Result<Vec<u8>, Error> {
    let dispatcher;
    let mut functions = Vec::new();
    if let [only] = pieces {
        functions.push((MAIN.to_string(), only));
    } else {
        let (function, symbols) = translate::dispatcher(backend, pieces.len() as u32);
        dispatcher = backend.assemble(function, &symbols, false)?;
        functions.extend((0..).map(|number| Symbol::Piece(number).to_string()).zip(pieces));
        functions.push((MAIN.to_string(), &dispatcher));
    }
    let (module, ids, frame) = define(backend, &functions, text).map_err(Error::from_back_end)?;
    let mut product = module.finish();
    if let Some((source, watched)) = debug {
        let described = functions.iter().zip(ids).map(|((name, code), id)| (&name[..], *code, id));
        dwarf::describe(&mut product, source, &described.collect::<Vec<_>>(), frame, watched)?;
    }
    product.emit().map_err(Error::from_back_end)
}

fn define(
    backend: &Backend,
    functions: &[(String, &Code)],
    mut text: Vec<u8>,
) -> Result<(ObjectModule, Vec<FuncId>, DataId), Box<ModuleError>> {
    let names = cranelift_module::default_libcall_names();
    let mut module = ObjectModule::new(ObjectBuilder::new(backend.isa.clone(), "program", names)?);

    let text_id = module.declare_data(&Symbol::Text.to_string(), Linkage::Local, false, false)?;
    let mut data = DataDescription::new();
    text.extend([0; TEXT_PADDING]);
    data.define(text.into());
    module.define_data(text_id, &data)?;

    let frame_id = module.declare_data(&Symbol::Frame.to_string(), Linkage::Local, true, false)?;
    let mut data = DataDescription::new();
    data.define_zeroinit(functions.iter().fold(1, |most, f| f.1.frame_bytes.max(most)) as usize);
    data.set_align(16);
    module.define_data(frame_id, &data)?;

    // The code is already compiled, so the signatures declared here are never used.
    let signature = module.make_signature();
    let mut ids = Vec::new();
    for (name, _) in functions {
        let linkage = if name == MAIN { Linkage::Export } else { Linkage::Local };
        ids.push(module.declare_function(name, linkage, &signature)?);
    }
    for ((_, code), &id) in functions.iter().zip(&ids) {
        let mut relocs = Vec::new();
        for reference in &code.references {
            let name = match reference.symbol {
                Symbol::Text => text_id.into(),
                Symbol::Frame => frame_id.into(),
                Symbol::Piece(number) => ids[number as usize].into(),
                Symbol::Runtime(name) => {
                    module.declare_function(name, Linkage::Import, &signature)?.into()
                }
            };
            let (offset, kind, addend) = (reference.offset, reference.kind, reference.addend);
            relocs.push(ModuleReloc { offset, kind, name, addend });
        }
        module.define_function_bytes(id, CACHE_LINE.into(), &code.bytes, &relocs)?;
    }
    Ok((module, ids, frame_id))
}
