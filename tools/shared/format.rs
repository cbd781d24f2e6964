//! The forms that rows can take, and what a file's name says about them.

use std::path::Path;

use clap::ValueEnum;

use super::command::Failure;
use super::reading::usage;

/// Extensions that promise something which rows are never written as.
const FOREIGN: &str = "xlsx xlsm xlsb xls ods numbers docx doc odt rtf pptx pdf html htm xml md tex \
    yaml yml toml sql png jpg jpeg gif svg zip tar tgz bz2 xz lzma zst zstd lz4 br snappy 7z rar z \
    feather arrow ipc orc avro npy npz pkl pickle h5 hdf5 mat rds rdata dta sav sqlite sqlite3 db \
    duckdb graphml gexf gml mtx pgraph pidx shard";

#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Table,
    #[value(alias = "tab")]
    Tsv,
    Csv,
    Json,
    #[value(alias = "ndjson")]
    Jsonl,
    #[value(alias = "gv")]
    Dot,
    #[value(aliases = ["pq", "parq"])]
    Parquet,
}

/// What the name of an output promises.
pub struct Named {
    /// `None` for a name such as `out` or `out.txt`, which suits any format.
    pub format: Option<Format>,
    pub gzip: bool,
}

impl Named {
    /// A format that was `asked` for must be the name's, though JSON Lines may be named `.json`.
    pub fn of(path: &Path, asked: Option<Format>) -> Result<Self, Failure> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let mut extensions = name.split('.').skip(1).collect::<Vec<_>>();
        let gzip = extensions.pop_if(|last| matches!(*last, "gz" | "gzip")).is_some();
        let extension = extensions.pop().unwrap_or_default();
        let (format, path) = (Format::from_str(extension, false).ok(), path.display());
        if FOREIGN.split(' ').any(|foreign| foreign == extension) {
            return Err(usage(format!(
                "{path}: rows cannot be written as .{extension}; end the name in .tsv, .csv, \
                 .json, .jsonl or .parquet, and add .gz to compress it"
            )));
        }
        let agree =
            |(asked, named)| asked == named || (asked, named) == (Format::Jsonl, Format::Json);
        if !asked.zip(format).is_none_or(agree) {
            return Err(usage(format!("{path}: --format is not what .{extension} promises")));
        }
        Ok(Self { format: asked.or(format), gzip })
    }
}
