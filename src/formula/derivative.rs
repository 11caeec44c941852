//! Symbolic derivatives.

use super::{Binary, Expr, Node, Symbol, Unary};
use std::collections::HashMap;
use std::f64::consts::FRAC_2_SQRT_PI;

type Formula = Expr<Symbol>;

impl Formula {
    /// The derivative along `axis`, carried down to the fields by the chain rule. Jumps add
    /// nothing, and noise and normals count as constant.
    pub fn derivative(&self, axis: usize) -> Self {
        Differentiator { leaf_rule: &|symbol| leaf_rule(symbol, axis), done: HashMap::new() }.slope(self)
    }

    /// The derivative with respect to one symbol. To a field's value, its own derivatives count as constant.
    pub fn slope_in(&self, symbol: impl Into<Symbol>) -> Self {
        let symbol = symbol.into();
        Differentiator { leaf_rule: &|other| f64::from(*other == symbol).into(), done: HashMap::new() }
            .slope(self)
    }
}

struct Differentiator<'a> {
    leaf_rule: &'a dyn Fn(&Symbol) -> Formula,
    done: HashMap<*const Node<Symbol>, Formula>,
}

impl Differentiator<'_> {
    fn slope(&mut self, expr: &Formula) -> Formula {
        if let Some(known) = self.done.get(&expr.identity()) {
            return known.clone();
        }
        let slope = match expr.node() {
            Node::Number(_) => 0.0.into(),
            Node::Leaf(symbol) => (self.leaf_rule)(symbol),
            Node::Unary(operator, a) => unary_rule(*operator, expr, a, self.slope(a)),
            Node::Binary(operator, a, b) => {
                binary_rule(*operator, expr, [a, b], [self.slope(a), self.slope(b)])
            }
            Node::Select(test, a, b) => choose(test.clone(), self.slope(a), self.slope(b)),
        };
        self.done.insert(expr.identity(), slope.clone());
        slope
    }
}

fn leaf_rule(symbol: &Symbol, axis: usize) -> Formula {
    match symbol {
        Symbol::Coordinate(along) => f64::from(*along == axis).into(),
        Symbol::Field { variable, derivatives } => Expr::leaf(Symbol::Field {
            variable: *variable,
            derivatives: [&derivatives[..], &[axis]].concat(),
        }),
        _ => 0.0.into(),
    }
}

/// The slope of `value`, which is `operator` of `a`.
fn unary_rule(operator: Unary, value: &Formula, a: &Formula, da: Formula) -> Formula {
    let of_a = |operator| a.clone().unary(operator);
    match operator {
        Unary::Negate => -da,
        Unary::Abs => da * (a.clone().above(0.0) - a.clone().below(0.0)),
        Unary::Floor | Unary::IsFinite => 0.0.into(),
        Unary::Sqrt => 0.5 * da / value,
        Unary::Exp => da * value,
        Unary::Log => da / a,
        Unary::Sin => da * of_a(Unary::Cos),
        Unary::Cos => -da * of_a(Unary::Sin),
        Unary::Tan => da * (1.0 + value * value),
        Unary::Asin => da / (1.0 - a * a).sqrt(),
        Unary::Acos => -da / (1.0 - a * a).sqrt(),
        Unary::Atan => da / (1.0 + a * a),
        Unary::Sinh => da * of_a(Unary::Cosh),
        Unary::Cosh => da * of_a(Unary::Sinh),
        Unary::Tanh => da * (1.0 - value * value),
        Unary::Erf => FRAC_2_SQRT_PI * da * (-(a * a)).unary(Unary::Exp),
    }
}

/// The slope of `value`, which is `operator` of `a` and `b`.
fn binary_rule(operator: Binary, value: &Formula, [a, b]: [&Formula; 2], [da, db]: [Formula; 2]) -> Formula {
    match operator {
        Binary::Add => da + db,
        Binary::Subtract => da - db,
        Binary::Multiply => da * b + a * db,
        Binary::Divide => (da - value * db) / b,
        // With a fixed exponent the logarithm drops out, so a base that is not positive is safe.
        Binary::Power => {
            da * b * a.clone().binary(Binary::Power, b - 1.0) + db * value * a.clone().unary(Unary::Log)
        }
        Binary::Atan2 => (da * b - a * db) / (a * a + b * b),
        Binary::Min => choose(b.clone().below(a), db, da),
        Binary::Max => choose(b.clone().above(a), db, da),
        Binary::Less | Binary::LessOrEqual | Binary::Equal | Binary::NotEqual => 0.0.into(),
    }
}

/// A choice between two zeros is a plain zero, which later products can drop.
fn choose(test: Formula, then: Formula, otherwise: Formula) -> Formula {
    if then.is_zero() && otherwise.is_zero() { then } else { test.select(then, otherwise) }
}
