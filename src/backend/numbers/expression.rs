//! Constants and the operators of formulas as WGSL expressions.
//!
//! Every result can stand as an operand without further brackets, and names each argument once.

use super::format::format;
use crate::backend::{Precision, Width};
use crate::formula::{Binary, Unary};

/// The type that a shader's source uses for one width. Two-float numbers are written as `f64`.
pub fn type_name(width: Width, precision: Precision) -> &'static str {
    match format(width, precision) {
        Precision::F64 | Precision::F32x2 => "f64",
        Precision::F32 => "f32",
    }
}

/// The nearest number of a type to `value`.
///
/// WGSL has no constant that is infinite or NaN, so those are made at run time.
pub fn literal(value: f64, width: Width, precision: Precision) -> String {
    let single = value as f32;
    match format(width, precision) {
        Precision::F64 if value.is_finite() => format!("({value:e}lf)"),
        Precision::F32x2 if single.is_finite() => format!("({value:e}lf)"),
        Precision::F32 if single.is_finite() => format!("({single:e}f)"),
        _ => {
            let real = type_name(width, precision);
            format!("{real}(bitcast<f32>({:#x}u ^ opaque_zero()))", single.to_bits())
        }
    }
}

/// The expression for [`Unary::apply`]. It may call into the [`library`](super::library).
pub fn unary(op: Unary, width: Width, precision: Precision, argument: &str) -> String {
    let real = type_name(width, precision);
    let function = match op {
        Unary::Negate => return format!("(-({argument}))"),
        Unary::Abs => return format!("abs({argument})"),
        Unary::Floor => return format!("floor({argument})"),
        Unary::IsFinite => return format!("select({real}(0), {real}(1), is_finite_{real}({argument}))"),
        Unary::Sqrt => "sqrt",
        Unary::Exp => "exp",
        Unary::Log => "log",
        Unary::Sin => "sin",
        Unary::Cos => "cos",
        Unary::Tan => "tan",
        Unary::Asin => "asin",
        Unary::Acos => "acos",
        Unary::Atan => "atan",
        Unary::Sinh => "sinh",
        Unary::Cosh => "cosh",
        Unary::Tanh => "tanh",
        Unary::Erf => "erf",
    };
    format!("{function}_{real}({argument})")
}

/// The expression for [`Binary::apply`]. It may call into the [`library`](super::library).
pub fn binary(op: Binary, width: Width, precision: Precision, a: &str, b: &str) -> String {
    let real = type_name(width, precision);
    let infix = |symbol| format!("(({a}) {symbol} ({b}))");
    let call = |function| format!("{function}_{real}({a}, {b})");
    let choose = |symbol, yes: u8| format!("select({real}({}), {real}({yes}), {})", 1 - yes, infix(symbol));
    match op {
        Binary::Add => infix("+"),
        Binary::Subtract => infix("-"),
        Binary::Multiply => infix("*"),
        Binary::Divide => infix("/"),
        Binary::Power => call("pow"),
        Binary::Atan2 => call("atan2"),
        Binary::Min => call("min"),
        Binary::Max => call("max"),
        Binary::Less => choose("<", 1),
        Binary::LessOrEqual => choose("<=", 1),
        Binary::Equal => choose("==", 1),
        // Shader languages disagree on whether `!=` holds for NaN.
        Binary::NotEqual => choose("==", 0),
    }
}
