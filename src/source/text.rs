//! The characters of an owned string.

#[derive(Clone)]
pub struct Chars {
    text: String,
    offset: usize,
}

impl Chars {
    pub(crate) fn new(text: String) -> Self {
        Self { text, offset: 0 }
    }
}

impl Iterator for Chars {
    type Item = char;

    #[inline]
    fn next(&mut self) -> Option<char> {
        self.text[self.offset..].chars().next().inspect(|char| self.offset += char.len_utf8())
    }
}
