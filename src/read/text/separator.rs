//! What stands between the fields of a record.

/// The longest separator, in bytes.
pub(super) const MAX_SEPARATOR_BYTES: usize = 6;

/// One or more bytes. A lone space stands for any run of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Separator {
    bytes: [u8; MAX_SEPARATOR_BYTES],
    len: u8,
    /// Whether a line's fields may stand in brackets and single quotes, as in `('a', 'b')`.
    pub in_brackets: bool,
}

impl Separator {
    pub const BLANKS: Self = Self::of(b" ");
    pub const TAB: Self = Self::of(b"\t");
    pub const COMMA: Self = Self::of(b",");
    pub const SEMICOLON: Self = Self::of(b";");
    pub const BAR: Self = Self::of(b"|");
    pub const COLON: Self = Self::of(b":");
    pub const ARROW: Self = Self::of(b"->");
    pub const TUPLES: Self = Self { in_brackets: true, ..Self::COMMA };

    /// `text` must have from 1 to [`MAX_SEPARATOR_BYTES`] bytes.
    pub const fn of(text: &[u8]) -> Self {
        let mut bytes = [0; MAX_SEPARATOR_BYTES];
        bytes.split_at_mut(text.len()).0.copy_from_slice(text);
        Self { bytes, len: text.len() as u8, in_brackets: false }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len.into()]
    }

    pub fn first(self) -> u8 {
        self.bytes[0]
    }

    pub fn name(self) -> String {
        match self {
            Self::BLANKS => "spaces".into(),
            Self::TAB => "tabs".into(),
            Self::COMMA => "commas".into(),
            Self::SEMICOLON => "semicolons".into(),
            Self::BAR => "bars".into(),
            Self::TUPLES => "commas in brackets".into(),
            _ => format!("`{}`", self.bytes().escape_ascii()),
        }
    }

    #[inline]
    pub fn is_blanks(self) -> bool {
        self.first() == b' '
    }

    #[inline]
    pub fn skip_padding(self, text: &[u8], from: usize) -> usize {
        let pads = |&&byte: &&u8| byte == b' ' || (byte == b'\t' && self.first() != b'\t');
        from + text[from..].iter().take_while(pads).count()
    }

    /// The next separator or line end, or else the end of `text`.
    #[inline]
    pub fn field_end(self, text: &[u8], mut from: usize) -> usize {
        let first = self.first();
        let other = if self.is_blanks() { b'\t' } else { first };
        loop {
            // Fields are too short to repay the start-up cost of `memchr`.
            let found = text[from..]
                .iter()
                .position(|&byte| byte == first || byte == other || matches!(byte, b'\n' | b'\r'));
            let Some(end) = found.map(|offset| from + offset) else { return text.len() };
            if self.len == 1 || text[end] != first || text[end..].starts_with(self.bytes()) {
                return end;
            }
            from = end + 1;
        }
    }
}
