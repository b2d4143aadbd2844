//! The real binary, run as its users run it.

#![cfg(all(feature = "cli", unix))]

#[path = "../common/mod.rs"]
mod common;

mod archives;
mod arguments;
mod auto;
mod files;
mod interruptions;
mod limits;
mod numbers;
mod pipes;
mod priors;
mod sandbox;
