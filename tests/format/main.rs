//! The format is frozen: the files in `tests/golden` must decode for ever, and the specification must be enough
//! to decode them. `reference` is a plain decoder that was written from `docs/` alone.

#[path = "../common/mod.rs"]
mod common;
mod differential;
mod inputs;
mod make;
mod manifest;
mod reference;

use std::fs;
use std::io::Cursor;

use manifest::{Case, Outcome};
use surprisal::{DecodeOptions, Preset, SeekDecoder};

#[test]
fn the_library_decodes_every_golden_file_as_listed() {
    manifest::cases().iter().for_each(Case::assert_decodes_as_listed);
}

#[test]
fn every_golden_file_is_listed_as_a_case_or_as_a_prior() {
    let listing = fs::read_to_string(manifest::path("MANIFEST")).unwrap();
    let listed: Vec<_> = listing.lines().flat_map(|line| line.split(' ').take(2)).collect();
    for entry in fs::read_dir(manifest::path("")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(name == "MANIFEST" || listed.contains(&name.as_str()), "{name} is not in the MANIFEST");
    }
}

#[test]
fn every_invalid_golden_file_gives_its_exact_error() {
    let error = |case: Case| Some(format!("{}: {}", case.name, case.decode().err()?));
    let found: Vec<_> = manifest::cases().into_iter().filter_map(error).collect();
    let expected: Vec<_> = include_str!("errors.txt").lines().collect();
    found.iter().zip(&expected).for_each(|(found, expected)| assert_eq!(found, expected));
    assert_eq!(found.len(), expected.len());
}

#[test]
fn the_reference_decodes_every_golden_file_as_listed() {
    for case in manifest::cases() {
        let result = match &case.prior {
            Some(prior) if case.is_bare() => reference::decode_bare(prior, &case.bytes),
            prior => reference::decode(&case.bytes, prior.as_deref()),
        };
        assert_eq!(Outcome::of(result.map_err(|failure| failure.name())), case.outcome, "{}", case.name);
    }
}

#[test]
fn the_reference_decodes_what_the_library_writes_today() {
    let data = [common::text(9000, 77), inputs::samples(6000, 3, 2, 78)].concat();
    // `differential` has every level of these three.
    for preset in Preset::all().filter(|preset| !matches!(preset.method(), Some("lz" | "numbers" | "auto"))) {
        let (stream, _) = common::flushed([&data[..70], &data[70..9000], &data[9000..]], preset.into());
        assert!(reference::decode(&stream, None).is_ok_and(|decoded| decoded == data), "{preset}");
    }
}

#[test]
fn the_golden_index_and_parity_still_serve() {
    let case = manifest::cases().into_iter().find(|case| case.name == "archive.srp").unwrap();
    let seeker = SeekDecoder::new(Cursor::new(&case.bytes)).unwrap();
    assert!(seeker.segments().len() == 4 && seeker.segments().iter().all(|segment| segment.indexed()));

    let (mut damaged, mut recovered) = (case.bytes.clone(), Vec::new());
    damaged[..100].fill(0);
    let recovery = surprisal::recover(Cursor::new(damaged), &mut recovered, DecodeOptions::new()).unwrap();
    assert!(recovery.is_complete() && recovery.repaired() > 0);
    assert_eq!(Outcome::of(Ok(recovered)), case.outcome);
}
