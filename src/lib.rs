mod codegen;
mod compile;
mod ir;
mod link;
mod opt;
mod split;
