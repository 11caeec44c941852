//! What the names in a formula stand for.

use super::budget::Budget;
use super::{Binary, Expr, Mistake, Parameter, Symbol, Unary, Variable, suggestion};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;

pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];
pub const VELOCITY_NAMES: [&str; 3] = ["u", "v", "w"];
pub const PRESSURE_NAME: &str = "p";
const NORMAL_NAMES: [&str; 3] = ["nx", "ny", "nz"];

#[derive(Clone, Copy)]
pub(super) enum Function {
    Unary(Unary),
    Atan2,
    /// Of two or more arguments.
    Extreme(Binary),
    If,
    Noise,
    Derivative(usize),
}

const FUNCTIONS: [(&str, Function); 23] = [
    ("sin", Function::Unary(Unary::Sin)),
    ("cos", Function::Unary(Unary::Cos)),
    ("tan", Function::Unary(Unary::Tan)),
    ("asin", Function::Unary(Unary::Asin)),
    ("acos", Function::Unary(Unary::Acos)),
    ("atan", Function::Unary(Unary::Atan)),
    ("atan2", Function::Atan2),
    ("sinh", Function::Unary(Unary::Sinh)),
    ("cosh", Function::Unary(Unary::Cosh)),
    ("tanh", Function::Unary(Unary::Tanh)),
    ("exp", Function::Unary(Unary::Exp)),
    ("log", Function::Unary(Unary::Log)),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("abs", Function::Unary(Unary::Abs)),
    ("min", Function::Extreme(Binary::Min)),
    ("max", Function::Extreme(Binary::Max)),
    ("floor", Function::Unary(Unary::Floor)),
    ("erf", Function::Unary(Unary::Erf)),
    ("if", Function::If),
    ("noise", Function::Noise),
    ("dx", Function::Derivative(0)),
    ("dy", Function::Derivative(1)),
    ("dz", Function::Derivative(2)),
];

/// Whether the language itself gives `name` a meaning.
pub fn is_built_in(name: &str) -> bool {
    function(name).is_some() || Scope::new(3, true).values.contains_key(name)
}

fn function(name: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|(known, _)| *known == name).map(|&(_, function)| function)
}

/// The names that the formulas of one case may use.
pub struct Scope {
    pub(super) dimension: usize,
    pub(super) budget: RefCell<Budget>,
    values: BTreeMap<String, Expr<Symbol>>,
    parameters: Vec<Parameter>,
}

impl Scope {
    /// The built-in names. Coordinates beyond `dimension` are zero.
    pub fn new(dimension: usize, has_flow: bool) -> Self {
        let mut scope =
            Self { dimension, budget: RefCell::default(), values: BTreeMap::new(), parameters: vec![] };
        scope.define("pi", std::f64::consts::PI.into());
        scope.define("t", Expr::leaf(Symbol::Time));
        for axis in 0..dimension {
            scope.define(AXIS_NAMES[axis], Expr::leaf(Symbol::Coordinate(axis)));
            scope.define(NORMAL_NAMES[axis], Expr::leaf(Symbol::Normal(axis)));
        }
        AXIS_NAMES[dimension..].iter().for_each(|name| scope.define(name, 0.0.into()));
        if has_flow {
            (0..dimension)
                .for_each(|axis| scope.define_field(VELOCITY_NAMES[axis], Variable::Velocity(axis)));
            scope.define_field(PRESSURE_NAME, Variable::Pressure);
        }
        scope
    }

    /// Makes `name` short for `value`.
    pub fn define(&mut self, name: &str, value: Expr<Symbol>) {
        self.values.insert(name.to_owned(), value);
    }

    pub fn define_field(&mut self, name: &str, variable: Variable) {
        self.define(name, Expr::leaf(variable.into()));
    }

    /// For a flow that has no pressure.
    pub fn forget_pressure(&mut self) {
        self.values.remove(PRESSURE_NAME);
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    pub fn define_parameter(&mut self, name: &str, value: f64) {
        self.define(name, Expr::leaf(Symbol::Parameter(self.parameters.len())));
        self.parameters.push(Parameter { name: name.to_owned(), value });
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The value of `expr`, if it depends on parameters alone.
    pub fn constant(&self, expr: &Expr<Symbol>) -> Option<f64> {
        expr.constant(|index| self.parameters[index].value)
    }

    pub(super) fn value(&self, name: &str, span: Range<usize>) -> Result<Expr<Symbol>, Mistake> {
        self.values.get(name).cloned().ok_or_else(|| self.unknown_value(name, span))
    }

    fn unknown_value(&self, name: &str, span: Range<usize>) -> Mistake {
        let mistake = |message: &str| Mistake::new(format!("`{name}` {message}"), span.clone());
        let beyond_mesh = |names: [&str; 3]| names[self.dimension..].contains(&name);
        if function(name).is_some() {
            mistake("is a function").help(format!("call it with brackets: `{name}(...)`"))
        } else if beyond_mesh(VELOCITY_NAMES) || beyond_mesh(NORMAL_NAMES) {
            mistake(&format!("does not exist on a {}D mesh", self.dimension))
                .help("leave out the terms with it")
        } else if name == PRESSURE_NAME && self.is_defined(VELOCITY_NAMES[0]) {
            mistake("does not exist in a prescribed flow").help("choose another flow.model")
        } else if is_built_in(name) {
            mistake("is a field of the flow, and this case has none").help("add a [flow] table")
        } else {
            let guess = suggestion(name, self.values.keys().map(String::as_str));
            mistake("is not defined").help(guess.unwrap_or_else(|| "define it under [constants]".to_owned()))
        }
    }

    pub(super) fn function(&self, name: &str, span: Range<usize>) -> Result<Function, Mistake> {
        if self.values.contains_key(name) {
            let mistake = Mistake::new(format!("`{name}` is not a function"), span);
            return Err(mistake.help(format!("to multiply, write `{name}*(...)`")));
        }
        function(name).ok_or_else(|| {
            let names = FUNCTIONS.map(|(name, _)| name);
            let help = match name {
                "ln" => "the natural logarithm is `log`".to_owned(),
                "pow" => "write a power as `a^b`".to_owned(),
                _ => suggestion(name, names)
                    .unwrap_or_else(|| format!("the functions are {}", names.join(" "))),
            };
            Mistake::new(format!("there is no function `{name}`"), span).help(help)
        })
    }
}
