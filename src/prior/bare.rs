//! Bare messages: one message from the prior's state, and a check. There is no header and no end mark.

use std::sync::MutexGuard;
use std::thread;

use super::{Prior, blocks};
use crate::coder::range::ESCAPE;
use crate::error::{Error, ErrorKind};
use crate::memory::OutOfMemory;
use crate::method::{BlockError, BlockKind, SHORT, Trainable};
use crate::simd::Isa;

impl Prior {
    /// Compresses a message that will be decoded alone and in any order, such as a datagram, an item in a queue
    /// or a value in a database. Only [`Prior::decompress`] of the same prior reads it.
    ///
    /// Four of the bytes are a CRC-32 of the prior's id and the message.
    ///
    /// # Panics
    ///
    /// If the system refuses the memory for a copy of the model.
    pub fn compress(&self, message: &[u8]) -> Vec<u8> {
        let mut out = vec![ESCAPE];
        let mut blocks = message.chunks(self.params().block_size());
        self.with_model(|model| blocks.try_for_each(|block| blocks::write(model.encoder(), block, &mut out)))
            .unwrap_or_else(|refusal| panic!("{}", Error::from(refusal)));
        // The usual message is one short coded block, whose payload can stand alone.
        if message.len() <= SHORT
            && let Some((BlockKind::Coded, payload)) = blocks::split(&mut &out[1..])
        {
            out.drain(..out.len() - payload.len());
        }
        out.extend(self.check(message));
        out
    }

    /// Undoes [`Prior::compress`].
    ///
    /// # Errors
    ///
    /// [`ErrorKind::OutputLimit`] if the message is longer than `limit` bytes, and [`ErrorKind::BadMessage`] if it
    /// is damaged or was made with another prior. A damaged message may seem too long, and so give either error.
    pub fn decompress(&self, compressed: &[u8], limit: usize) -> Result<Vec<u8>, Error> {
        let bad = || Error::new(ErrorKind::BadMessage { prior: self.id() });
        let (body, check) = compressed.split_last_chunk().ok_or_else(bad)?;
        let decoded = self.with_model(|model| match body {
            [] => Err(BlockError::Malformed("a message holds nothing but its check")),
            [ESCAPE, rest @ ..] => blocks::read(model.decoder(), rest, self.params().block_size(), limit),
            payload => {
                let mut room = Vec::new();
                let length = model.decoder().receive(BlockKind::Coded, payload, limit, &mut room)?;
                Ok(room[..length].to_vec())
            }
        });
        match decoded {
            Ok(message) if cfg!(fuzzing) || self.check(&message) == *check => Ok(message),
            Err(BlockError::TooLong) => Err(Error::new(ErrorKind::OutputLimit { limit: limit as u64 })),
            Err(BlockError::Memory(refusal)) => Err(refusal.into()),
            _ => Err(bad()),
        }
    }

    fn check(&self, message: &[u8]) -> [u8; 4] {
        let mut crc = crc32fast::Hasher::new_with_initial(self.id().0);
        crc.update(message);
        crc.finalize().to_le_bytes()
    }

    /// Lends `work` a model in the trained state. There are as many as there have been calls at once.
    fn with_model<T, E: From<OutOfMemory>>(
        &self,
        work: impl FnOnce(&mut Trainable) -> Result<T, E>,
    ) -> Result<T, E> {
        let spare = self.idle().and_then(|mut idle| idle.pop());
        let mut model = spare.map_or_else(|| self.resume(Isa::best()), Ok)?;
        let result = work(&mut model);
        model.restart();
        if let Some(mut idle) = self.idle() {
            idle.push(model);
        }
        result
    }

    /// The models between calls. Their lock is held for one push or pop, unless this process was forked while
    /// another thread had it. Then it is never released, so the wait has an end.
    fn idle(&self) -> Option<MutexGuard<'_, Vec<Trainable>>> {
        (0..100).find_map(|_| self.0.idle.try_lock().inspect_err(|_| thread::yield_now()).ok())
    }
}
