//! The full names of values, such as `flow.boundary."hot wall".velocity[0]`.

pub fn child(parent: &str, name: &str) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-');
    let dot = if parent.is_empty() { "" } else { "." };
    if is_bare { format!("{parent}{dot}{name}") } else { format!("{parent}{dot}{name:?}") }
}

pub fn item(parent: &str, index: usize) -> String {
    format!("{parent}[{index}]")
}

/// Whether `inner` is `outer` or a part of it.
pub fn is_within(inner: &str, outer: &str) -> bool {
    inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}
