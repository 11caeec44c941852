//! The variables of the arithmetic that runs on a device.

use super::Field;
use crate::formula::{Binary, Expr, Tape};
use std::ops;
use std::sync::atomic::{AtomicUsize, Ordering};

/// One number on the device: its slot in the back end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scalar(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reduce {
    /// Passes NaN on.
    Sum,
    /// May drop NaN.
    Max,
}

/// A reduction over all the points and components of the one kernel that makes it. Later
/// [`Kernel::Update`](super::Kernel::Update)s of the same plan read it, which is the only place
/// where all elements meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Total {
    id: usize,
    pub reduce: Reduce,
}

impl Total {
    pub fn new(reduce: Reduce) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        Self { id: NEXT.fetch_add(1, Ordering::Relaxed), reduce }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// A field's value at the point.
    Value(Field),
    /// The grid's derivative matrix, or its transpose, applied to the line of a field that runs
    /// through the point along a reference direction.
    Slope {
        field: Field,
        direction: usize,
        transposed: bool,
    },
    /// The quadrature weight of the point in the reference element.
    Weight,
    Scalar(Scalar),
    Total(Total),
}

impl Operand {
    pub fn field(&self) -> Option<Field> {
        match *self {
            Self::Value(field) | Self::Slope { field, .. } => Some(field),
            _ => None,
        }
    }
}

pub type Term = Expr<Operand>;

impl Term {
    /// Whether it has one value for all points.
    pub fn is_uniform(&self) -> bool {
        Tape::new([self]).leaves().all(|leaf| matches!(leaf, Operand::Scalar(_)))
    }
}

impl Field {
    /// The derivative along a reference direction.
    pub fn slope(self, direction: usize) -> Term {
        Term::leaf(Operand::Slope { field: self, direction, transposed: false })
    }

    /// The sum of this field times each basis function's derivative along a reference direction.
    pub fn weak_slope(self, direction: usize) -> Term {
        Term::leaf(Operand::Slope { field: self, direction, transposed: true })
    }
}

/// Lets a handle stand in arithmetic as it does on paper.
macro_rules! operand {
    ($type:ident => $variant:ident) => {
        impl $type {
            pub fn term(self) -> Term {
                Term::leaf(Operand::$variant(self))
            }
        }

        impl From<$type> for Term {
            fn from(handle: $type) -> Term {
                handle.term()
            }
        }

        operand!($type: Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);
    };
    ($type:ident: $($trait:ident $method:ident $operator:ident),*) => {$(
        impl<R: Into<Term>> ops::$trait<R> for $type {
            type Output = Term;
            fn $method(self, right: R) -> Term {
                self.term().binary(Binary::$operator, right)
            }
        }
    )*};
}

operand!(Field => Value);
operand!(Scalar => Scalar);
operand!(Total => Total);
