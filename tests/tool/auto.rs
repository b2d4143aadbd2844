//! `--auto`.

use surprisal::compress;

use crate::common::{auto, records};
use crate::sandbox::Sandbox;

#[test]
fn the_flag_takes_a_level_in_any_order_and_is_listed_by_its_name() {
    let (sandbox, data) = (Sandbox::new(), records(60_000, 1));
    sandbox.write("b", &data);
    for (flags, level) in [("--auto", 3), ("-1 --auto", 1), ("--auto -9 -4", 4)] {
        assert!(
            sandbox.run(&format!("surprisal -c {flags} b")).stdout == compress(&data, auto(level)),
            "{flags}"
        );
    }
    // tar passes the same flags both ways.
    sandbox.run("surprisal --auto b; surprisal --auto -dc b.srp | cmp - b");
    assert!(sandbox.run("surprisal -l b.srp").text().contains("MiB  auto "));
    assert!(sandbox.run("surprisal -l --json b.srp").text().contains(r#""method": "auto""#));
}

#[test]
fn flags_that_do_not_apply_are_errors() {
    let sandbox = Sandbox::new();
    for flag in ["--stride 8", "--delta", "--memory 1M"] {
        sandbox.fails(1, &format!("surprisal --auto -2 {flag} a"), "does not go with --auto");
    }
    for flag in ["--lz", "--numbers", "--messages", "-D a", "--train -o p", "--analyze"] {
        sandbox.fails(1, &format!("surprisal --auto {flag} a"), "cannot be used with");
    }
    assert_eq!(sandbox.names(), ["a"]);
}
