//! The leaves of a user's formula.

use super::{Expr, Tape};

/// A field that the solver advances.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Variable {
    /// The component along an axis.
    Velocity(usize),
    Pressure,
    /// A transported scalar, by its position in the case.
    Scalar(usize),
    /// A running mean or covariance, by its position among them.
    Average(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Coordinate(usize),
    Time,
    /// The length of the step under way.
    Stride,
    /// One in the elements of this region, and zero in the others.
    Region(usize),
    /// A named number, by its position among the parameters.
    Parameter(usize),
    /// A component of the outward unit normal.
    Normal(usize),
    /// [`noise`](super::noise()) with this seed.
    Noise(u64),
    /// A field, differentiated along each of the axes in `derivatives`, innermost first.
    Field {
        variable: Variable,
        derivatives: Vec<usize>,
    },
}

/// A named number that stays a leaf of the formulas, so that it can change between steps.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    pub value: f64,
}

impl From<Variable> for Symbol {
    fn from(variable: Variable) -> Self {
        Self::Field { variable, derivatives: vec![] }
    }
}

impl Expr<Symbol> {
    /// Whether any leaf passes `test`.
    pub fn uses(&self, test: impl Fn(&Symbol) -> bool) -> bool {
        Tape::new([self]).leaves().any(test)
    }

    /// The value, if it depends on parameters alone.
    pub fn constant(&self, parameter: impl Fn(usize) -> f64) -> Option<f64> {
        let mut varies = false;
        let value = self.substitute(|symbol| match symbol {
            Symbol::Parameter(index) => parameter(*index).into(),
            _ => {
                varies = true;
                Expr::leaf(())
            }
        });
        value.as_number().filter(|_| !varies)
    }
}
