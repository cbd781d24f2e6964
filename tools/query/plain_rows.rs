//! Many answers as TSV or CSV, where a row is two short labels, a rank and a score.
//!
//! Each field is copied as a whole array, and the next overwrites what is too much. So nothing branches
//! on a length, and a row has one check of bounds.

use std::ops::Range;

use crossbeam::queue::SegQueue;
use panther::{AnswerColumns, Graph, Side, VertexId};

use super::label_fields::LabelFields;
use crate::tools::shared::command::Failure;
use crate::tools::shared::destination::Destination;
use crate::tools::shared::fields::{Digits, Numbers, Short};

/// A score, and the bytes after the four fields.
const SCORE_AND_DELIMITERS: usize = 13 + 4;
const ROW_ROOM: usize = 4 * Short::ROOM;

pub struct PlainRows<'a> {
    labels: Labels<'a>,
    longest_label: usize,
    delimiter: u8,
    /// The buffers of text that has been printed. Fresh ones would have to be cleared.
    spare: SegQueue<Vec<u8>>,
}

/// Some rows, at the start of a buffer.
pub struct Text {
    buffer: Vec<u8>,
    len: usize,
}

enum Labels<'a> {
    /// A label is its vertex plus one number, or plus another from the first of the `targets` on.
    Consecutive {
        shifts: [u32; 2],
        targets: u32,
    },
    Ready(&'a LabelFields),
}

impl<'a> PlainRows<'a> {
    /// `None` unless all labels of the graph are short, and either `ready` or consecutive integers.
    pub fn new(graph: &Graph, ready: Option<&'a LabelFields>, delimiter: u8) -> Option<Self> {
        // No rank is higher.
        Digits::of(graph.vertex_count().into())?;
        let (labels, longest_label) = match ready {
            Some(ready) => (Labels::Ready(ready), ready.longest()),
            None => consecutive(graph)?,
        };
        (longest_label < Short::ROOM).then_some(Self {
            labels,
            longest_label,
            delimiter,
            spare: SegQueue::new(),
        })
    }

    pub fn text(&self, answers: &AnswerColumns) -> Text {
        let digits = |label: u32| Digits::of(label.into()).unwrap_or_default().bytes();
        match self.labels {
            Labels::Ready(ready) => self.write(answers, |vertex| ready.short(vertex)),
            Labels::Consecutive { shifts: [_, shift], targets: 0 } => {
                self.write(answers, move |VertexId(vertex)| digits(vertex.wrapping_add(shift)))
            }
            Labels::Consecutive { shifts: [first, second], targets } => {
                self.write(answers, move |VertexId(vertex)| {
                    digits(vertex.wrapping_add(if vertex < targets { first } else { second }))
                })
            }
        }
    }

    pub fn print(&self, text: Text, out: &mut Destination) -> Result<(), Failure> {
        out.write(&text.buffer[..text.len])?;
        self.spare.push(text.buffer);
        Ok(())
    }

    #[inline(never)]
    fn write<const N: usize>(
        &self,
        answers: &AnswerColumns,
        label: impl Fn(VertexId) -> ([u8; N], usize),
    ) -> Text {
        let last_rank = answers.lengths.iter().copied().max().unwrap_or(0);
        let ranks: Vec<Digits> = (1..=last_rank.into()).flat_map(Digits::of).collect();
        let longest_rank = ranks.last().map_or(0, |rank| rank.bytes().1);
        let longest = 2 * self.longest_label + longest_rank + SCORE_AND_DELIMITERS;
        let (mut buffer, most) =
            (self.spare.pop().unwrap_or_default(), answers.matches.len() * longest + ROW_ROOM);
        buffer.reserve_exact(most.saturating_sub(buffer.len()));
        buffer.resize(most.max(buffer.len()), 0);
        let (room, delimiter) = (&mut buffer[..], self.delimiter);
        let (mut numbers, mut end) = (Numbers::default(), 0);
        for (vertex, matches, scores) in answers.lists() {
            let query = label(vertex);
            for ((&found, &score), rank) in matches.iter().zip(scores).zip(&ranks) {
                let (found, score) = (label(found), numbers.short(score));
                let row = &mut room[end..end + ROW_ROOM];
                let position = put(query, delimiter, row, 0);
                let position = put(rank.bytes(), delimiter, row, position);
                let position = put(found, delimiter, row, position);
                end += put(score.bytes(), b'\n', row, position);
            }
        }
        Text { buffer, len: end }
    }
}

/// Also gives the length of the longest.
fn consecutive(graph: &Graph) -> Option<(Labels<'static>, usize)> {
    let of_side = |side: Side| {
        let (first, Range { start, end }) =
            (graph.first_consecutive_label(side)?, graph.side_range(side));
        let last = Digits::of(first.checked_add(u64::from(end - start).saturating_sub(1))?)?;
        Some(((first as u32).wrapping_sub(start), last.bytes().1))
    };
    let (first, second) = (of_side(Side::Source)?, of_side(Side::Target)?);
    let targets = graph.side_range(Side::Target).start;
    Some((Labels::Consecutive { shifts: [first.0, second.0], targets }, first.1.max(second.1)))
}

/// Writes a field and one more byte at `position`, and gives the position after them.
#[inline(always)]
fn put<const N: usize>(
    (text, len): ([u8; N], usize),
    then: u8,
    row: &mut [u8],
    position: usize,
) -> usize {
    row[position..position + N].copy_from_slice(&text);
    row[position + len] = then;
    position + len + 1
}
