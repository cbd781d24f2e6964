//! Compressed input, known by its first bytes.

use std::io::{self, BufReader};

use super::TextError;
use super::input::{Bytes, ReadFailure};

#[derive(Clone, Copy, Debug)]
pub(super) enum Compression {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
}

impl Compression {
    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // Parallel zstd starts with a skippable frame.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // A label can start with these letters, so the mark of a block or the end must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => [b"1AY&SY", b"\x17rE8P\x90"]
                .iter()
                .any(|mark| rest.iter().zip(*mark).all(|(a, b)| a == b))
                .then_some(Self::Bzip2),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
        }
    }

    /// Decompresses every member of `bytes`, keeping at most about `memory` bytes of history.
    pub fn decoder(self, bytes: Bytes, memory: u64) -> io::Result<Bytes> {
        let bytes = BufReader::with_capacity(64 << 10, bytes);
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(bytes)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(bytes)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(bytes)?;
                decoder.window_log_max(memory.max(1).ilog2().clamp(10, 31))?;
                Box::new(decoder)
            }
            Self::Xz => {
                // liblzma counts its own tables too, and a dictionary of just `memory` must fit.
                let limit = memory.saturating_add(128 << 10);
                let flags = liblzma::stream::CONCATENATED;
                let stream = liblzma::stream::Stream::new_stream_decoder(limit, flags)?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(bytes, stream))
            }
        })
    }
}

/// Tells a failed read from a damaged archive and from one that needs more than `limit` bytes.
pub(super) fn explain(
    error: io::Error,
    file: &str,
    compression: Option<Compression>,
    limit: u64,
) -> TextError {
    match (error.downcast::<ReadFailure>(), compression) {
        (Ok(ReadFailure(error)), _) | (Err(error), None) => TextError::io(file, error),
        (Err(error), Some(compression)) => {
            let (file, format) = (file.to_owned(), compression.name());
            // zstd gives its reason only as text; both it and xz speak of memory in no other case.
            if error.to_string().contains("memory") {
                TextError::DecoderMemory { file, format, limit }
            } else {
                TextError::Archive { file, format, error }
            }
        }
    }
}
