//! What is wrong with a formula, and guesses at what was meant.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    pub message: String,
    pub help: Option<String>,
    /// The bytes of the formula at fault.
    pub span: Range<usize>,
}

impl Mistake {
    pub(super) fn new(message: impl Into<String>, span: Range<usize>) -> Self {
        Self { message: message.into(), help: None, span }
    }

    pub(super) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

/// Asks whether the one of `known` that is most like `word` was meant, if any is like it.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let lowered = word.to_lowercase();
    let length = lowered.chars().count();
    let (distance, closest) = known
        .into_iter()
        .filter(|name| name.chars().count().abs_diff(length) <= length / 3 + 1)
        .map(|name| (strsim::osa_distance(&lowered, &name.to_lowercase()), name))
        .min_by_key(|&(distance, _)| distance)?;
    match distance {
        0 => Some(format!("names are case-sensitive: did you mean `{closest}`?")),
        _ if distance <= (length + 1) / 3 => Some(format!("did you mean `{closest}`?")),
        _ => None,
    }
}
