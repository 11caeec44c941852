//! Text as editors save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark, and ends every line
/// with `\n` alone. Clean text is borrowed.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    let (text, _, _) = guess_encoding(bytes).decode(bytes);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text }
}

/// A byte-order mark overrides the guess. Unmarked UTF-16 shows in the zero bytes of its ASCII.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=127, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=127, 0, _, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
