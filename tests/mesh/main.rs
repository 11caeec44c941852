//! Meshes: the box, the readers and the edits, against exact sizes and other programs' results.

mod peers;
mod support;
