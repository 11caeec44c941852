//! Tests that need an adapter.
fn main() {}
