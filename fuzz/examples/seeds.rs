//! Fills `fuzz/corpus` with valid inputs for each target: every method, short and long blocks, every feature.

use std::path::Path;
use std::{fs, io};

use surprisal::{Options, compress};
use surprisal_fuzz::{KINDS, LZ, NUMBERS, PRIOR, Plan, arrays, method, sample};

/// The bytes of a plan after its method: flags, stride, segment size, growth and three steps.
const FEATURES: [[u8; Plan::HEAD - 1]; 5] = [
    [Plan::UNCHECKED, 0, 0, 0, 5 << 2 | 1, 7 << 2 | 1, 9 << 2],
    [Plan::INDEX, 0, 4, 0, 12 << 2 | 3, 9 << 2 | 2, 0],
    [Plan::INDEX | Plan::PARITY, 0, 5, 0, 0, 0, 0],
    [Plan::DELTA | Plan::SMALL_MEMORY, 2, 0, 0, 0, 0, 0],
    [Plan::SMALL_MEMORY, 0, 0, 255, 0, 0, 0],
];

fn main() -> io::Result<()> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus");
    let mut count = 0;
    let mut seed = |target: &str, parts: &[&[u8]]| {
        count += 1;
        fs::create_dir_all(corpus.join(target))?;
        fs::write(corpus.join(target).join(format!("seed-{count}")), parts.concat())
    };

    for method in (0..10).chain([0, 2, 5, 8].map(|level| LZ + level)) {
        let plain =
            (0..KINDS).flat_map(|kind| [60, 20_000].map(|len| ([0; Plan::HEAD - 1], sample(kind, len))));
        for (features, data) in plain.chain(FEATURES.map(|features| (features, sample(0, 1200)))) {
            let input = [&[method], &features[..], &data].concat();
            seed("roundtrip", &[&input])?;
            seed("kernels", &[&input])?;
            let stream = Plan::parse(&input).expect("a plan has its head").encode(1, usize::MAX);
            seed("decode", &[&[16, 0], &stream])?;
            // The container is the same for all methods, and the first is the fastest.
            if method == 0 {
                seed("archive", &[&stream, &stream])?;
                let mut damaged = stream;
                damaged[..12].fill(0);
                seed("archive", &[&damaged])?;
            }
        }
    }

    for (kind, array) in (0..).zip(arrays::all(10_000)) {
        for level in [2, 3, 8] {
            let input = [&[NUMBERS + level], &[0; Plan::HEAD - 1][..], &array.bytes].concat();
            seed("roundtrip", &[&input])?;
            seed(
                "decode",
                &[&[16, 0], &Plan::parse(&input).expect("a plan has its head").encode(1, usize::MAX)],
            )?;
            seed("numbers", &[&[level, 0, kind, 120, 0], &[0; 11]])?;
        }
    }

    for (kind, len) in (0..KINDS).flat_map(|kind| [200, 900, 20_000].map(|len| (kind, len))) {
        seed("lz", &[&[2 * kind, 9 * kind], &sample(4, len.min(2000) / 8)])?;
        // Between the header and the end mark of an unchecked frame is one block: its tag, and then its payload.
        let frame = compress(&sample(kind, len), method(LZ + 5).checks(false));
        let (tag_len, end_len) =
            (1 + frame[10..].iter().take_while(|&&byte| byte >= 0x80).count(), 9 + len / (1 << 14));
        let payload = &frame[10 + tag_len..frame.len() - end_len];
        for history in [0, 250] {
            seed("lz_decode", &[&[history], &(payload.len() as u16).to_le_bytes(), payload])?;
        }
    }

    // The golden files add what a plan seldom reaches, such as the lanes of context mixing.
    for entry in fs::read_dir(corpus.with_file_name("../tests/golden"))? {
        let path = entry?.path();
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("srp") => seed("decode", &[&[200, 0], &fs::read(path)?])?,
            Some("prior") => seed("prior", &[&[0], &fs::read(path)?])?,
            _ => {}
        }
    }

    seed("prior", &[&[0], PRIOR.as_bytes()])?;
    for message in (0..KINDS).flat_map(|kind| [40, 2000].map(|len| sample(kind, len))) {
        seed("prior", &[&[50], &PRIOR.compress(&message)])?;
        seed("decode", &[&[16, 0], &compress(&message, Options::default().prior(PRIOR.clone()))])?;
    }
    println!("wrote {count} seeds to {}", corpus.display());
    Ok(())
}
