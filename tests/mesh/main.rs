//! Meshes: the box, the readers and the edits, against exact sizes and other programs' results.

mod cuboid;
mod damage;
mod edits;
mod gmsh;
mod nek;
mod peers;
mod re2_file;
mod refusals;
mod saved;
mod solutions;
mod support;
mod view;
