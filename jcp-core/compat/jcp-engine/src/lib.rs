//! The names that this crate had while the engine was a crate of its own. Depend on `jcp-core` instead.

pub use jcp_core::{
    Cfg, Comments, Context, Diagnostic, Dialect, Encoding, Expansion, Extensions, Host, Inputs,
    Kind, Limit, LineEnd, LineMap, List, Location, MappedSource, MemoryHost, Options, Origin,
    Output, Result, Rewritten, Setting, Severity, SystemHost, Table, Tokens, Value, Version, Via,
};
