//! Number types in shaders.
