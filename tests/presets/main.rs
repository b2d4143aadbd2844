//! What must hold at every preset. The list of them is `Preset::all`, which `common::presets` thins out.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "the golden files use the rest")]
#[path = "../format/inputs.rs"]
mod inputs;

mod names;
mod properties;
mod sizes;
mod table;
