//! Reads `-19` as one number, as zstd does, and not as `-1 -9`.

use std::ffi::{OsStr, OsString};

use clap::Command;
use clap_lex::OsStrExt;

/// The highest level, which stands in for all above it.
pub const BEST: u32 = 9;

/// Rewrites each level of several digits in `words` as one digit. Returns the last level if it was too high.
pub fn shorten(command: &Command, words: &mut [OsString]) -> Option<String> {
    let takes_value = |letter| {
        command.get_arguments().any(|arg| arg.get_short() == Some(letter) && arg.get_action().takes_values())
    };
    let mut too_high = None;
    for word in words.iter_mut().take_while(|word| *word != "--") {
        let text = word.to_string_lossy().into_owned();
        let Some(cluster) = text.strip_prefix('-') else { continue };
        // The digits after a flag such as -T are its value. A long flag has no cluster.
        let len =
            cluster.find(|c: char| !c.is_ascii_alphanumeric() || takes_value(c)).unwrap_or(cluster.len());
        let (mut flags, mut shortened) = (&cluster[..len], String::from("-"));
        while let Some(start) = flags.find(|c: char| c.is_ascii_digit()) {
            let after = flags[start..].trim_start_matches(|c: char| c.is_ascii_digit());
            let digits = &flags[start..flags.len() - after.len()];
            let level = digits.parse().ok().filter(|&level| level <= BEST);
            too_high = level.is_none().then(|| digits.to_owned());
            shortened += &format!("{}{}", &flags[..start], level.unwrap_or(BEST));
            flags = after;
        }
        let value = word.strip_prefix(&text[..=len]).unwrap_or_default();
        *word = OsString::from_iter([shortened.as_ref(), OsStr::new(flags), value]);
    }
    too_high
}
