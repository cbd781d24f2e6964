//! Compressed input, known by its first bytes.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use crate::error::text::TextError;

pub(super) type Bytes = Box<dyn Read + Send>;

/// Marks an error of the input itself, to tell it from a decompressor's complaint.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub(super) struct ReadFailure(pub io::Error);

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
            Self::Gzip => {
                Box::new(GzipMembers { member: Some(GzDecoder::new(bytes)), is_empty: true })
            }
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

/// The members of a gzip file, which tapes and block devices may have padded with zeros.
struct GzipMembers {
    member: Option<GzDecoder<BufReader<Bytes>>>,
    /// Whether this member has given no bytes.
    is_empty: bool,
}

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                self.is_empty &= count == 0;
                return Ok(count);
            }
            if skip_zeros(member.get_mut())? {
                self.member = self.member.take().map(|ended| GzDecoder::new(ended.into_inner()));
                self.is_empty = true;
                continue;
            }
            // bgzip writes many small members and an empty last one, so that a cut is seen.
            let extra = member.header().and_then(|header| header.extra());
            if extra.is_some_and(|extra| extra.starts_with(b"BC\x02\0")) && !self.is_empty {
                return Err(io::Error::other("bgzip's last block is missing"));
            }
            self.member = None;
        }
        Ok(0)
    }
}

/// Returns whether anything follows the zeros.
fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let block = bytes.fill_buf()?;
        let (length, zeros) = (block.len(), block.iter().take_while(|&&byte| byte == 0).count());
        bytes.consume(zeros);
        if zeros < length || length == 0 {
            return Ok(length > 0);
        }
    }
}

/// Tells a failed read from a damaged archive and from one that needs more than `limit` bytes.
pub(super) fn explain(
    error: io::Error,
    file: &str,
    compression: Option<&'static str>,
    limit: u64,
) -> TextError {
    match (error.downcast::<ReadFailure>(), compression) {
        (Ok(ReadFailure(error)), _) | (Err(error), None) => TextError::io(file, error),
        (Err(error), Some(format)) => {
            let file = file.to_owned();
            // zstd gives its reason only as text; both it and xz speak of memory in no other case.
            if error.to_string().contains("memory") {
                TextError::DecoderMemory { file, format, limit }
            } else {
                TextError::Archive { file, format, error }
            }
        }
    }
}
