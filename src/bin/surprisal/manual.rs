//! The man page and the shell completions, both made from the definition of the arguments.

use std::io;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use crate::args::Args;

/// A titled table of terms and their meanings, which closes both `--help` and the man page.
type Section = (&'static str, &'static [(&'static str, &'static str)]);

const SECTIONS: [Section; 3] = [
    (
        "Presets",
        &[
            ("--auto", "Tables, JSON, logs or anything; -1 to -9 say how hard it tries (default -3)"),
            ("--lz", "Ordinary files, quickly; -1 to -9 likewise (default -3)"),
            ("--numbers", "Columns, grids, audio, weights; -1 to -9 likewise (default -3)"),
            ("-5 to -9", "Context mixing: smallest, but slow both ways; -6 is the default preset"),
            ("-2, -3, -4", "Arithmetic coding of order 0, 1, 2, for skewed bytes without repeats"),
            ("-1", "Huffman coding, for the same; the fastest"),
        ],
    ),
    (
        "Examples",
        &[
            ("surprisal --lz notes.txt", "Write notes.txt.srp, and keep notes.txt"),
            ("surprisal -d notes.txt.srp -o copy.txt", "Decompress it"),
            ("surprisal --analyze data.bin", "Find out which preset suits a file"),
            ("surprisal --auto orders.csv", "Compress a table, column by column"),
            ("surprisal --numbers=f32 -9 grid.bin", "Compress an array of floats"),
            ("surprisal -9 --rm -r logs", "Compress and remove each file under logs"),
            ("tar -I surprisal -cf src.tar.srp src", "Compress a tar archive"),
            ("surprisal -dc --range 1G..2G big.srp", "Decode only the second GiB"),
            ("surprisal --parity 5 --rm backup.tar", "Add 5% of parity against damage"),
            ("surprisal --recover backup.tar.srp", "Repair or salvage a damaged file"),
            ("surprisal --train app.log -o app.prior", "Train a prior on sample lines"),
            ("surprisal -D app.prior today.log", "Compress a small file with that prior"),
        ],
    ),
    (
        "Exit status",
        &[
            ("0", "All went well"),
            ("1", "An error: bad arguments, a file that failed, or data lost"),
            ("2", "No error, but a warning, such as a file that was skipped"),
        ],
    ),
];

/// The closing sections of `--help`.
pub fn help_sections() -> String {
    let sections = SECTIONS.map(|(title, rows)| {
        let width = rows.iter().map(|(term, _)| term.len()).max().unwrap_or(0);
        let heading = *clap::builder::Styles::default().get_header();
        let rows = rows.iter().map(|(term, meaning)| format!("\n  {term:width$}  {meaning}"));
        format!("{heading}{title}:{heading:#}{}", rows.collect::<String>())
    });
    sections.join("\n\n")
}

/// The man page, in roff.
pub fn man_page() -> io::Result<Vec<u8>> {
    let man = Man::new(Args::command()).title("SURPRISAL").manual("User Commands");
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    let mut synopsis = Roff::new();
    synopsis.control("SH", ["SYNOPSIS"]).text([bold("surprisal"), roman(" [OPTIONS] [FILE]...")]);
    synopsis.to_writer(&mut page)?;
    man.render_description_section(&mut page)?;
    man.render_options_section(&mut page)?;
    let mut closing = Roff::new();
    for (title, rows) in SECTIONS {
        closing.control("SH", [title.to_uppercase().as_str()]);
        for &(term, meaning) in rows {
            closing.control("TP", []).text([bold(term)]).text([roman(meaning)]);
        }
    }
    closing.to_writer(&mut page)?;
    Ok(page)
}

/// The script that teaches `shell` to complete the arguments.
pub fn completions(shell: Shell) -> Vec<u8> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Args::command(), "surprisal", &mut script);
    script
}
