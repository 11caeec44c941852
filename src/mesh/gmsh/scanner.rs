//! The words and numbers of a `.msh` file, text or binary.

use crate::error::InputError;
use crate::mesh::input::{Cursor, at_line, is_coordinate, truncated, unexpected};
use crate::mesh::text::decode_text;
use std::str::FromStr;

pub(super) type Scanned<T> = Result<T, InputError>;

pub(super) struct Scanner<'a> {
    file: &'a [u8],
    cursor: Cursor<'a>,
    /// The bytes of a `size_t`, if the file is binary.
    size_width: Option<usize>,
    /// Whether the next numbers are binary; some stay text even in a binary file.
    in_binary: bool,
    section: String,
}

impl<'a> Scanner<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        let cursor = Cursor { rest: file, big_endian: false };
        Self { file, cursor, size_width: None, in_binary: false, section: String::new() }
    }

    /// Learns the byte order from the binary 1 that follows the format line.
    pub fn declare_binary(&mut self, size_width: usize) -> Scanned<()> {
        self.size_width = Some(size_width);
        self.begin_data();
        self.cursor.big_endian = match self.cursor.bytes() {
            Some([1, 0, 0, 0]) => false,
            Some([0, 0, 0, 1]) => true,
            Some(_) => {
                return Err(self.error("the file says that it is binary, but has no mark of its byte order"));
            }
            None => return Err(self.truncated()),
        };
        Ok(())
    }

    pub fn is_binary(&self) -> bool {
        self.size_width.is_some()
    }

    /// Whether all that is left is the beginning of `word`.
    pub fn ends_within(&self, word: &str) -> bool {
        word.as_bytes().starts_with(self.cursor.rest)
    }

    /// In a binary file, moves to the numbers that begin on the next line.
    pub fn begin_data(&mut self) {
        if self.is_binary() {
            self.line();
            self.in_binary = true;
        }
    }

    /// Moves past the next `$Name` and returns the name in lower case.
    pub fn open_section(&mut self) -> Option<String> {
        loop {
            let Some(name) = self.word()?.strip_prefix(b"$") else {
                self.line();
                continue;
            };
            self.section = String::from_utf8_lossy(name).into_owned();
            return Some(self.section.to_ascii_lowercase());
        }
    }

    pub fn close_section(&mut self) -> Scanned<()> {
        self.in_binary = false;
        let end = format!("$End{}", self.section);
        match self.word() {
            Some(word) if word.eq_ignore_ascii_case(end.as_bytes()) => Ok(()),
            found => Err(self.mismatch(&end, found)),
        }
    }

    /// Moves to the end of a section that is not needed.
    pub fn skip_data(&mut self) -> Scanned<()> {
        let end = format!("$End{}", self.section);
        let mut starts = self.cursor.rest.windows(end.len());
        let length = starts
            .position(|word| word.eq_ignore_ascii_case(end.as_bytes()))
            .ok_or_else(|| self.truncated())?;
        self.cursor.rest = &self.cursor.rest[length..];
        Ok(())
    }

    /// The rest of the line, trimmed.
    pub fn text_line(&mut self) -> String {
        decode_text(self.line()).trim().to_owned()
    }

    /// Moves past the next word if it is `keyword`.
    pub fn accept(&mut self, keyword: &str) -> bool {
        let before = self.cursor.rest;
        let found = self.word().is_some_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes()));
        if !found {
            self.cursor.rest = before;
        }
        found
    }

    pub fn int(&mut self) -> Scanned<i32> {
        if !self.in_binary {
            return self.parse("a whole number");
        }
        self.cursor.u32().map(u32::cast_signed).ok_or_else(|| self.truncated())
    }

    /// A count or tag, `size_t` in version 4.
    pub fn size(&mut self) -> Scanned<u64> {
        if !self.in_binary {
            return self.parse("a count or tag");
        }
        let size =
            if self.size_width == Some(4) { self.cursor.u32().map(u64::from) } else { self.cursor.u64() };
        size.ok_or_else(|| self.truncated())
    }

    pub fn real(&mut self) -> Scanned<f64> {
        if !self.in_binary {
            return self.parse("a number");
        }
        self.cursor.u64().map(f64::from_bits).ok_or_else(|| self.truncated())
    }

    pub fn position(&mut self, node: u64) -> Scanned<[f64; 3]> {
        let position = [self.real()?, self.real()?, self.real()?];
        match position.iter().find(|&&x| !is_coordinate(x)) {
            Some(x) => {
                Err(self.error(format!("node {node} has the coordinate {x:e}, which is out of range")))
            }
            None => Ok(position),
        }
    }

    pub fn dimension(&mut self) -> Scanned<usize> {
        match self.int()? {
            dimension @ 0..=3 => Ok(dimension as usize),
            other => Err(self.locate(unexpected("a dimension from 0 to 3", &other.to_string()))),
        }
    }

    /// Reads `count` items. Memory grows as they are read, never by what the file claims.
    pub fn repeat<T>(
        &mut self,
        count: u64,
        mut item: impl FnMut(&mut Self) -> Scanned<T>,
    ) -> Scanned<Vec<T>> {
        (0..count).map(|_| item(self)).collect()
    }

    /// Reads a count and then that many items.
    pub fn list<T>(&mut self, item: impl FnMut(&mut Self) -> Scanned<T>) -> Scanned<Vec<T>> {
        let count = self.size()?;
        self.repeat(count, item)
    }

    pub fn error(&self, message: impl Into<String>) -> InputError {
        self.locate(InputError::new(message))
    }

    fn locate(&self, mut error: InputError) -> InputError {
        let read = &self.file[..self.file.len() - self.cursor.rest.len()];
        if self.is_binary() {
            error.message += &format!(" (at byte {})", read.len());
            return error;
        }
        error.at(at_line(1 + read.trim_ascii_end().iter().filter(|&&byte| byte == b'\n').count()))
    }

    fn truncated(&self) -> InputError {
        self.locate(truncated(&format!("${:.40}", self.section)))
    }

    fn mismatch(&self, wanted: &str, found: Option<&[u8]>) -> InputError {
        match found {
            Some(word) if !self.cursor.rest.is_empty() => {
                self.locate(unexpected(wanted, &String::from_utf8_lossy(word)))
            }
            _ => self.truncated(),
        }
    }

    fn parse<T: FromStr>(&mut self, wanted: &str) -> Scanned<T> {
        let word = self.word();
        // No file ends with a number, and one that is cut short would pass for another.
        word.filter(|_| !self.cursor.rest.is_empty())
            .and_then(|word| str::from_utf8(word).ok()?.parse().ok())
            .ok_or_else(|| self.mismatch(wanted, word))
    }

    fn word(&mut self) -> Option<&'a [u8]> {
        let rest = self.cursor.rest.trim_ascii_start();
        let (word, rest) = rest.split_at(rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len()));
        self.cursor.rest = rest;
        (!word.is_empty()).then_some(word)
    }

    fn line(&mut self) -> &'a [u8] {
        let rest = self.cursor.rest;
        let (line, rest) =
            rest.split_at(rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |end| end + 1));
        self.cursor.rest = rest;
        line
    }
}
