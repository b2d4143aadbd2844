//! The container and its adapters, through the public API.

#[path = "../common/mod.rs"]
mod common;

mod auto;
mod container;
mod errors;
mod limits;
mod lz;
mod numbers;
mod priors;
mod reading;
mod threads;
mod writing;
