//! `-l`: what compressed files hold, from their headers alone, as a table or as JSON.

use std::io::{self, Read, Seek, SeekFrom};
use std::iter;
use std::path::Path;

use serde_json::{Value, json};
use surprisal::{DecodeOptions, SeekDecoder, Segment};

use crate::args::Args;
use crate::input::{Input, STANDARD};
use crate::names;
use crate::place::Place;
use crate::report::{Failure, Status, print};
use crate::units::{human, ratio};

/// Some tens of KiB of text.
const PARTS_AT_ONCE: usize = 256;

/// Lists every input. JSON is one array, whatever the number of files and of failures.
pub fn files(args: &Args, status: &mut Status) -> Result<(), Failure> {
    let mut total = Summary::default();
    let mut listed = 0;
    for place in names::inputs(args) {
        match place.and_then(|place| Listing::read(args, &place)) {
            Err(failure) => status.record(Err(failure)),
            Ok(listing) if args.json => {
                print(if listed == 0 { "[\n" } else { ",\n" })?;
                print_all(listing.json())?;
                listed += 1;
            }
            Ok(listing) => {
                if listed == 0 {
                    print(row(["Compressed", "Original", "Ratio", "Segments", "Memory", "Method", "Name"]))?;
                }
                print_all(listing.rows(args.verbose))?;
                total.add(listing.size, &listing.segments);
                listed += 1;
            }
        }
    }
    if args.json {
        print(if listed == 0 { "[]\n" } else { "\n]\n" })?;
    } else if listed > 1 {
        print(total.row(&format!("({listed} files)")))?;
    }
    Ok(())
}

/// Prints `parts` a few at a time, because a file may have millions of frames.
fn print_all(parts: impl Iterator<Item = String>) -> Result<(), Failure> {
    let mut parts = parts.peekable();
    while parts.peek().is_some() {
        print(parts.by_ref().take(PARTS_AT_ONCE).collect::<String>())?;
    }
    Ok(())
}

/// `value` as it is printed `depth` levels deep in a larger one.
fn indented(value: &Value, depth: usize) -> String {
    let margin = "  ".repeat(depth);
    format!("{margin}{value:#}").replace('\n', &format!("\n{margin}"))
}

struct Listing {
    input: Input,
    size: u64,
    segments: Vec<Segment>,
}

impl Listing {
    fn read(args: &Args, place: &Place) -> Result<Listing, Failure> {
        let input = Input::at(place)?;
        input.refuse_terminal(args.force)?;
        let read = || -> io::Result<_> {
            if input.can_seek() || args.ignore_trailing {
                let options = DecodeOptions::default().ignore_trailing(args.ignore_trailing);
                let mut file = input.seekable()?;
                let (decoder, mut segments) = (SeekDecoder::with_options(&file, options)?, Vec::new());
                segments.try_reserve_exact(decoder.segments().len())?;
                segments.extend_from_slice(decoder.segments());
                return Ok((file.seek(SeekFrom::End(0))?, segments));
            }
            let mut source = input.file().take(u64::MAX);
            let segments = surprisal::list_segments(&mut source)?;
            Ok((u64::MAX - source.limit(), segments))
        };
        let (size, segments) = read().map_err(|error| input.failure(error))?;
        Ok(Listing { input, size, segments })
    }

    /// Each frame's first segment, which has the frame's settings, and its summary.
    fn frames(&self) -> impl Iterator<Item = (&Segment, Summary)> {
        self.segments.chunk_by(|a, b| a.frame() == b.frame()).map(|frame| {
            let size = frame[frame.len() - 1].compressed().end - frame[0].compressed().start;
            (&frame[0], Summary::of(size, frame))
        })
    }

    fn rows(&self, each_frame: bool) -> impl Iterator<Item = String> {
        let frames =
            self.frames().take_while(move |_| each_frame).zip(1..).map(|((first, summary), number)| {
                let features = [
                    first.stride().map(|stride| format!("stride {stride}")),
                    first.delta().then(|| "delta".into()),
                    first.prior().map(|id| format!("prior {id}")),
                    (!first.checks()).then(|| "no checks".into()),
                    first.indexed().then(|| "index".into()),
                    first.has_parity().then(|| "parity".into()),
                ];
                let words: Vec<_> =
                    [Some(format!("  frame {number}"))].into_iter().chain(features).flatten().collect();
                summary.row(&words.join(", "))
            });
        iter::once(Summary::of(self.size, &self.segments).row(&self.input.name)).chain(frames)
    }

    /// The text of the file's object, in parts.
    fn json(&self) -> impl Iterator<Item = String> {
        let frames = self.frames().enumerate().map(|(number, (first, summary))| {
            let mut frame = summary.json();
            frame["stride"] = json!(first.stride());
            frame["delta"] = json!(first.delta());
            frame["prior"] = json!(first.prior().map(|id| id.to_string()));
            frame["checks"] = json!(first.checks());
            frame["index"] = json!(first.indexed());
            frame["parity"] = json!(first.has_parity());
            format!("{}\n{}", if number == 0 { "" } else { "," }, indented(&frame, 3))
        });
        let mut file = Summary::of(self.size, &self.segments).json();
        file["file"] = json!(self.input.path.as_deref().map_or(STANDARD.into(), Path::to_string_lossy));
        file["frames"] = json!([]);
        // The frames go into that array. Only the name before it can hold brackets.
        let mut front = indented(&file, 1);
        let back = front.split_off(front.rfind(']').expect("the array is there"));
        iter::once(front).chain(frames).chain([format!("\n    {back}")])
    }
}

/// The totals of a frame, a file or several files.
#[derive(Default)]
struct Summary {
    compressed: u64,
    original: u64,
    segments: usize,
    /// What the hungriest segment needs.
    memory: u64,
    /// Each of the methods in use, once: its number and name.
    methods: Vec<(u8, &'static str)>,
}

impl Summary {
    fn of(size: u64, segments: &[Segment]) -> Summary {
        let mut summary = Summary::default();
        summary.add(size, segments);
        summary
    }

    fn add(&mut self, size: u64, segments: &[Segment]) {
        self.compressed += size;
        self.segments += segments.len();
        for segment in segments {
            // The lengths are only what the files claim, so their sum can be anything.
            self.original = self.original.saturating_add(segment.decoded().end - segment.decoded().start);
            self.memory = self.memory.max(segment.memory());
            let method = (segment.method(), segment.method_name());
            if !self.methods.contains(&method) {
                self.methods.push(method);
            }
        }
    }

    /// Only methods 1 to 9 tell their level.
    fn level(&self) -> Option<u8> {
        match self.methods[..] {
            [(level @ 1..=9, _)] => Some(level),
            _ => None,
        }
    }

    fn method(&self) -> &'static str {
        match self.methods[..] {
            [(_, name)] => name,
            _ => "various",
        }
    }

    fn row(&self, name: &str) -> String {
        let level = self.level().map(|level| format!(" -{level}")).unwrap_or_default();
        row([
            &human(self.compressed),
            &human(self.original),
            &format!("{:.3}", ratio(self.original, self.compressed)),
            &self.segments.to_string(),
            &human(self.memory),
            &format!("{}{level}", self.method()),
            name,
        ])
    }

    fn json(&self) -> Value {
        json!({
            "compressed_size": self.compressed,
            "original_size": self.original,
            "ratio": ratio(self.original, self.compressed),
            "segments": self.segments,
            "memory": self.memory,
            "method": self.method(),
            "level": self.level(),
        })
    }
}

fn row([compressed, original, ratio, segments, memory, method, name]: [&str; 7]) -> String {
    format!("{compressed:>10} {original:>10} {ratio:>8} {segments:>8} {memory:>9}  {method:<13}  {name}\n")
}
