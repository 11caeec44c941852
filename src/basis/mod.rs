//! Polynomials on [-1, 1]: quadrature rules, interpolation and derivative matrices, and their
//! tensor products on the reference element; and the axes of a global grid.

mod axis;
mod grid;
mod lagrange;
mod quadrature;

pub use axis::{Axis, Basis, Method};
pub use grid::{Family, Grid, contract, contract_all};
pub use lagrange::{derivative_matrix, interpolation_matrix};
pub use quadrature::{Rule, legendre};

/// The highest polynomial degree of a solution.
pub const MAX_ORDER: usize = 15;
