//! From a file's encoding to UTF-8.
//!
//! Nothing is refused here. Text that cannot be decoded comes out as invalid UTF-8, so that whoever
//! reads the line can report its number.

use encoding_rs::{Decoder, DecoderResult};

const NEVER_UTF8: u8 = 0xff;

/// Appends `bytes` to `text` as UTF-8. `last` marks the end of the input.
pub(super) fn transcode(decoder: &mut Decoder, mut bytes: &[u8], last: bool, text: &mut Vec<u8>) {
    let mut block = [0; 4096];
    loop {
        let (result, read, written) =
            decoder.decode_to_utf8_without_replacement(bytes, &mut block, last);
        text.extend_from_slice(&block[..written]);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.push(NEVER_UTF8),
        }
    }
}
