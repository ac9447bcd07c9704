mod codegen;
mod compile;
mod ir;
mod opt;
