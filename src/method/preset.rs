//! What a user asks for. A preset picks a method, and says what only the encoder needs to know.

use super::{Method, NumberType, Params, lz};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preset {
    /// 1 to 9.
    Level(u8),
    Messages,
    /// 1 to 9.
    Lz(u8),
    /// 1 to 9, and the type unless it is to be detected.
    Numbers(u8, Option<NumberType>),
}

/// The encoder's own settings. They are not in the stream, and one decoder reads what any of them wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effort {
    /// How hard to try, from 1 to 9, for a method that has a choice. Zero otherwise, and in a decoder.
    pub level: u8,
    pub number_type: Option<NumberType>,
}

impl Preset {
    fn method(self) -> &'static Method {
        let number = match self {
            Preset::Level(level) => level,
            Preset::Messages => 10,
            Preset::Lz(_) => 11,
            Preset::Numbers(..) => 12,
        };
        Method::find(number).expect("every preset's method is in the table")
    }

    pub(crate) fn effort(self) -> Effort {
        match self {
            Preset::Level(_) | Preset::Messages => Effort::default(),
            Preset::Numbers(level, number_type) => Effort { level, number_type },
            Preset::Lz(level) => Effort { level, number_type: None },
        }
    }

    /// The method with this preset's defaults.
    pub(crate) fn params(self) -> Params {
        let params = Params::new(self.method());
        match self {
            Preset::Level(_) | Preset::Messages | Preset::Numbers(..) => params,
            Preset::Lz(level) => Params { memory_log: lz::default_memory_log(level), ..params },
        }
    }

    /// The most memory that an encoder needs. It is what a decoder does, unless the encoder has a search.
    pub(crate) fn encoder_memory(self, params: Params) -> u64 {
        match self {
            Preset::Level(_) | Preset::Messages | Preset::Numbers(..) => params.memory(),
            Preset::Lz(level) => lz::encoder_memory(level, params.memory_log),
        }
    }

    /// Whether a frame is by default one segment, however long it runs.
    pub(crate) fn is_endless(self) -> bool {
        self == Preset::Messages
    }
}
