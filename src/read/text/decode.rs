//! From a file's encoding to UTF-8.
//!
//! Nothing is validated here. Text that cannot be decoded comes out as invalid UTF-8, so that
//! whoever reads the line can report its number.

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Encoding;

/// The encoding in use, and whether it is a guess that deserves a warning.
#[derive(Clone, Copy, Debug)]
pub(in crate::read) struct Charset {
    pub name: &'static str,
    pub guessed: bool,
}

pub(super) struct Decoder {
    state: State,
    charset: Charset,
}

enum State {
    /// Only ASCII has been seen. `held` is the start of the first character beyond it.
    Undecided {
        held: Vec<u8>,
    },
    Utf8,
    Transcoding(encoding_rs::Decoder),
}

impl Decoder {
    /// Also returns the length of the byte-order mark, which the caller must skip.
    pub fn new(head: &[u8], stated: Option<Encoding>) -> (Self, usize) {
        let mark = encoding_rs::Encoding::for_bom(head);
        let mut decoder = Self {
            state: State::Undecided { held: Vec::new() },
            charset: Charset { name: UTF_8.name(), guessed: false },
        };
        let known = mark.map(|(encoding, _)| encoding).or(stated.map(|stated| stated.0));
        if let Some(encoding) = known.or_else(|| unmarked_utf16(head)) {
            decoder.settle(encoding);
        }
        (decoder, mark.map_or(0, |(_, length)| length))
    }

    pub fn charset(&self) -> Charset {
        self.charset
    }

    /// Appends `bytes` to `text` as UTF-8. `last` marks the end of the input.
    pub fn decode(&mut self, bytes: &[u8], last: bool, text: &mut Vec<u8>) {
        match &mut self.state {
            State::Utf8 => text.extend_from_slice(bytes),
            State::Transcoding(decoder) => transcode(decoder, bytes, last, text),
            State::Undecided { held } => {
                let ascii = match held.is_empty() {
                    true => encoding_rs::Encoding::ascii_valid_up_to(bytes),
                    false => 0,
                };
                text.extend_from_slice(&bytes[..ascii]);
                held.extend_from_slice(&bytes[ascii..]);
                if let Some(encoding) = judge_first_character(held, last) {
                    let held = std::mem::take(held);
                    self.settle(encoding);
                    self.charset.guessed = encoding != UTF_8;
                    self.decode(&held, last, text);
                }
            }
        }
    }

    fn settle(&mut self, encoding: &'static encoding_rs::Encoding) {
        self.charset.name = encoding.name();
        self.state = if encoding == UTF_8 {
            State::Utf8
        } else {
            State::Transcoding(encoding.new_decoder_without_bom_handling())
        };
    }
}

/// ASCII reads the same in both encodings, so the choice can wait for the first other character,
/// however late it comes.
fn judge_first_character(bytes: &[u8], last: bool) -> Option<&'static encoding_rs::Encoding> {
    match std::str::from_utf8(&bytes[..bytes.len().min(4)]) {
        Ok("") => None,
        Ok(_) => Some(UTF_8),
        Err(error) if error.valid_up_to() > 0 => Some(UTF_8),
        Err(error) if error.error_len().is_none() && !last => None,
        Err(_) => Some(WINDOWS_1252),
    }
}

/// Digits and separators put a zero in every other byte of UTF-16.
fn unmarked_utf16(head: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    if memchr::memmem::find(head, b"\"\t").is_some() {
        return None;
    }
    let many = head.len().div_ceil(4);
    match (zeros(0), zeros(1)) {
        (0, 0) => None,
        (0, odd) if odd >= many => Some(UTF_16LE),
        (even, 0) if even >= many => Some(UTF_16BE),
        _ => None,
    }
}

fn transcode(decoder: &mut encoding_rs::Decoder, mut bytes: &[u8], last: bool, text: &mut Vec<u8>) {
    const NEVER_UTF8: u8 = 0xff;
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
