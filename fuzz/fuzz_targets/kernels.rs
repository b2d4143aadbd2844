//! Every instruction set writes the same bytes and decodes alike, on good blocks and on a hostile one.

#![no_main]

use libfuzzer_sys::fuzz_target;
use surprisal_fuzz::Plan;

fuzz_target!(|input: &[u8]| {
    let Some(plan) = Plan::parse(input) else { return };
    let (blocks, hostile) = (plan.writes().map(|(write, _)| write), &input[Plan::HEAD..]);
    surprisal::fuzzing::compare_kernels(&plan.options, blocks, hostile);
});
