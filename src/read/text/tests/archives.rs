//! Compressed input.

use std::io::Write;

use super::*;

pub(super) const FORMATS: [&str; 4] = ["gzip", "zstd", "bzip2", "xz"];

pub(super) fn compress(format: &str, bytes: &[u8]) -> Vec<u8> {
    let mut encoder: Box<dyn Read> = match format {
        "gzip" => Box::new(flate2::read::GzEncoder::new(bytes, flate2::Compression::fast())),
        "zstd" => Box::new(zstd::stream::read::Encoder::new(bytes, 1).unwrap()),
        "bzip2" => Box::new(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast())),
        _ => Box::new(liblzma::read::XzEncoder::new(bytes, 0)),
    };
    let mut archive = Vec::new();
    encoder.read_to_end(&mut archive).unwrap();
    archive
}

#[test]
fn every_member_is_read() {
    for format in FORMATS {
        let members = [&b"1 2\n3"[..], b"", b" 4\n"].map(|text| compress(format, text));
        let outcome = read(members.concat());
        assert_eq!((outcome.brief(), outcome.report.compression), ("1>2 3>4".into(), Some(format)));
        assert_eq!(read(compress(format, b"")).brief(), "");
    }
}

#[test]
fn a_cut_archive_is_an_error() {
    let text: String = (0..40).map(|id| format!("{id} {}\n", id * 7919 % 1000)).collect();
    for format in FORMATS {
        let member = compress(format, text.as_bytes());
        let archive = member.repeat(2);
        for length in (5..archive.len()).filter(|&length| length != member.len()) {
            let error = read_input(input(&archive[..length]), &options(64)).unwrap_err();
            assert!(matches!(error, TextError::Archive { .. }), "{format} at {length}: {error}");
        }
    }
}

#[test]
fn a_large_window_needs_memory() {
    let mut zstd = zstd::Encoder::new(Vec::new(), 1).unwrap();
    zstd.window_log(20).unwrap();
    zstd.write_all(b"1 2\n").unwrap();
    // This preset of xz has a dictionary of 1 MiB too.
    let xz = liblzma::encode_all(&b"1 2\n"[..], 1).unwrap();
    for archive in [zstd.finish().unwrap(), xz] {
        let read = |decoder_memory| {
            read_input(input(&archive), &ReadOptions { decoder_memory, ..options(64) })
        };
        assert_says(&read(1 << 19).unwrap_err().to_string(), "raise --memory");
        assert_eq!(read(1 << 20).unwrap().brief(), "1>2");
    }
}

#[test]
fn a_failed_read_is_not_blamed_on_the_archive() {
    for format in FORMATS {
        let mut start = compress(format, b"1 2\n");
        start.pop();
        let input = Input::reader("edges", Cursor::new(start).chain(Broken));
        let error = read_input(input, &options(64)).unwrap_err();
        assert_eq!(error.io_error().map(io::Error::kind), Some(io::ErrorKind::ConnectionReset));
    }
}
