//! What a user asks for. A preset picks a method, and says what only the encoder needs to know.

use super::{Method, NumberType};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preset {
    /// 1 to 9.
    Level(u8),
    Messages,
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
    pub(crate) fn method(self) -> &'static Method {
        let number = match self {
            Preset::Level(level) => level,
            Preset::Messages => 10,
            Preset::Numbers(..) => 12,
        };
        Method::find(number).expect("every preset's method is in the table")
    }

    pub(crate) fn effort(self) -> Effort {
        match self {
            Preset::Level(_) | Preset::Messages => Effort::default(),
            Preset::Numbers(level, number_type) => Effort { level, number_type },
        }
    }

    /// Whether a frame is by default one segment, however long it runs.
    pub(crate) fn is_endless(self) -> bool {
        self == Preset::Messages
    }
}
