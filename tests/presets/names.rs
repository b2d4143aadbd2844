//! A preset by its name and level, and as text.

use surprisal::{ErrorKind, Options, Preset, compress};

use crate::common::{auto, level, lz, numbers, text};

#[test]
fn every_preset_comes_back_from_its_text_and_from_its_parts() {
    for preset in Preset::all() {
        assert_eq!(preset.to_string().parse(), Ok(preset));
        assert_eq!(Preset::new(preset.method(), preset.level()), Ok(preset));
    }
}

#[test]
fn flags_come_in_either_order_and_a_method_alone_has_its_default_level() {
    let data = text(2000, 1);
    for (flags, printed, options) in [
        ("-2", "-2", level(2)),
        ("--lz", "--lz -3", lz(3)),
        (" -9\t--lz\n", "--lz -9", lz(9)),
        ("--numbers", "--numbers -3", numbers(3)),
        ("--auto", "--auto -3", auto(3)),
        ("--messages", "--messages", Options::messages()),
    ] {
        let preset: Preset = flags.parse().unwrap();
        assert_eq!(preset.to_string(), printed);
        assert!(compress(&data, preset.into()) == compress(&data, options), "{flags}");
    }
    assert_eq!(Preset::new(None, None), "-6".parse());
}

#[test]
fn text_that_is_no_preset_is_refused_with_what_would_be_one() {
    for text in ["", "lz", "3", "-", "--", "--zstd", "-+3", "-3x", "-1 -2", "--lz --numbers", "--lz -3 -v"] {
        assert_eq!(text.parse::<Preset>().unwrap_err().kind(), &ErrorKind::UnknownPreset(text.into()));
    }
    let refusal = |text: &str| text.parse::<Preset>().unwrap_err().to_string();
    assert!(
        refusal("lz").starts_with("unknown preset \"lz\": expected a method (--lz, --numbers, --messages")
    );
    assert_eq!(refusal("-0"), "invalid level 0: expected 1 to 9");
    assert_eq!(refusal("--lz -259"), "invalid level 259: expected 1 to 9");
    assert_eq!(refusal("--messages -1"), "invalid level 1: expected none with this method");
}
