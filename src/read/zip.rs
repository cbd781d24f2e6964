//! One member of a zip archive, as a stream.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::CrcReader;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::compression::{Bytes, Compression};
use super::folder::is_data;
use crate::error::text::{TextError, escape};
use crate::runtime::advice_for_decoder;

const LISTED_MEMBERS: usize = 20;
/// Parsed, a directory takes at most so many times its stored size.
const DIRECTORY_GROWTH: u64 = 8;
/// The record that ends an archive is sought within this much of its end.
const TAIL_BYTES: u64 = 128 << 10;

/// An archive, of which only the bytes from `first` on may be read. The directory is at its end, so
/// that bounds the directory's size before any of it is parsed.
struct Tail<'a> {
    bytes: BufReader<&'a mut File>,
    position: u64,
    first: &'a Cell<u64>,
    /// The lowest position that was refused.
    refused: &'a Cell<u64>,
}

impl Read for Tail<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position < self.first.get() {
            self.refused.set(self.refused.get().min(self.position));
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.bytes.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Seek for Tail<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to).inspect(|&position| self.position = position)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.position)
    }
}

/// A member whose file is at the start of its data.
pub(super) struct Member {
    pub name: String,
    pub stored_bytes: u64,
    method: CompressionMethod,
    size: u64,
    crc: u32,
}

/// Finds the member called `wanted`, or else the only one with data, within `memory` bytes.
pub(super) fn find(
    file: &mut File,
    archive: &str,
    wanted: Option<&str>,
    memory: u64,
) -> Result<Member, TextError> {
    let damaged = |error: ZipError| TextError::Archive {
        file: archive.to_owned(),
        format: "zip",
        error: io::Error::other(error),
    };
    let len = file.metadata().map_err(|error| TextError::io(archive, error))?.len();
    let first = &Cell::new(len.saturating_sub(TAIL_BYTES.max(memory / DIRECTORY_GROWTH)));
    let refused = &Cell::new(len);
    let directory =
        ZipArchive::new(Tail { bytes: BufReader::new(file), position: 0, first, refused });
    if refused.get() < len {
        let advice = advice_for_decoder((len - refused.get()).saturating_mul(DIRECTORY_GROWTH));
        let reason = format!("the archive lists too many files; unzip it first, or {advice}");
        return Err(TextError::unreadable(archive, reason));
    }
    let mut directory = directory.map_err(damaged)?;
    first.set(0);
    let names = directory.file_names().map(|name| name.map(String::from));
    let names: Vec<String> = names.collect::<Result<_, _>>().map_err(damaged)?;
    if names.iter().any(|name| ["[Content_Types].xml", "mimetype"].contains(&name.as_str())) {
        let (format, advice) = ("a workbook (xlsx, ods)", "save the sheet as CSV");
        return Err(TextError::Foreign { file: archive.to_owned(), format, advice });
    }
    let index = choose(&names, archive, wanted)?;
    let entry = directory.by_index_raw(index).map_err(damaged)?;
    if entry.encrypted() {
        return Err(TextError::unreadable(archive, "the archive is encrypted; unzip it first"));
    }
    let member = Member {
        name: names[index].clone(),
        stored_bytes: entry.compressed_size(),
        method: entry.compression(),
        size: entry.size(),
        crc: entry.crc32(),
    };
    let start = entry.data_start().ok_or_else(|| damaged(ZipError::FileNotFound))?;
    drop(entry);
    file.seek(SeekFrom::Start(start)).map_err(|error| TextError::io(archive, error))?;
    Ok(member)
}

fn choose(names: &[String], archive: &str, wanted: Option<&str>) -> Result<usize, TextError> {
    let holds_data = |name: &str| {
        !name.ends_with('/') && name.split('/').all(|part| part == "." || is_data(part))
    };
    let data: Vec<usize> = (0..names.len()).filter(|&index| holds_data(&names[index])).collect();
    let found = match (wanted, &data[..]) {
        (Some(wanted), _) => names.iter().position(|name| name.trim_start_matches("./") == wanted),
        (None, &[only]) => Some(only),
        (None, _) => None,
    };
    found.ok_or_else(|| {
        let listed = data.iter().take(LISTED_MEMBERS).map(|&index| escape(&names[index]));
        let mut listed: Vec<String> = listed.collect();
        let likely = ["edge", "link", "rating"]
            .iter()
            .find_map(|word| listed.iter().find(|name| name.to_ascii_lowercase().contains(word)));
        let Some(example) = likely.or(listed.first()).cloned() else {
            return TextError::unreadable(archive, "the archive holds no data file");
        };
        listed.extend((data.len() > LISTED_MEMBERS).then(|| "and more".into()));
        let lacks = wanted.map_or(String::new(), |name| format!("has no {}, but ", escape(name)));
        let (listed, path) = (listed.join(", "), escape(archive));
        let reason =
            format!("the archive {lacks}holds {listed}; choose one, as in {path}/{example}");
        TextError::unreadable(archive, reason)
    })
}

impl Member {
    /// Unpacks the member from `stored`, and checks it at its end.
    pub fn unpack(self, stored: Bytes, archive: &str, memory: u64) -> Result<Bytes, TextError> {
        let stored: Bytes = Box::new(stored.take(self.stored_bytes));
        let bytes: io::Result<Bytes> = match self.method {
            CompressionMethod::STORE => Ok(stored),
            CompressionMethod::DEFLATE => Ok(Box::new(flate2::read::DeflateDecoder::new(stored))),
            CompressionMethod::BZIP2 => Compression::Bzip2.decoder(stored, memory),
            CompressionMethod::ZSTD => Compression::Zstd.decoder(stored, memory),
            CompressionMethod::XZ => Compression::Xz.decoder(stored, memory),
            _ => {
                let reason = "the archive is packed by a rare method, such as Deflate64 or LZMA; \
                              unzip it first";
                return Err(TextError::unreadable(archive, reason));
            }
        };
        let bytes = CrcReader::new(bytes.map_err(|error| TextError::io(archive, error))?);
        Ok(Box::new(Checked { bytes, read: 0, member: self }))
    }
}

struct Checked {
    bytes: CrcReader<Bytes>,
    read: u64,
    member: Member,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.read += count as u64;
        let ended = count == 0 && !buffer.is_empty();
        let whole = (self.read, self.bytes.crc().sum()) == (self.member.size, self.member.crc);
        if self.read > self.member.size || (ended && !whole) {
            return Err(io::Error::other("its size or checksum is wrong"));
        }
        Ok(count)
    }
}
