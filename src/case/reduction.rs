//! What a case asks of a reduced model. A run has no use for it.

use super::Formula;

#[derive(Clone, Debug)]
pub struct Reduction {
    pub parameters: Vec<Ranged>,
    /// For the error bound, over the norm of the field.
    pub tolerance: f64,
    pub max_size: usize,
    /// How many values of the parameters the basis is trained on.
    pub samples: usize,
    /// The formulas of the mesh and the monitors that were read as fixed numbers, and so cannot follow a
    /// parameter.
    pub frozen: Vec<Formula>,
}

/// A name and its range. Whether there is such a constant is the reduced model's concern.
#[derive(Clone, Debug)]
pub struct Ranged {
    pub name: String,
    pub key: String,
    pub low: f64,
    pub high: f64,
}
