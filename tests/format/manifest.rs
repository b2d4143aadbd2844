//! `tests/golden/MANIFEST`: a line for each file, with its prior or `-`, and what decoding it must give.

use std::fs;
use std::path::PathBuf;

use surprisal::{DecodeOptions, Error, ErrorKind, Prior};

pub fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "golden", name].iter().collect()
}

/// The content's length and its 64-bit FNV-1a hash, or the class of error.
#[derive(Debug, PartialEq)]
pub struct Outcome(pub String);

impl Outcome {
    pub fn of(result: Result<Vec<u8>, &str>) -> Outcome {
        let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        Outcome(match result {
            Ok(content) => {
                format!("{} {:016x}", content.len(), content.iter().fold(0xcbf2_9ce4_8422_2325, step))
            }
            Err(class) => class.to_owned(),
        })
    }
}

pub struct Case {
    pub name: String,
    pub bytes: Vec<u8>,
    pub prior: Option<Vec<u8>>,
    pub outcome: Outcome,
}

impl Case {
    pub fn is_bare(&self) -> bool {
        self.name.ends_with(".bare")
    }

    pub fn decode(&self) -> Result<Vec<u8>, Error> {
        match self.prior.as_ref().map(|prior| Prior::from_bytes(prior).unwrap()) {
            Some(prior) if self.is_bare() => prior.decompress(&self.bytes, 1 << 20),
            prior => surprisal::decompress_with(
                &self.bytes,
                prior.into_iter().fold(DecodeOptions::new(), DecodeOptions::prior),
            ),
        }
    }

    pub fn assert_decodes_as_listed(&self) {
        let outcome = self.decode().map_err(|error| match error.kind() {
            ErrorKind::Truncated => "truncated",
            ErrorKind::TrailingData => "trailing",
            ErrorKind::MissingPrior { .. } | ErrorKind::WrongPrior { .. } => "prior",
            ErrorKind::UnsupportedVersion(_)
            | ErrorKind::UnsupportedMethod(_)
            | ErrorKind::UnsupportedFlags(_) => "unsupported",
            _ => "corrupt",
        });
        assert_eq!(Outcome::of(outcome), self.outcome, "{}", self.name);
    }
}

pub fn cases() -> Vec<Case> {
    cases_from(|name| fs::read(path(name)).unwrap())
}

pub fn cases_from(read: impl Fn(&str) -> Vec<u8>) -> Vec<Case> {
    let case = |line: &str| {
        let [name, prior, outcome] = line.splitn(3, ' ').collect::<Vec<_>>().try_into().unwrap();
        let prior = (prior != "-").then(|| read(prior));
        Case { name: name.into(), bytes: read(name), prior, outcome: Outcome(outcome.into()) }
    };
    let cases: Vec<_> = String::from_utf8(read("MANIFEST")).unwrap().lines().map(case).collect();
    assert!(cases.len() >= 50);
    cases
}
