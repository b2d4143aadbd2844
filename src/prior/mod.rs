//! Priors: models trained on samples, so that the first message is already small.
//!
//! A prior's file is its samples, compressed. Decoding them leaves the model exactly where training left it, so
//! the file is far smaller than the tables, and no state can be loaded that a model could not have reached.

mod bare;
mod blocks;

use std::fmt;
use std::sync::{Arc, Mutex};

use crate::error::{Error, ErrorKind};
use crate::memory::OutOfMemory;
use crate::method::{BlockError, Method, Params, SHORT, Trainable, Trained};
use crate::prior_id::PriorId;
use crate::simd::Isa;

const MAGIC: [u8; 4] = *b"\x8cSRD";
const VERSION: u8 = 1;
/// A prior holds at most 1 MiB of samples, which fill no more than 64 MiB. That also bounds what loading costs.
pub(crate) const MAX_SAMPLES: usize = 1 << 20;
pub(crate) const MAX_MEMORY_LOG: u8 = 26;

/// A model trained on samples of your messages. Clones share it, across threads too.
///
/// Give it to both ends of a stream, with [`Options::prior`](crate::Options::prior)
/// and [`DecodeOptions::prior`](crate::DecodeOptions::prior),
/// or code single messages with it:
///
/// ```
/// use surprisal::{Options, Prior};
///
/// let samples = (0..500).map(|n| format!(r#"{{"sensor":"boiler-{}","celsius":{}}}"#, n % 7, 60 + n % 31));
/// let prior = Prior::train(samples, &Options::messages())?;
///
/// let message = br#"{"sensor":"boiler-3","celsius":72}"#;
/// let compressed = prior.compress(message);
/// assert!(compressed.len() < 10);
///
/// let receiver = Prior::from_bytes(prior.as_bytes())?;
/// assert_eq!(receiver.decompress(&compressed, 1024)?, message);
/// # Ok::<(), surprisal::Error>(())
/// ```
///
/// A prior contains its samples, so it is as secret as they are.
#[derive(Clone)]
pub struct Prior(Arc<Shared>);

struct Shared {
    id: PriorId,
    bytes: Vec<u8>,
    params: Params,
    trained: Trained,
    /// Models for bare messages, between calls.
    idle: Mutex<Vec<Trainable>>,
}

impl Prior {
    /// Has `model`, which is fresh from `params`, learn `samples` of at most [`SHORT`] bytes each.
    pub(crate) fn learn(params: Params, mut model: Trainable, samples: &[Vec<u8>]) -> Result<Prior, Error> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend([VERSION, params.method.number, params.memory_log, params.layout_byte()]);
        for sample in samples {
            blocks::write(model.encoder(), sample, &mut bytes)?;
        }
        let id = PriorId(crc32fast::hash(&bytes));
        bytes.extend(id.0.to_le_bytes());
        Prior::new(id, bytes, params, model)
    }

    /// Loads what [`Prior::as_bytes`] gave. That takes as long as training did.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidPrior`] names what is wrong with the bytes.
    pub fn from_bytes(bytes: &[u8]) -> Result<Prior, Error> {
        let invalid = |cause: &'static str| Error::new(ErrorKind::InvalidPrior(cause));
        if !bytes.starts_with(&MAGIC) {
            return Err(invalid("it does not start as a prior does"));
        }
        if bytes.get(MAGIC.len()).is_some_and(|&version| version != VERSION) {
            return Err(invalid("its version is unsupported"));
        }
        let Some((body @ [_, _, _, _, _, method, memory_log, layout, samples @ ..], check)) =
            bytes.split_last_chunk()
        else {
            return Err(invalid("it is truncated"));
        };
        let id = PriorId(crc32fast::hash(body));
        if id.0.to_le_bytes() != *check && !cfg!(fuzzing) {
            return Err(invalid("its checksum is wrong: it is damaged or truncated"));
        }
        let params =
            Method::find(*method).and_then(|method| Params::parse(method, Some(*memory_log), *layout).ok());
        let unsupported = || invalid("its model is unsupported");
        let params = params.filter(|params| params.memory_log <= MAX_MEMORY_LOG).ok_or_else(unsupported)?;
        let mut model = Trainable::new(params).ok_or_else(unsupported)?;
        blocks::read(model.decoder(), samples, SHORT, MAX_SAMPLES).map_err(|error| match error {
            BlockError::Malformed(_) => invalid("its samples do not decode"),
            BlockError::Memory(refusal) => refusal.into(),
            BlockError::TooLong => invalid("it holds too many samples"),
        })?;
        Prior::new(id, bytes.to_vec(), params, model)
    }

    fn new(id: PriorId, bytes: Vec<u8>, params: Params, model: Trainable) -> Result<Prior, Error> {
        Ok(Prior(Arc::new(Shared { id, bytes, params, trained: model.freeze()?, idle: Mutex::default() })))
    }

    /// The prior as a file, to store or send.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// The id that frames made with this prior carry.
    pub fn id(&self) -> PriorId {
        self.0.id
    }

    pub(crate) fn params(&self) -> Params {
        self.0.params
    }

    /// A model in the trained state.
    pub(crate) fn resume(&self, isa: Isa) -> Result<Trainable, OutOfMemory> {
        self.0.trained.resume(self.0.params, isa)
    }
}

impl fmt::Debug for Prior {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Prior({})", self.id())
    }
}
