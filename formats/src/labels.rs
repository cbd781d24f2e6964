//! Vertex labels. They are stored in order, so a list is its own lookup table.
//!
//! A graph has one list, which in a directed graph serves both sides. A bipartite graph has a
//! second one for its targets.

mod ids;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use byteorder::{ByteOrder, LittleEndian};
use zerocopy::little_endian::U64;

pub use self::ids::IdSections;
use self::ids::Ids;
use crate::container::View;
use crate::error::require;
pub use crate::records::MAX_LABEL_BYTES;
use crate::records::{OFFSET_BYTES, Records};
use crate::{Container, FormatError, Result, VertexId, names};

/// How labels are stored and ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelKind {
    /// Consecutive integers, of which only the first is stored.
    Consecutive {
        /// The first label.
        first: u64,
    },
    /// Plain integers of any size, stored as text and ordered by value.
    Numbers,
    /// Any text, ordered by its bytes.
    Text,
}

impl LabelKind {
    /// The kind's number, and the first of consecutive labels.
    pub(crate) fn encode(self) -> [U64; 2] {
        let fields = match self {
            Self::Consecutive { first } => [0, first],
            Self::Numbers => [1, 0],
            Self::Text => [2, 0],
        };
        fields.map(U64::new)
    }

    /// The kind of a list of `len` labels, at least one, as `section` gives it.
    pub(crate) fn decode(fields: [U64; 2], len: u32, section: &str) -> Result<Self> {
        match fields.map(U64::get) {
            [0, first] if first.checked_add(u64::from(len) - 1).is_some() => {
                Ok(Self::Consecutive { first })
            }
            [1, _] => Ok(Self::Numbers),
            [2, _] => Ok(Self::Text),
            _ => Err(FormatError::impossible(section, "a known kind of labels")),
        }
    }
}

/// The names of the two sections that hold a list.
#[derive(Clone, Copy, Debug)]
pub struct ListSections {
    /// The labels, one after another.
    pub text: &'static str,
    /// Where each starts.
    pub offsets: &'static str,
}

impl ListSections {
    /// Those of the list that every graph has.
    pub const FIRST: Self = Self { text: names::LABELS, offsets: names::LABEL_OFFSETS };
    /// Those of a bipartite graph's targets.
    pub const TARGETS: Self =
        Self { text: names::TARGET_LABELS, offsets: names::TARGET_LABEL_OFFSETS };
}

/// Whether a label is a plain non-negative integer: digits alone, with no leading zero.
pub fn is_plain_integer(label: &[u8]) -> bool {
    matches!(label, [b'0'] | [b'1'..=b'9', ..]) && label.iter().all(u8::is_ascii_digit)
}

/// The value of a label that is a plain integer of up to 64 bits.
pub fn plain_integer(label: &[u8]) -> Option<u64> {
    let digits = is_plain_integer(label).then_some(label)?;
    digits
        .iter()
        .try_fold(0u64, |value, digit| value.checked_mul(10)?.checked_add((digit - b'0').into()))
}

/// The reader of a graph's labels.
#[derive(Clone, Debug)]
pub struct Labels {
    first: LabelList,
    targets: Option<LabelList>,
}

impl Labels {
    pub(crate) fn new(first: LabelList, targets: Option<LabelList>) -> Self {
        Self { first, targets }
    }

    /// The same lists, with each label that replaced an id given as that id.
    pub fn with_ids(&self, file: &Arc<Container>) -> Result<Self> {
        let targets = self.targets.as_ref().map(|list| list.with_ids(file, IdSections::TARGETS));
        Ok(Self::new(self.first.with_ids(file, IdSections::FIRST)?, targets.transpose()?))
    }

    /// The lists of the sources and of the targets, which only a bipartite graph keeps apart.
    #[inline]
    pub fn lists(&self) -> [&LabelList; 2] {
        [&self.first, self.targets.as_ref().unwrap_or(&self.first)]
    }

    /// The list that has the label of a vertex of the graph, and its position there.
    #[inline(always)]
    pub fn locate(&self, vertex: VertexId) -> (&LabelList, u32) {
        match vertex.0.checked_sub(self.first.count) {
            None => (&self.first, vertex.0),
            Some(position) => (self.lists()[1], position),
        }
    }

    /// The bytes that the labels take in the file.
    pub fn stored_bytes(&self) -> u64 {
        self.first.stored_bytes() + self.targets.as_ref().map_or(0, LabelList::stored_bytes)
    }

    /// Announces that the labels of `vertices` will soon be read.
    pub fn will_need(&self, vertices: Range<u32>) -> Result<()> {
        let ([first, second], split) = (self.lists(), self.first.count);
        first.will_need(vertices.start..vertices.end.min(split))?;
        second.will_need(vertices.start.saturating_sub(split)..vertices.end.saturating_sub(split))
    }
}

/// The reader of one list of labels.
#[derive(Clone, Debug)]
pub struct LabelList {
    count: u32,
    store: Store,
}

#[derive(Clone, Debug)]
enum Store {
    Consecutive(u64),
    Listed { records: Records, numeric: bool },
    Ids { ids: Box<Ids>, names: Box<LabelList> },
}

impl LabelList {
    pub(crate) fn open(
        file: &Arc<Container>,
        sections: ListSections,
        kind: LabelKind,
        count: u32,
    ) -> Result<Self> {
        let store = match kind {
            LabelKind::Consecutive { first } => Store::Consecutive(first),
            kind => Store::Listed {
                records: Records::open(file, sections.text, sections.offsets, count)?,
                numeric: kind == LabelKind::Numbers,
            },
        };
        Ok(Self { count, store })
    }

    fn with_ids(&self, file: &Arc<Container>, sections: IdSections) -> Result<Self> {
        let Some(ids) = Ids::open(file, sections, self.count)? else { return Ok(self.clone()) };
        let store = Store::Ids { ids: Box::new(ids), names: Box::new(self.clone()) };
        Ok(Self { count: self.count, store })
    }

    /// Whether the list gives ids in place of its labels.
    pub fn gives_ids(&self) -> bool {
        matches!(self.store, Store::Ids { .. })
    }

    /// The number of labels.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Whether all labels are plain integers. Unless they are ids, they are then ordered by value.
    pub fn is_numeric(&self) -> bool {
        match &self.store {
            Store::Consecutive(_) => true,
            Store::Listed { numeric, .. } => *numeric,
            Store::Ids { ids, .. } => ids.numeric,
        }
    }

    /// The first label, if the labels are consecutive integers.
    #[inline]
    pub fn first_consecutive(&self) -> Option<u64> {
        match self.store {
            Store::Consecutive(first) => Some(first),
            _ => None,
        }
    }

    /// The bytes that the list takes in the file.
    pub fn stored_bytes(&self) -> u64 {
        match &self.store {
            Store::Consecutive(_) => 0,
            Store::Listed { records, .. } => records.size(),
            Store::Ids { ids, .. } => ids.records.size(),
        }
    }

    /// The label at a position of the list.
    #[inline]
    pub fn get(&self, position: u32) -> Result<Cow<'_, str>> {
        let records = match &self.store {
            Store::Consecutive(first) => {
                return Ok((first + u64::from(position)).to_string().into());
            }
            Store::Listed { records, .. } => records,
            Store::Ids { ids, names } if ids.get(position)?.is_empty() => {
                return names.get(position);
            }
            Store::Ids { ids, .. } => &ids.records,
        };
        str::from_utf8(records.get(VertexId(position), MAX_LABEL_BYTES as u64)?)
            .map(Cow::Borrowed)
            .map_err(|_| FormatError::impossible(records.data.name(), "UTF-8 text"))
    }

    /// Announces that the labels at `positions` will soon be read.
    pub fn will_need(&self, positions: Range<u32>) -> Result<()> {
        match &self.store {
            Store::Listed { records, .. } if !positions.is_empty() => records.will_need(positions),
            Store::Ids { ids, .. } if !positions.is_empty() => ids.records.will_need(positions),
            _ => Ok(()),
        }
    }

    /// A reader for one pass over the list, which copies out `read_ahead` bytes at a time.
    /// Of ids, it gives an empty one where a label has none.
    pub fn reader(&self, read_ahead: u64) -> LabelReader<'_> {
        let records = match &self.store {
            &Store::Consecutive(first) => {
                return LabelReader(Pass::Consecutive { first, text: String::new() });
            }
            Store::Listed { records, .. } => records,
            Store::Ids { ids, .. } => &ids.records,
        };
        let [text, offsets] = [&records.data, &records.offsets.section].map(|section| {
            let mut view = View::new(section, &mut 0);
            view.read_ahead(read_ahead);
            view
        });
        LabelReader(Pass::Listed { records, text, offsets })
    }

    /// Finds a label's position, or else the number of labels that come before it.
    pub fn search(&self, label: &str) -> Result<std::result::Result<u32, u32>> {
        if let Store::Ids { ids, names } = &self.store {
            return Ok(match (ids.find(label.as_bytes())?, names.search(label)?) {
                (Some(position), _) => Ok(position),
                (None, Ok(position)) if !ids.get(position)?.is_empty() => Err(position),
                (None, by_name) => by_name,
            });
        }
        if let Store::Consecutive(first) = self.store {
            let Some(number) = plain_integer(label.as_bytes()).and_then(|id| id.checked_sub(first))
            else {
                return Ok(Err(0));
            };
            return Ok(if number < self.count.into() {
                Ok(number as u32)
            } else {
                Err(self.count)
            });
        }
        let (mut low, mut high) = (0, self.count);
        while low < high {
            let middle = low + (high - low) / 2;
            match compare(self.is_numeric(), self.get(middle)?.as_bytes(), label.as_bytes()) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(Ok(middle)),
                Ordering::Greater => high = middle,
            }
        }
        Ok(Err(low))
    }
}

/// Reads a list in ascending order, and leaves nothing of the file in memory.
#[derive(Debug)]
pub struct LabelReader<'a>(Pass<'a>);

#[derive(Debug)]
enum Pass<'a> {
    Consecutive { first: u64, text: String },
    Listed { records: &'a Records, text: View<'a>, offsets: View<'a> },
}

impl LabelReader<'_> {
    /// The bytes of the label at a position of the list.
    #[inline]
    pub fn get(&mut self, position: u32) -> Result<&[u8]> {
        match &mut self.0 {
            Pass::Consecutive { first, text } => {
                *text = (*first + u64::from(position)).to_string();
                Ok(text.as_bytes())
            }
            Pass::Listed { records, text, offsets } => {
                let start = u64::from(position) * OFFSET_BYTES;
                let pair = offsets.read(start..start + 2 * OFFSET_BYTES)?;
                let bytes = LittleEndian::read_u64(pair)..LittleEndian::read_u64(&pair[8..]);
                let bytes = records.offsets.checked(bytes)?;
                let len = (bytes.end - bytes.start) as usize;
                require(len <= MAX_LABEL_BYTES, records.data.name(), "records of bounded length")?;
                Ok(&text.read(bytes)?[..len])
            }
        }
    }
}

/// Compares two labels in the order of a list. Among plain integers, the shorter is the smaller.
#[inline]
pub fn compare(numeric: bool, a: &[u8], b: &[u8]) -> Ordering {
    if numeric { (a.len(), a).cmp(&(b.len(), b)) } else { a.cmp(b) }
}
