//! Gathers compiled functions and their data into an object file.

use super::watch::Watched;
use super::x86_64::align::CACHE_LINE;
use super::{Backend, Code, DebugSource, Error, Symbol, dwarf, translate};
use cranelift_module::{
    DataDescription, DataId, FuncId, Linkage, Module, ModuleError, ModuleReloc,
};
use cranelift_object::{ObjectBuilder, ObjectModule};
use tlc_runtime::calls::PROGRAM;

/// The runtime copies short text with one move of this size, which must not run off the end.
const TEXT_PADDING: usize = 32;

/// x86-64's `int3`.
const TRAP: u8 = 0xcc;

pub(crate) fn write_object(
    backend: &Backend,
    pieces: &[Code],
    text: Vec<u8>,
    debug: Option<(&DebugSource, &[Watched])>,
) -> Result<Vec<u8>, Error> {
    let starter;
    let mut functions = Vec::new();
    if let [only] = pieces {
        functions.push((PROGRAM.to_string(), only));
    } else {
        let (function, symbols) = translate::starter(backend);
        starter = backend.assemble(function, &symbols, false)?;
        functions.extend((0..).map(|number| Symbol::Piece(number).to_string()).zip(pieces));
        functions.push((PROGRAM.to_string(), &starter));
    }
    let (module, ids, frame) = define(backend, &functions, text).map_err(Error::from_back_end)?;
    let mut product = module.finish();
    // The padding lies before a function, since debuggers expect it to start with its prologue.
    for ((_, code), &id) in functions.iter().zip(&ids) {
        let symbol = product.function_symbol(id);
        let symbol = product.object.symbol_mut(symbol);
        symbol.value += u64::from(code.offset_in_line);
        symbol.size -= u64::from(code.offset_in_line);
    }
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
        let linkage = if name == PROGRAM { Linkage::Export } else { Linkage::Local };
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
            let offset = code.offset_in_line + reference.offset;
            relocs.push(ModuleReloc {
                offset,
                kind: reference.kind,
                name,
                addend: reference.addend,
            });
        }
        let bytes = [&vec![TRAP; code.offset_in_line as usize][..], &code.bytes].concat();
        module.define_function_bytes(id, CACHE_LINE.into(), &bytes, &relocs)?;
    }
    Ok((module, ids, frame_id))
}
