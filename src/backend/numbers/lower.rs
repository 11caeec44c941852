//! Lowers `f64` to two-float arithmetic in naga's IR.
//!
//! The type becomes `vec2<f32>`, which has the same size and alignment, so no layout changes.
//! Loads, stores, `select` and negation are then right as they stand, and `bitcast` sees the stored
//! bytes. Literals become constants, and other operations become calls into `two_float.wgsl`. Each
//! expression is replaced where it stands, so the handles within a function stay valid.

use std::collections::{BTreeMap, HashMap};

use naga::common::wgsl::TryToWgsl;
use naga::valid::{FunctionInfo, ModuleInfo};
use naga::{
    Arena, Block, Constant, Expression, Function, Handle, Literal, Module, Range, Scalar, Span, Statement,
    Type, TypeInner, UniqueArena, VectorSize,
};

use super::flatten::{flatten, move_operands};
use super::format::split;

const PAIR: TypeInner = TypeInner::Vector { size: VectorSize::Bi, scalar: Scalar::F32 };

/// A shader that declares this constant gets the quick form of each routine that has one.
const QUICK: &str = "QUICK_ARITHMETIC";

/// Something that has no two-float form, and its place in the source.
pub(super) struct Unsupported(pub Span);

/// Lowers a valid module whose source starts with `two_float.wgsl`, since a function must come
/// before its callers.
pub(super) fn lower(module: &mut Module, info: &ModuleInfo) -> Result<(), Unsupported> {
    let pair = module.types.insert(Type { name: None, inner: PAIR }, Span::UNDEFINED);
    lower_global_expressions(module, pair)?;

    let quick = module.constants.iter().any(|(_, constant)| constant.name.as_deref() == Some(QUICK));
    let mut lowering = Lowering {
        routines: module.functions.iter().filter_map(routine).collect(),
        quick,
        pair,
        types: &module.types,
        constants: &mut module.constants,
        global_expressions: &mut module.global_expressions,
    };
    for (handle, function) in module.functions.iter_mut() {
        lowering.function(function, &info[handle])?;
    }
    for (index, entry) in module.entry_points.iter_mut().enumerate() {
        lowering.function(&mut entry.function, info.get_entry_point(index))?;
        let function = lowering.routine("start", Span::UNDEFINED)?;
        let start = Statement::Call { function, arguments: Vec::new(), result: None };
        entry.function.body.splice(0..0, Block::from_vec(vec![start]));
    }

    for handle in lowering.routines.into_values() {
        flatten(&mut module.functions, handle);
    }

    let is_f64 = |(handle, ty): (_, &Type)| (ty.inner == TypeInner::Scalar(Scalar::F64)).then_some(handle);
    for handle in module.types.iter().filter_map(is_f64).collect::<Vec<_>>() {
        // The arena holds no type twice, so each needs a name of its own.
        module.types.replace(handle, Type { name: Some(format!("TwoFloat{}", handle.index())), inner: PAIR });
    }
    naga::compact::compact(module, naga::compact::KeepUnused::No);
    Ok(())
}

fn routine((handle, function): (Handle<Function>, &Function)) -> Option<(String, Handle<Function>)> {
    Some((function.name.as_ref()?.strip_prefix("two_float_")?.to_owned(), handle))
}

/// Rebuilds the initial values of constants and globals, since operands must precede their users.
fn lower_global_expressions(module: &mut Module, pair: Handle<Type>) -> Result<(), Unsupported> {
    let mut moved: Vec<Handle<Expression>> = Vec::new();
    for (_, mut expression, span) in module.global_expressions.take().drain() {
        if let Expression::Literal(Literal::F64(value)) = expression {
            expression = compose(value, pair, &mut module.global_expressions, span)?;
        } else {
            move_operands(&mut expression, &moved);
        }
        moved.push(module.global_expressions.append(expression, span));
    }
    let constants = module.constants.iter_mut().map(|(_, constant)| &mut constant.init);
    let globals = module.global_variables.iter_mut().filter_map(|(_, global)| global.init.as_mut());
    let overrides = module.overrides.iter_mut().filter_map(|(_, constant)| constant.init.as_mut());
    let sizes = module.entry_points.iter_mut().flat_map(|entry| &mut entry.workgroup_size_overrides);
    for init in constants.chain(globals).chain(overrides).chain(sizes.flatten().flatten()) {
        *init = moved[init.index()];
    }
    Ok(())
}

/// The expression for a two-float constant, whose parts are added to `arena`.
fn compose(
    value: f64,
    pair: Handle<Type>,
    arena: &mut Arena<Expression>,
    span: Span,
) -> Result<Expression, Unsupported> {
    let parts = split(value);
    if !parts[0].is_finite() {
        return Err(Unsupported(span));
    }
    let components = parts.map(|part| arena.append(Expression::Literal(Literal::F32(part)), span));
    Ok(Expression::Compose { ty: pair, components: components.to_vec() })
}

struct Lowering<'a> {
    /// The functions of `two_float.wgsl`, by their names without the prefix.
    routines: BTreeMap<String, Handle<Function>>,
    quick: bool,
    pair: Handle<Type>,
    types: &'a UniqueArena<Type>,
    constants: &'a mut Arena<Constant>,
    global_expressions: &'a mut Arena<Expression>,
}

/// The call that yields each replaced expression.
type Calls = HashMap<Handle<Expression>, Statement>;

impl Lowering<'_> {
    fn routine(&self, name: &str, span: Span) -> Result<Handle<Function>, Unsupported> {
        let quick = self.routines.get(&format!("quick_{name}")).filter(|_| self.quick);
        quick.or(self.routines.get(name)).copied().ok_or(Unsupported(span))
    }

    fn function(&mut self, function: &mut Function, info: &FunctionInfo) -> Result<(), Unsupported> {
        let types = self.types;
        let scalar_of = |handle: Handle<Expression>| info[handle].ty.inner_with(types).scalar();
        let mut calls = Calls::new();
        for (handle, expression, &span) in function.expressions.iter_mut_span() {
            if let Expression::Literal(Literal::F64(value)) = *expression {
                let composed = compose(value, self.pair, self.global_expressions, span)?;
                let init = self.global_expressions.append(composed, span);
                let constant = self.constants.append(Constant { name: None, ty: self.pair, init }, span);
                *expression = Expression::Constant(constant);
            } else if let Some((name, arguments)) = operation(handle, expression, scalar_of) {
                let function = self.routine(&name, span)?;
                *expression = Expression::CallResult(function);
                calls.insert(handle, Statement::Call { function, arguments, result: Some(handle) });
            }
        }
        insert_calls(&mut function.body, &mut calls);
        Ok(())
    }
}

/// If an expression computes with `f64`: the name that its routine would have, and the arguments.
fn operation(
    handle: Handle<Expression>,
    expression: &Expression,
    scalar_of: impl Fn(Handle<Expression>) -> Option<Scalar>,
) -> Option<(String, Vec<Handle<Expression>>)> {
    let wide = |handle| scalar_of(handle) == Some(Scalar::F64);
    Some(match *expression {
        Expression::Binary { op, left, right } if wide(left) => (snake_case(op), vec![left, right]),
        Expression::Math { fun, arg, arg1, arg2, arg3 } if wide(arg) => {
            (snake_case(fun), [Some(arg), arg1, arg2, arg3].into_iter().flatten().collect())
        }
        Expression::As { expr, target } if wide(expr) => {
            (format!("to_{}", target.to_wgsl_for_diagnostics()), vec![expr])
        }
        Expression::As { expr, .. } if wide(handle) => {
            (format!("from_{}", scalar_of(expr)?.to_wgsl_for_diagnostics()), vec![expr])
        }
        Expression::SubgroupOperationResult { .. } if wide(handle) => ("subgroup".to_owned(), Vec::new()),
        _ => return None,
    })
}

/// `less_equal` for the variant `LessEqual`.
fn snake_case(variant: impl std::fmt::Debug) -> String {
    let mut name = String::new();
    for letter in format!("{variant:?}").chars() {
        if letter.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}

/// Puts each call at the point where the expression that it replaces was evaluated.
fn insert_calls(block: &mut Block, calls: &mut Calls) {
    for (mut statement, span) in std::mem::take(block).span_into_iter() {
        match &mut statement {
            Statement::Emit(range) => {
                for handle in range.clone() {
                    let alone = Statement::Emit(Range::new_from_bounds(handle, handle));
                    block.push(calls.remove(&handle).unwrap_or(alone), span);
                }
                continue;
            }
            Statement::Block(inner) => insert_calls(inner, calls),
            Statement::If { accept: first, reject: second, .. }
            | Statement::Loop { body: first, continuing: second, .. } => {
                insert_calls(first, calls);
                insert_calls(second, calls);
            }
            Statement::Switch { cases, .. } => {
                cases.iter_mut().for_each(|case| insert_calls(&mut case.body, calls));
            }
            _ => {}
        }
        block.push(statement, span);
    }
}
