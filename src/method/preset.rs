//! The one list of presets, which the tool, the bindings and the tests all read.
//!
//! A preset is what a user asks for. It picks a method, and says what only the encoder needs to know.

use std::fmt;
use std::ops::RangeInclusive;

use super::table::Coding;
use super::{Method, NumberType, Params, auto, lz, mix};

/// The presets that share a name, and differ in their level.
struct Family {
    /// What follows the two dashes of its flag. The plain levels have none.
    name: Option<&'static str>,
    /// The level unless one is given. With `None` there are no levels, and otherwise all of [`LEVELS`].
    usual_level: Option<u8>,
    /// By level: the method, with its defaults.
    params: fn(u8) -> Params,
    /// Whether a frame is by default one segment, however long it runs.
    is_endless: bool,
}

const LEVELS: RangeInclusive<u8> = 1..=9;

static FAMILIES: &[Family] = &[
    // The plain levels share their numbers with their methods.
    Family { name: None, usual_level: Some(6), params: method, is_endless: false },
    Family {
        name: Some("lz"),
        usual_level: Some(3),
        params: |level| Params { memory_log: lz::default_memory_log(level), ..method(11) },
        is_endless: false,
    },
    Family { name: Some("numbers"), usual_level: Some(3), params: |_| method(12), is_endless: false },
    Family { name: Some("messages"), usual_level: None, params: |_| method(10), is_endless: true },
    Family {
        name: Some("auto"),
        usual_level: Some(3),
        params: |level| method(auto::method_of(level)),
        is_endless: false,
    },
];

fn method(number: u8) -> Params {
    Params::new(Method::find(number).expect("every preset's method is in the table"))
}

/// A [way to compress](crate#presets), chosen at run time: a method and a level.
///
/// As text it is the tool's flags, such as `--lz -3`, `-6` or `--messages`. They may come in either order, and a
/// method without a level has its default one.
///
/// ```
/// use surprisal::{Options, Preset};
///
/// let preset: Preset = "--lz".parse()?;
/// assert_eq!(preset, Preset::new(Some("lz"), Some(3))?);
/// assert_eq!(preset.to_string(), "--lz -3");
/// let options = Options::from(preset).threads(4);
/// # Ok::<(), surprisal::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Preset {
    /// Its row in [`FAMILIES`].
    row: usize,
    /// Zero in a family without levels.
    level: u8,
}

impl Preset {
    /// Every preset, with the levels of each method in rising order. A later release may have more.
    pub fn all() -> impl Iterator<Item = Preset> {
        FAMILIES.iter().enumerate().flat_map(|(row, family)| {
            let levels = if family.usual_level.is_some() { LEVELS } else { 0..=0 };
            levels.map(move |level| Preset { row, level })
        })
    }

    /// The method's name, such as `"lz"`, or `None` for the plain [levels](crate::Options::level).
    pub fn method(self) -> Option<&'static str> {
        self.family().name
    }

    /// The level, or `None` if the method has no levels.
    pub fn level(self) -> Option<u32> {
        LEVELS.contains(&self.level).then_some(self.level.into())
    }

    /// Each family's preset at its usual level.
    pub(crate) fn usual() -> impl Iterator<Item = Preset> {
        let preset = |(row, family): (_, &Family)| Preset { row, level: family.usual_level.unwrap_or(0) };
        FAMILIES.iter().enumerate().map(preset)
    }

    /// The preset of the same family at `level`, if there is one.
    pub(crate) fn at(self, level: u32) -> Option<Preset> {
        let level = u8::try_from(level).ok().filter(|level| LEVELS.contains(level))?;
        self.level().and(Some(Preset { level, ..self }))
    }

    pub(crate) fn effort(self) -> Effort {
        Effort { level: self.level, number_type: None }
    }

    /// The method with this preset's defaults.
    pub(crate) fn params(self) -> Params {
        (self.family().params)(self.level)
    }

    pub(crate) fn is_endless(self) -> bool {
        self.family().is_endless
    }

    fn family(self) -> &'static Family {
        &FAMILIES[self.row]
    }
}

impl fmt::Display for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let method = self.method().map(|name| format!("--{name}"));
        let level = self.level().map(|level| format!("-{level}"));
        f.pad(&Vec::from_iter(method.into_iter().chain(level)).join(" "))
    }
}

impl fmt::Debug for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Preset({self})")
    }
}

/// The encoder's own settings. They are not in the stream, and one decoder reads what any of them wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effort {
    /// The preset's level, or zero if it has none. A method that has a choice takes it for how hard to try.
    pub level: u8,
    /// The type of the numbers, unless it is to be detected.
    pub number_type: Option<NumberType>,
}

impl Params {
    /// The most memory that an encoder needs. It is what a decoder does, unless the encoder has a search.
    pub(crate) fn encoder_memory(self, effort: Effort) -> u64 {
        match self.method.coding {
            Coding::Huffman | Coding::Order0 | Coding::Order1 | Coding::Order2 => self.memory(),
            Coding::Mixing(_) | Coding::Numbers => self.memory(),
            Coding::Lz => lz::encoder_memory(effort.level, self.memory_log),
            Coding::Auto(rest) => auto::encoder_memory(rest, effort.level),
        }
    }

    /// How far back an encoder looks for repeats, if it looks for them in all data.
    pub(crate) fn reach(self, effort: Effort) -> Option<u64> {
        match self.method.coding {
            Coding::Huffman | Coding::Order0 | Coding::Order1 | Coding::Order2 | Coding::Numbers => None,
            Coding::Mixing(_) => Some(mix::history_size(self.memory_log) as u64),
            Coding::Lz => Some(lz::reach(effort.level, self.memory_log).into()),
            Coding::Auto(rest) => auto::reach(rest, effort.level),
        }
    }
}
