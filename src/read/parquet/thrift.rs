//! A look at Thrift's compact structures, before the `parquet` crate acts on what they claim.

use std::io::{self, Read};

const INTEGERS: std::ops::RangeInclusive<u8> = 4..=6;
const LIST: u8 = 9;
const STRUCTURE: u8 = 12;
/// Parquet's own structures nest far less deeply.
const DEEPEST: usize = 32;

/// Reads one structure. `each` gets every integer in it, with the field numbers that lead there.
pub(super) fn integers(bytes: impl Read, each: impl FnMut(&[i64], i64)) -> io::Result<()> {
    Walk { bytes, each, fields: Vec::new() }.value(STRUCTURE, 0)
}

struct Walk<R, F> {
    bytes: R,
    each: F,
    fields: Vec<i64>,
}

fn malformed() -> io::Error {
    io::ErrorKind::InvalidData.into()
}

impl<R: Read, F: FnMut(&[i64], i64)> Walk<R, F> {
    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.bytes.read_exact(&mut byte).map(|()| byte[0])
    }

    fn unsigned(&mut self) -> io::Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(malformed())
    }

    fn signed(&mut self) -> io::Result<i64> {
        self.unsigned().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    fn skip(&mut self, len: u64) -> io::Result<()> {
        let skipped = io::copy(&mut self.bytes.by_ref().take(len), &mut io::sink())?;
        if skipped == len { Ok(()) } else { Err(malformed()) }
    }

    fn value(&mut self, kind: u8, depth: usize) -> io::Result<()> {
        match kind {
            _ if depth > DEEPEST => Err(malformed()),
            // A truth value in a list, or a byte; a double; a string; a UUID.
            1..=3 => self.skip(1),
            7 => self.skip(8),
            8 => self.unsigned().and_then(|len| self.skip(len)),
            13 => self.skip(16),
            _ if INTEGERS.contains(&kind) => {
                self.signed().map(|value| (self.each)(&self.fields, value))
            }
            LIST => {
                let head = self.byte()?;
                let len = if head >> 4 == 15 { self.unsigned()? } else { (head >> 4).into() };
                (0..len).try_for_each(|position| self.within(position as i64, head & 15, depth))
            }
            STRUCTURE => {
                let mut field = 0_i64;
                while let head @ 1.. = self.byte()? {
                    let step = i64::from(head >> 4);
                    field = if step == 0 { self.signed()? } else { field.wrapping_add(step) };
                    // A field's truth value is in its head.
                    if head & 15 > 2 {
                        self.within(field, head & 15, depth)?;
                    }
                }
                Ok(())
            }
            _ => Err(malformed()),
        }
    }

    /// An item of a list has its position for a field number.
    fn within(&mut self, field: i64, kind: u8, depth: usize) -> io::Result<()> {
        self.fields.push(field);
        let outcome = self.value(kind, depth + 1);
        self.fields.pop();
        outcome
    }
}
