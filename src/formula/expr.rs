//! Expression graphs over any kind of leaf, simplified as they are built.

use super::{Binary, Unary};
use std::collections::HashMap;
use std::ops;
use std::sync::Arc;

/// An expression whose variables are of type `L`. Clones share their nodes, and every walk visits
/// a shared node once.
#[derive(Debug)]
pub struct Expr<L>(Arc<Node<L>>);

#[derive(Debug)]
pub enum Node<L> {
    Number(f64),
    Leaf(L),
    Unary(Unary, Expr<L>),
    Binary(Binary, Expr<L>, Expr<L>),
    /// The second where the first is not zero, else the third.
    Select(Expr<L>, Expr<L>, Expr<L>),
}

/// Whole powers up to this become products, which are faster and allow a negative base.
const LARGEST_EXPANDED_POWER: f64 = 64.0;

impl<L> Expr<L> {
    pub fn leaf(leaf: L) -> Self {
        Self(Arc::new(Node::Leaf(leaf)))
    }

    pub fn node(&self) -> &Node<L> {
        &self.0
    }

    /// Tells shared nodes apart, for as long as they live.
    pub(super) fn identity(&self) -> *const Node<L> {
        Arc::as_ptr(&self.0)
    }

    pub fn as_number(&self) -> Option<f64> {
        if let Node::Number(value) = *self.0 { Some(value) } else { None }
    }

    pub fn is_zero(&self) -> bool {
        self.as_number() == Some(0.0)
    }

    pub fn unary(self, operator: Unary) -> Self {
        match self.as_number() {
            Some(value) => operator.apply(value).into(),
            None => Self(Arc::new(Node::Unary(operator, self))),
        }
    }

    pub fn binary(self, operator: Binary, right: impl Into<Self>) -> Self {
        use Binary::{Add, Divide, Multiply, Power, Subtract};
        let right = right.into();
        match (operator, self.as_number(), right.as_number()) {
            (_, Some(a), Some(b)) => operator.apply(a, b).into(),
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) => right,
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide, _, Some(1.0)) => self,
            (Subtract, Some(0.0), _) => -right,
            (Multiply | Divide, Some(0.0), _) | (Multiply, _, Some(0.0)) => 0.0.into(),
            (Power, _, Some(0.5)) => self.sqrt(),
            (Power, _, Some(n)) if n.fract() == 0.0 && n.abs() <= LARGEST_EXPANDED_POWER => {
                self.whole_power(n as i32)
            }
            _ => Self(Arc::new(Node::Binary(operator, self, right))),
        }
    }

    fn whole_power(self, n: i32) -> Self {
        match n {
            0 => 1.0.into(),
            1 => self,
            _ if n < 0 => 1.0 / self.whole_power(-n),
            _ if n % 2 == 0 => self.whole_power(n / 2).squared(),
            _ => self.clone().whole_power(n - 1) * self,
        }
    }

    /// `then` where this is not zero, else `otherwise`. The value not chosen may be NaN.
    pub fn select(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        match self.as_number() {
            Some(0.0) => otherwise.into(),
            Some(_) => then.into(),
            None => Self(Arc::new(Node::Select(self, then.into(), otherwise.into()))),
        }
    }

    pub fn squared(self) -> Self {
        self.clone() * self
    }

    pub fn sqrt(self) -> Self {
        self.unary(Unary::Sqrt)
    }

    pub fn abs(self) -> Self {
        self.unary(Unary::Abs)
    }

    pub fn finite(self) -> Self {
        self.unary(Unary::IsFinite)
    }

    pub fn min(self, other: impl Into<Self>) -> Self {
        self.binary(Binary::Min, other)
    }

    pub fn max(self, other: impl Into<Self>) -> Self {
        self.binary(Binary::Max, other)
    }

    pub fn below(self, other: impl Into<Self>) -> Self {
        self.binary(Binary::Less, other)
    }

    pub fn above(self, other: impl Into<Self>) -> Self {
        other.into().below(self)
    }

    /// The quotient, or zero where the divisor is not positive.
    pub fn over_positive(self, divisor: impl Into<Self>) -> Self {
        let divisor = divisor.into();
        divisor.clone().above(0.0).select(self / divisor, 0.0)
    }

    /// The same arithmetic with every leaf replaced.
    pub fn substitute<M>(&self, mut replace: impl FnMut(&L) -> Expr<M>) -> Expr<M> {
        self.rewrite(&mut replace, &mut HashMap::new())
    }

    fn rewrite<M>(
        &self,
        replace: &mut impl FnMut(&L) -> Expr<M>,
        done: &mut HashMap<*const Node<L>, Expr<M>>,
    ) -> Expr<M> {
        if let Some(known) = done.get(&self.identity()) {
            return known.clone();
        }
        let result = match self.node() {
            Node::Number(value) => (*value).into(),
            Node::Leaf(leaf) => replace(leaf),
            Node::Unary(operator, a) => a.rewrite(replace, done).unary(*operator),
            Node::Binary(operator, a, b) => {
                a.rewrite(replace, done).binary(*operator, b.rewrite(replace, done))
            }
            Node::Select(test, a, b) => {
                test.rewrite(replace, done).select(a.rewrite(replace, done), b.rewrite(replace, done))
            }
        };
        done.insert(self.identity(), result.clone());
        result
    }
}

impl<L> Clone for Expr<L> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<L> From<f64> for Expr<L> {
    fn from(value: f64) -> Self {
        Self(Arc::new(Node::Number(value)))
    }
}

impl<L> From<&Expr<L>> for Expr<L> {
    fn from(expr: &Self) -> Self {
        expr.clone()
    }
}

impl<L> ops::Neg for Expr<L> {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Negate)
    }
}

impl<L> std::iter::Sum for Expr<L> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.0.into(), |sum, term| sum + term)
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $operator:ident),*) => {$(
        impl<L, R: Into<Expr<L>>> ops::$trait<R> for Expr<L> {
            type Output = Self;
            fn $method(self, right: R) -> Self {
                self.binary(Binary::$operator, right)
            }
        }

        impl<L, R: Into<Expr<L>>> ops::$trait<R> for &Expr<L> {
            type Output = Expr<L>;
            fn $method(self, right: R) -> Expr<L> {
                self.clone().binary(Binary::$operator, right)
            }
        }

        impl<L> ops::$trait<Expr<L>> for f64 {
            type Output = Expr<L>;
            fn $method(self, right: Expr<L>) -> Expr<L> {
                Expr::from(self).binary(Binary::$operator, right)
            }
        }
    )*};
}

arithmetic!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);
