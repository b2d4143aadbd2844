//! What can be set on an encoder and on a decoder. Values are checked here, so that coding cannot fail.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::error::{Error, ErrorKind};
use crate::method::{Effort, Layout, Layouts, NumberType, Params, Preset};
use crate::prior::Prior;
use crate::prior_id::PriorId;

/// How to compress: a [preset](crate#presets), and settings that adjust it.
///
/// The default is level 6, with a checksum on each block, on one thread.
///
/// ```
/// let options = surprisal::Options::lz(3)?.threads(4).index(true);
/// # Ok::<(), surprisal::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    params: Params,
    effort: Effort,
    segment_size: Option<u64>,
    pub(crate) prior: Option<Prior>,
    pub(crate) checks: bool,
    pub(crate) threads: usize,
    pub(crate) index: bool,
    pub(crate) parity: u8,
    pub(crate) memory_limit: u64,
    pub(crate) progress: Progress,
}

impl Default for Options {
    fn default() -> Options {
        Options::of(None, None).expect("the plain levels have a usual one")
    }
}

impl From<Preset> for Options {
    fn from(preset: Preset) -> Options {
        Options {
            params: preset.params(),
            effort: preset.effort(),
            segment_size: preset.is_endless().then_some(u64::MAX),
            prior: None,
            checks: true,
            threads: 1,
            index: false,
            parity: 0,
            memory_limit: u64::MAX,
            progress: None,
        }
    }
}

impl Options {
    fn of(method: Option<&str>, level: Option<u32>) -> Result<Options, Error> {
        Preset::new(method, level).map(Options::from)
    }

    /// Entropy coding at levels 1 to 4, and context mixing at 5 to 9. Any other number is an error.
    ///
    /// Context mixing gives the smallest output for most data, but is slow, and as slow to decompress as to
    /// compress. Level 1 is adaptive Huffman coding, and 2 to 4 are arithmetic coding of orders 0 to 2. Those four
    /// do not look for repeats, so for ordinary files use [`lz`](Options::lz) instead.
    pub fn level(level: u32) -> Result<Options, Error> {
        Options::of(None, Some(level))
    }

    /// For a connection that is flushed after each message. It is context mixing in little memory, and by default
    /// its model never starts afresh.
    pub fn messages() -> Options {
        Options::of(Some("messages"), None).expect("messages is a preset")
    }

    /// For ordinary files: finds repeats, as zstd does, and is quick to decode. `level`, 1 to 9, is how hard the
    /// encoder looks: 1 is fastest, 3 suits most uses, and 9 is smallest. Any other number is an error.
    ///
    /// With more [`memory`](Options::memory), it finds long repeats that lie further apart.
    ///
    /// ```
    /// let text = "It was the best of times, it was the worst of times. ".repeat(100);
    /// assert!(surprisal::compress(text.as_bytes(), surprisal::Options::lz(3)?).len() < 100);
    /// # Ok::<(), surprisal::Error>(())
    /// ```
    pub fn lz(level: u32) -> Result<Options, Error> {
        Options::of(Some("lz"), Some(level))
    }

    /// For arrays of numbers, such as columns, grids, samples and weights. It finds their type, channels and rows,
    /// and is lossless for any bytes.
    ///
    /// `level`, 1 to 9, is how hard the encoder tries, and any other number is an error. Levels 1 to 3 are the
    /// quickest to decode. Level 4 adds linear prediction and level 6 arithmetic coding, which can make the output
    /// smaller but are slower both ways.
    ///
    /// ```
    /// use surprisal::{Options, compress};
    ///
    /// let prices: Vec<u8> = (0..10_000).flat_map(|cents| (f64::from(cents) / 100.0).to_le_bytes()).collect();
    /// assert!(compress(&prices, Options::numbers(3)?.number_type("f64".parse()?)).len() < 100);
    /// # Ok::<(), surprisal::Error>(())
    /// ```
    pub fn numbers(level: u32) -> Result<Options, Error> {
        Options::of(Some("numbers"), Some(level))
    }

    /// Finds what the data is, and codes each stretch of it as records, as numbers or as ordinary bytes. Records are
    /// text that a program wrote, such as tables, JSON and logs. It needs no schema, and returns any bytes exactly.
    ///
    /// `level` is 1 to 9, and any other number is an error. Levels 1 to 5 fall back on [`lz`](Options::lz) and are
    /// quick to decode. Levels 6 to 9 fall back on context mixing at that [level](Options::level).
    ///
    /// Its format is not frozen yet, so a later version may not read what this one writes.
    ///
    /// ```
    /// use surprisal::{Options, compress};
    ///
    /// let table: String = (0..10_000).map(|row| format!("{row},item {},{}.50\n", row % 7, row * 3)).collect();
    /// assert!(compress(table.as_bytes(), Options::auto(3)?).len() < 500);
    /// # Ok::<(), surprisal::Error>(())
    /// ```
    pub fn auto(level: u32) -> Result<Options, Error> {
        Options::of(Some("auto"), Some(level))
    }

    /// Tells [`numbers`](Options::numbers) the type of the values, which it otherwise detects. A wrong type makes
    /// the output larger, but loses nothing. The other presets ignore this.
    pub fn number_type(mut self, number_type: NumberType) -> Options {
        self.effort.number_type = Some(number_type);
        self
    }

    /// Says that the data is records of `stride` bytes, 1 to 32, which is otherwise detected. It is an error with
    /// [`lz`](Options::lz), [`numbers`](Options::numbers) and [`auto`](Options::auto).
    pub fn stride(mut self, stride: usize) -> Result<Options, Error> {
        if self.params.method.layouts == Layouts::None {
            return Err(Error::invalid_option(
                "stride",
                "none with lz, numbers or auto, which take no stride",
                stride as u64,
            ));
        }
        if !(1..=Layout::MAX_STRIDE.into()).contains(&stride) {
            return Err(Error::invalid_option("stride", "1 to 32", stride as u64));
        }
        self.params.layout.get_or_insert(Layout::PLAIN).stride = stride as u8;
        Ok(self)
    }

    /// Whether levels 1 to 4 code each record as its difference from the one before. Calling this also turns off
    /// the detection of records, so the [stride](Options::stride) is 1 unless you set it. The other presets ignore
    /// this.
    pub fn delta(mut self, delta: bool) -> Options {
        if self.params.method.layouts == Layouts::Differences {
            self.params.layout.get_or_insert(Layout::PLAIN).delta = delta;
        }
        self
    }

    /// Sets the memory that a decoder will need. More lets the model remember more, and lets [`lz`](Options::lz)
    /// find repeats further back. [Choosing the memory](crate#choosing-the-memory) gives its range, and what it
    /// means for the encoder.
    ///
    /// It is an error at levels 1 to 4 and with [`numbers`](Options::numbers) and [`auto`](Options::auto), whose
    /// memory is fixed.
    pub fn memory(mut self, bytes: u64) -> Result<Options, Error> {
        if self.params.chosen_memory_log().is_none() {
            return Err(Error::invalid_option(
                "memory",
                "none at levels 1 to 4 or with numbers or auto, where it is fixed",
                bytes,
            ));
        }
        let log = bytes.checked_ilog2().map(|log| log as u8).filter(|log| Params::MEMORY_LOGS.contains(log));
        self.params.memory_log = log.ok_or(Error::invalid_option("memory", "1 MiB to 2 GiB", bytes))?;
        Ok(self)
    }

    /// Whether each block carries a CRC-32, as it does by default.
    ///
    /// Without one, each flush is four bytes shorter. But damage then shows only at the end of the segment, after
    /// the wrong bytes have been handed over. So turn checks off only where something else, such as TLS, protects
    /// the data.
    pub fn checks(mut self, checks: bool) -> Options {
        self.checks = checks;
        self
    }

    /// Starts from a trained model, which the decoder needs too. The preset, memory and stride that the prior was
    /// trained with replace those set here.
    pub fn prior(mut self, prior: Prior) -> Options {
        self.prior = Some(prior);
        self
    }

    /// Starts a new segment after every `bytes` of input. Each segment begins with a fresh model, and so can be
    /// decoded alone.
    ///
    /// Smaller segments let more threads share the work, make seeking quicker, and lose less to damage. They also
    /// compress worse. The [table of presets](crate#presets) has the default sizes.
    pub fn segment_size(mut self, bytes: u64) -> Result<Options, Error> {
        if bytes == 0 {
            return Err(Error::invalid_option("segment size", "at least 1 byte", bytes));
        }
        self.segment_size = Some(bytes);
        Ok(self)
    }

    /// Compresses up to `threads` segments at once, each with a model of its own. The output is the same for any
    /// number.
    ///
    /// The default is 1. With 0 there is a thread for each core, except that `Options::level(1)` stays on the
    /// calling thread, where it is faster.
    pub fn threads(mut self, threads: usize) -> Options {
        self.threads = threads;
        self
    }

    /// Uses fewer threads if their models and the segments that wait for them would need more than `bytes`. If even
    /// one model needs more, the calling thread still does the work. To make the model smaller, use
    /// [`memory`](Options::memory).
    pub fn memory_limit(mut self, bytes: u64) -> Options {
        self.memory_limit = bytes;
        self
    }

    /// Calls `progress` with the length of each block of input once it is compressed, on the thread that compressed
    /// it. Use this for a progress bar: threads queue whole segments, so the bytes that you have written run far
    /// ahead of the work.
    pub fn on_progress(mut self, progress: impl Fn(u64) + Send + Sync + 'static) -> Options {
        self.progress = Some(Callback(Arc::new(progress)));
        self
    }

    /// Whether a frame of several segments ends with an index of them, which makes it quicker to open for
    /// seeking. Off by default.
    pub fn index(mut self, index: bool) -> Options {
        self.index = index;
        self
    }

    /// Adds about `percent` of Reed-Solomon parity, with which [`recover`](crate::recover) repairs damage. It may
    /// be up to 100, and 0, the default, adds none. Decoders skip the parity. The manual's page `docs/archives.md`
    /// says how much damage is always repaired.
    pub fn parity(mut self, percent: u8) -> Result<Options, Error> {
        if percent > 100 {
            return Err(Error::invalid_option("parity", "0 to 100 percent", percent.into()));
        }
        self.parity = percent;
        Ok(self)
    }

    /// The most memory that a decoder needs on one thread. It is the least [memory
    /// limit](DecodeOptions::memory_limit) that decodes what these options write.
    pub fn memory_needed(&self) -> u64 {
        self.params().memory()
    }

    pub(crate) fn params(&self) -> Params {
        self.prior.as_ref().map_or(self.params, Prior::params)
    }

    pub(crate) fn effort(&self) -> Effort {
        self.effort
    }

    /// The most memory that an encoder needs without threads or parity. It differs from
    /// [`memory_needed`](Options::memory_needed) only with [`lz`](Options::lz) and [`auto`](Options::auto), whose
    /// encoders have tables of their own.
    pub fn encoder_memory_needed(&self) -> u64 {
        self.params().encoder_memory(self.effort)
    }

    /// How many bytes back, at most, the encoder looks for a repeat within a segment. It grows with the
    /// [memory](Options::memory).
    ///
    /// It is `None` at levels 1 to 4, which look for no repeats, and with [`numbers`](Options::numbers), where it
    /// depends on the data.
    pub fn reach(&self) -> Option<u64> {
        self.params().reach(self.effort)
    }

    /// The most input that a segment takes: the [size](Options::segment_size) that was set, or else the default.
    /// It is `u64::MAX` if there is no limit.
    pub fn segment_limit(&self) -> u64 {
        let usual = if self.prior.is_some() { u64::MAX } else { self.params.usual_segment_size() };
        self.segment_size.unwrap_or(usual)
    }
}

impl Preset {
    /// The preset with this [method](Preset::method) and level. Without a level it has the method's default one.
    ///
    /// # Errors
    ///
    /// There is no such method, or it has no such level.
    pub fn new(method: Option<&str>, level: Option<u32>) -> Result<Preset, Error> {
        let usual = Preset::usual().find(|preset| preset.method() == method);
        let usual = usual.ok_or_else(|| unknown_preset(&format!("--{}", method.unwrap_or_default())))?;
        let Some(level) = level else { return Ok(usual) };
        let expected = if usual.level().is_some() { "1 to 9" } else { "none with this method" };
        usual.at(level).ok_or_else(|| Error::invalid_option("level", expected, level.into()))
    }
}

impl FromStr for Preset {
    type Err = Error;

    fn from_str(text: &str) -> Result<Preset, Error> {
        let (methods, levels): (Vec<_>, Vec<_>) =
            text.split_whitespace().partition(|word| word.starts_with("--"));
        let method = methods.first().and_then(|word| word.strip_prefix("--"));
        let level = |word: &str| {
            let digits = word.strip_prefix('-').filter(|digits| !digits.starts_with('+'));
            digits.and_then(|digits| digits.parse().ok()).ok_or_else(|| unknown_preset(text))
        };
        match (methods.len(), &levels[..]) {
            (1, []) => Preset::new(method, None),
            (0 | 1, [word]) => Preset::new(method, Some(level(word)?)),
            _ => Err(unknown_preset(text)),
        }
    }
}

fn unknown_preset(text: &str) -> Error {
    Error::new(ErrorKind::UnknownPreset(text.into()))
}

impl FromStr for NumberType {
    type Err = Error;

    fn from_str(name: &str) -> Result<NumberType, Error> {
        NumberType::named(name).ok_or_else(|| Error::new(ErrorKind::UnknownNumberType(name.into())))
    }
}

/// How to decompress. The default allows 1 GiB of memory and uses one thread.
#[derive(Clone, Debug)]
pub struct DecodeOptions {
    priors: Vec<Prior>,
    pub(crate) memory_limit: u64,
    pub(crate) output_limit: Option<u64>,
    pub(crate) ignore_trailing: bool,
    pub(crate) keep_offsets: bool,
    pub(crate) threads: usize,
    pub(crate) on_metadata: Option<MetadataHandler>,
    pub(crate) progress: Progress,
}

impl Default for DecodeOptions {
    fn default() -> DecodeOptions {
        DecodeOptions {
            priors: Vec::new(),
            memory_limit: 1 << 30,
            output_limit: None,
            ignore_trailing: false,
            keep_offsets: false,
            threads: 1,
            on_metadata: None,
            progress: None,
        }
    }
}

impl DecodeOptions {
    /// The defaults.
    pub fn new() -> DecodeOptions {
        DecodeOptions::default()
    }

    /// Refuses a frame that needs more than `bytes` of memory, before allocating any. Every [preset](crate#presets)
    /// fits the default, unless it was given more [memory](Options::memory).
    pub fn memory_limit(mut self, bytes: u64) -> DecodeOptions {
        self.memory_limit = bytes;
        self
    }

    /// Fails rather than decode more than `bytes`, counting all the frames of a stream. You get nothing of the
    /// block that would pass the limit. By default there is none, except in [`decompress`](crate::decompress) and
    /// the other calls that return a `Vec`.
    pub fn output_limit(mut self, bytes: u64) -> DecodeOptions {
        self.output_limit = Some(bytes);
        self
    }

    /// Adds a prior to those that the decoder has. A frame that was made with a prior records its id, so the
    /// decoder picks the right one.
    pub fn prior(mut self, prior: Prior) -> DecodeOptions {
        self.priors.push(prior);
        self
    }

    /// Whether bytes after the last frame end the stream quietly, instead of being an error.
    pub fn ignore_trailing(mut self, ignore: bool) -> DecodeOptions {
        self.ignore_trailing = ignore;
        self
    }

    /// Whether [`recover`](crate::recover) writes zeros in place of each lost range, so that what follows keeps
    /// its offset. A loss of unknown length is still left out. Other decoders ignore this.
    ///
    /// The zeros count towards the [output limit](DecodeOptions::output_limit). A false header can claim any
    /// offset, so they are bounded even if you set no limit: to 4 GiB, or to 1024 times the input if that is more.
    pub fn keep_offsets(mut self, keep: bool) -> DecodeOptions {
        self.keep_offsets = keep;
        self
    }

    /// Decodes up to `threads` segments at once, or as many as fit the memory limit.
    ///
    /// The default is 1. With 0 there is a thread for each core, except that what `Options::level(1)` or
    /// [`Options::lz`] wrote is decoded on the calling thread, where it is faster.
    pub fn threads(mut self, threads: usize) -> DecodeOptions {
        self.threads = threads;
        self
    }

    /// Calls `handler` with each piece of [metadata](crate::Encoder::write_metadata), once it is checked and
    /// all the data before it has been read. Without a handler, metadata is skipped.
    pub fn on_metadata(mut self, handler: impl Fn(&[u8]) + Send + Sync + 'static) -> DecodeOptions {
        self.on_metadata = Some(Callback(Arc::new(handler)));
        self
    }

    /// Calls `progress` with the length of each block's compressed payload once it is decoded, on the thread
    /// that decoded it. Headers, checks and skippable frames are not counted.
    pub fn on_progress(mut self, progress: impl Fn(u64) + Send + Sync + 'static) -> DecodeOptions {
        self.progress = Some(Callback(Arc::new(progress)));
        self
    }

    /// The most that one copy of each prior's model comes to.
    pub(crate) fn memory_of_priors(&self) -> u64 {
        self.priors.iter().map(|prior| prior.params().memory()).sum()
    }

    /// Checks that a frame can be decoded with these options, and finds its prior.
    pub(crate) fn admit(&self, params: Params, prior: Option<PriorId>) -> Result<Option<&Prior>, ErrorKind> {
        let needed = params.memory();
        if needed > self.memory_limit {
            return Err(ErrorKind::MemoryLimit { needed, limit: self.memory_limit });
        }
        let Some(needed) = prior else { return Ok(None) };
        match self.priors.iter().find(|prior| prior.id() == needed) {
            Some(prior) if prior.params() == params => Ok(Some(prior)),
            Some(_) => {
                Err(ErrorKind::Corrupt("the header's method, memory or stride differs from its prior's"))
            }
            None if self.priors.is_empty() => Err(ErrorKind::MissingPrior { needed }),
            None => Err(ErrorKind::WrongPrior { needed, given: self.priors.iter().map(Prior::id).collect() }),
        }
    }
}

/// A caller's function, shared by the clones of the options that hold it.
pub(crate) struct Callback<F: ?Sized>(pub Arc<F>);

type MetadataHandler = Callback<dyn Fn(&[u8]) + Send + Sync>;
pub(crate) type Progress = Option<Callback<dyn Fn(u64) + Send + Sync>>;

/// Tells the caller, if it asked, that `len` more bytes of input are done with.
pub(crate) fn report(progress: &Progress, len: usize) {
    if let Some(callback) = progress {
        callback.0(len as u64);
    }
}

impl<F: ?Sized> Clone for Callback<F> {
    fn clone(&self) -> Callback<F> {
        Callback(Arc::clone(&self.0))
    }
}

impl<F: ?Sized> fmt::Debug for Callback<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Callback")
    }
}
