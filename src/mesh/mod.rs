//! Topology and shape.
