//! The elements of a GraphML file, one at a time and in bounded memory.
//!
//! Only XML's five own entities and numeric references are resolved. Any other is an error, so a
//! DTD can neither blow up nor fetch anything.

use std::io::{self, BufRead, Read};

use quick_xml::XmlVersion;
use quick_xml::errors::SyntaxError;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use crate::error::text::{LineProblem, TextError, quote};
use crate::read::text::Stream;

/// The longest tag, comment or run of text.
const MAX_ITEM_BYTES: usize = 4 << 20;
const MAX_DEPTH: usize = 64;
const READ_BYTES: usize = 64 << 10;

/// The elements that matter, and of their attributes those that do.
pub(super) enum Element {
    Key { id: String, name: String, domain: String },
    Default,
    Graph,
    Node { id: String },
    Edge { ends: [String; 2] },
    Data { key: String },
    Other,
}

pub(super) struct Elements {
    xml: quick_xml::Reader<Text>,
    buffer: Vec<u8>,
    depth: usize,
}

/// The stream as the XML parser wants it.
struct Text {
    stream: Stream,
    /// How much the current item has taken.
    taken: usize,
    failure: Option<TextError>,
}

impl BufRead for Text {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.taken > MAX_ITEM_BYTES {
            let reason =
                format!("a tag or text is longer than the limit of {MAX_ITEM_BYTES} bytes");
            self.failure =
                Some(LineProblem::Graphml { reason }.at(&self.stream.name, self.stream.line()));
        } else if self.stream.text().is_empty() {
            self.failure = self.stream.window(READ_BYTES).err();
        }
        match self.failure {
            Some(_) => Err(io::ErrorKind::Other.into()),
            None => Ok(self.stream.text()),
        }
    }

    fn consume(&mut self, length: usize) {
        self.taken += length;
        self.stream.consume(length);
    }
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

enum Item {
    Start(Element),
    Text,
    End,
}

impl Elements {
    pub fn new(stream: Stream) -> Self {
        let mut xml = quick_xml::Reader::from_reader(Text { stream, taken: 0, failure: None });
        xml.config_mut().expand_empty_elements = true;
        Self { xml, buffer: Vec::new(), depth: 0 }
    }

    pub fn stream(&self) -> &Stream {
        &self.xml.get_ref().stream
    }

    pub fn locate(&self, problem: LineProblem) -> TextError {
        problem.at(&self.stream().name, self.stream().line())
    }

    pub fn refuse(&self, reason: impl Into<String>) -> TextError {
        self.locate(LineProblem::Graphml { reason: reason.into() })
    }

    /// The number of open elements.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Enters the next child of the open element, or leaves that element if it has no more.
    pub fn next_child(&mut self) -> Result<Option<Element>, TextError> {
        loop {
            match self.next(None)? {
                Item::Start(element) => return Ok(Some(element)),
                Item::End => return Ok(None),
                Item::Text => {}
            }
        }
    }

    /// Leaves the open element, and returns all the text in it.
    pub fn text(&mut self) -> Result<String, TextError> {
        let (mut text, depth) = (String::new(), self.depth);
        while self.depth >= depth {
            self.next(Some(&mut text))?;
            if text.len() > MAX_ITEM_BYTES {
                return Err(self.refuse(format!("a value is longer than {MAX_ITEM_BYTES} bytes")));
            }
        }
        Ok(text)
    }

    /// Leaves the open element.
    pub fn skip(&mut self) -> Result<(), TextError> {
        let depth = self.depth;
        while self.depth >= depth {
            self.next(None)?;
        }
        Ok(())
    }

    /// Reads what follows the root, so that the checksum of a compressed file is seen.
    pub fn expect_end(&mut self) -> Result<(), TextError> {
        match self.next_child()? {
            Some(_) => Err(self.refuse("a second document follows the first")),
            None => Ok(()),
        }
    }

    fn next(&mut self, text: Option<&mut String>) -> Result<Item, TextError> {
        self.buffer.clear();
        self.xml.get_mut().taken = 0;
        let item = match self.xml.read_event_into(&mut self.buffer) {
            Ok(Event::Eof) if self.depth == 0 => return Ok(Item::End),
            Ok(event) => item(event, text),
            // All errors of syntax but this one are of something that is never closed.
            Err(quick_xml::Error::Syntax(error)) if error != SyntaxError::InvalidBangMarkup => {
                Err("the file is cut short".into())
            }
            Err(error) => Err(error.to_string()),
        };
        let item = item.map_err(|reason| {
            self.xml.get_mut().failure.take().unwrap_or_else(|| self.refuse(reason))
        })?;
        match item {
            Item::Start(_) if self.depth == MAX_DEPTH => {
                return Err(self.refuse(format!("elements are nested more than {MAX_DEPTH} deep")));
            }
            Item::Start(_) => self.depth += 1,
            Item::End => self.depth = self.depth.saturating_sub(1),
            Item::Text => {}
        }
        Ok(item)
    }
}

fn item(event: Event, text: Option<&mut String>) -> Result<Item, String> {
    match (event, text) {
        (Event::Start(tag), _) => return element(&tag).map(Item::Start),
        (Event::End(_), _) => return Ok(Item::End),
        (Event::Eof, _) => return Err("the file is cut short".into()),
        (Event::Text(more), Some(text)) => text.push_str(&more.xml10_content()),
        (Event::CData(more), Some(text)) => text.push_str(&more.xml10_content()),
        (Event::GeneralRef(entity), Some(text)) => {
            match entity.resolve_char_ref().map_err(|error| error.to_string())? {
                Some(character) => text.push(character),
                None => text.push_str(
                    resolve_predefined_entity(&entity)
                        .ok_or_else(|| format!("the entity {} is not expanded", quote(&entity)))?,
                ),
            }
        }
        _ => {}
    }
    Ok(Item::Text)
}

fn element(tag: &BytesStart) -> Result<Element, String> {
    let value = |name: &str| -> Result<String, String> {
        let attribute = tag.try_get_attribute(name).map_err(|error| error.to_string())?;
        let Some(attribute) = attribute else { return Ok(String::new()) };
        let value = attribute.normalized_value(XmlVersion::Implicit1_0);
        value.map(String::from).map_err(|error| format!("{error}; entities are not expanded"))
    };
    let required = |name: &str| match value(name)? {
        empty if empty.is_empty() => Err(format!("{} has no {name}", quote(tag))),
        value => Ok(value),
    };
    Ok(match tag.local_name().into_inner() {
        "key" => {
            Element::Key { id: required("id")?, name: value("attr.name")?, domain: value("for")? }
        }
        "default" => Element::Default,
        "graph" => Element::Graph,
        "node" => Element::Node { id: required("id")? },
        "edge" => Element::Edge { ends: [required("source")?, required("target")?] },
        "hyperedge" => return Err("hyperedges are not read".into()),
        "data" => Element::Data { key: value("key")? },
        _ => Element::Other,
    })
}
