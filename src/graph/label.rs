//! The name of a vertex.

use std::borrow::Cow;
use std::fmt;

use panther_formats::labels::plain_integer;

/// The name of a vertex. It is text, and an integer stands for its plain decimal text.
///
/// ```
/// use panther::Label;
///
/// assert_eq!(Label::from(7), Label::from("7"));
/// assert_ne!(Label::from(7), Label::from("007"));
/// assert_eq!(Label::from("7").as_integer(), Some(7));
/// ```
#[derive(Clone, Debug)]
pub struct Label<'a>(pub(crate) Form<'a>);

#[derive(Clone, Debug)]
pub(crate) enum Form<'a> {
    Integer(u64),
    Text(Cow<'a, str>),
}

impl Label<'_> {
    /// The value of a label that is a plain integer of up to 64 bits: no sign, no leading zero.
    #[inline]
    pub fn as_integer(&self) -> Option<u64> {
        match &self.0 {
            Form::Integer(value) => Some(*value),
            Form::Text(text) => plain_integer(text.as_bytes()),
        }
    }

    /// The label as written.
    #[inline]
    pub fn text(&self) -> Cow<'_, str> {
        match &self.0 {
            Form::Integer(value) => value.to_string().into(),
            Form::Text(text) => text.as_ref().into(),
        }
    }
}

impl fmt::Display for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text())
    }
}

impl PartialEq for Label<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.text() == other.text()
    }
}

impl Eq for Label<'_> {}

impl PartialEq<&str> for Label<'_> {
    fn eq(&self, other: &&str) -> bool {
        self.text() == *other
    }
}

impl From<u64> for Label<'_> {
    fn from(value: u64) -> Self {
        Self(Form::Integer(value))
    }
}

impl<'a> From<&'a str> for Label<'a> {
    fn from(text: &'a str) -> Self {
        Self(Form::Text(text.into()))
    }
}

impl<'a> From<&'a String> for Label<'a> {
    fn from(text: &'a String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Label<'_> {
    fn from(text: String) -> Self {
        Self(Form::Text(text.into()))
    }
}
