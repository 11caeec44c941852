//! Splits a formula into numbers, names and signs.

use super::Mistake;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Sign(&'static str),
    End,
}

/// Each sign comes before any that it starts with.
const SIGNS: [&str; 14] = ["<=", ">=", "==", "!=", "+", "-", "*", "/", "^", "<", ">", "(", ")", ","];

/// Other ways to write a sign.
const SYNONYMS: [(&str, &str); 4] = [("**", "^"), ("\u{2013}", "-"), ("\u{2212}", "-"), ("\u{d7}", "*")];

/// The tokens of `text` with their places. The last is [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, Mistake> {
    let mut tokens = vec![];
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (token, length) = first_token(rest).ok_or_else(|| stray(first, start))?;
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

/// The names in `text`; none if it cannot be split into tokens.
pub fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let name = |(token, _)| if let Token::Name(name) = token { Some(name) } else { None };
    tokens(text).unwrap_or_default().into_iter().filter_map(name)
}

/// Whether `text` can stand for something in a formula.
pub fn is_name(text: &str) -> bool {
    first_token(text) == Some((Token::Name(text), text.len()))
}

fn first_token(text: &str) -> Option<(Token<'_>, usize)> {
    if text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        let length = text.find(|c: char| !(c.is_alphabetic() || c.is_ascii_digit() || c == '_'));
        let length = length.unwrap_or(text.len());
        return Some((Token::Name(&text[..length]), length));
    }
    let mut signs = SYNONYMS.into_iter().chain(SIGNS.map(|sign| (sign, sign)));
    if let Some((written, sign)) = signs.find(|(written, _)| text.starts_with(written)) {
        return Some((Token::Sign(sign), written.len()));
    }
    let length = number_length(text.as_bytes());
    Some((Token::Number(text[..length].parse().ok()?), length))
}

fn number_length(text: &[u8]) -> usize {
    let digits_from = |start: usize| start + text[start..].iter().take_while(|c| c.is_ascii_digit()).count();
    let mut end = digits_from(0);
    if text.get(end) == Some(&b'.') {
        end = digits_from(end + 1);
    }
    match text[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_from(end + 2),
        _ => end,
    }
}

fn stray(character: char, start: usize) -> Mistake {
    let message = format!("`{}` has no meaning in a formula", character.escape_debug());
    Mistake::new(message, start..start + character.len_utf8()).help(match character {
        '=' => "compare with `==`",
        '&' | '|' => {
            "comparisons give 1 or 0: write `(a < b)*(c < d)` for both, `max(a < b, c < d)` for either"
        }
        '[' | ']' | '{' | '}' => {
            "group with round brackets; a vector is a list of formulas, such as [\"y\", 0]"
        }
        '?' | ':' => "choose with `if(condition, a, b)`",
        _ => "the operators are + - * / ^ < <= > >= == !=",
    })
}
