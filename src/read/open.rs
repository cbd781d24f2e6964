//! Choosing the reader for an input, by its content and never by its name.

use std::path::{Path, PathBuf};

use super::input::{Input, starts_with};
use super::listed::{self, ListedReader};
use super::reader::EdgeReader;
use super::table::TableReader;
use super::text::{ReadOptions, Stream, TextReader};
use super::{folder, text};
use crate::error::text::TextError;

type Opened = Result<Box<dyn EdgeReader>, TextError>;

/// Opens an input and works out its layout.
pub(crate) fn open_edges(input: Input, options: &ReadOptions) -> Opened {
    let name = input.name();
    let input = match input.into_table() {
        Ok(table) => {
            return Ok(Box::new(TableReader::open(&name, [Ok((name.clone(), table))], options)?));
        }
        Err(input) => input,
    };
    let Some(path) = input.as_whole_path() else {
        return open_stream(input, options);
    };
    let parts = if path.is_dir() { folder::data_files(path)? } else { vec![path.to_owned()] };
    if is_parquet(&parts[0]) {
        open_parquet(&name, parts, options)
    } else if let [file] = &parts[..] {
        open_stream(Input::path(file), options)
    } else {
        Ok(Box::new(TextReader::of_parts(&name, parts, options)?))
    }
}

fn open_stream(input: Input, options: &ReadOptions) -> Opened {
    let mut stream: Stream = text::open_stream(input, options)?;
    #[cfg(feature = "graphml")]
    if super::graphml::is_graphml(&mut stream)? {
        return Ok(Box::new(super::graphml::GraphmlReader::new(stream, options)?));
    }
    Ok(match listed::format_of(&mut stream)? {
        Some(format) => Box::new(ListedReader::new(stream, format, options)?),
        None => Box::new(TextReader::new(stream, options)?),
    })
}

/// A label may start with `PAR1` too, but is not followed by the first byte of a Thrift header.
fn is_parquet(path: &Path) -> bool {
    starts_with(path, b"PAR1\x15")
}

#[cfg(feature = "parquet")]
fn open_parquet(name: &str, parts: Vec<PathBuf>, options: &ReadOptions) -> Opened {
    let sizes = parts.iter().map(|part| part.metadata().map_or(0, |metadata| metadata.len()));
    let (total, count, memory) = (sizes.sum(), parts.len(), options.decoder_memory);
    let tables = parts.into_iter().map(move |part| {
        let name = part.display().to_string();
        let table = super::parquet::ParquetTable::open(&part, &name, memory)?;
        Ok((name, Box::new(table) as _))
    });
    Ok(Box::new(TableReader::open(name, tables, options)?.stored_as("Parquet", count, total)))
}

/// The text reader refuses it by name.
#[cfg(not(feature = "parquet"))]
fn open_parquet(_: &str, parts: Vec<PathBuf>, options: &ReadOptions) -> Opened {
    open_stream(Input::path(&parts[0]), options)
}
