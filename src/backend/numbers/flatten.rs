//! Inlines the calls within a two-float routine.
//!
//! Written out as functions, one addition is some twenty calls. SwiftShader takes ten times as long
//! to compile a kernel in that form.

use naga::{Arena, Block, Expression, Function, Handle, Range, Span, Statement};

/// Rewrites a function without calls. It and its callees must have no branches and no side effects.
pub(super) fn flatten(functions: &mut Arena<Function>, handle: Handle<Function>) {
    if functions[handle].result.is_none() {
        return;
    }
    let mut expressions = Arena::new();
    let arguments: Vec<_> = (0..functions[handle].arguments.len() as u32)
        .map(|index| expressions.append(Expression::FunctionArgument(index), Span::UNDEFINED))
        .collect();
    let value = copy(functions, handle, &arguments, &mut expressions);

    let emits = expressions
        .iter()
        .filter(|(_, expression)| !expression.needs_pre_emit())
        .map(|(handle, _)| Statement::Emit(Range::new_from_bounds(handle, handle)));
    let function = &mut functions[handle];
    function.body = Block::from_vec(emits.chain([Statement::Return { value: Some(value) }]).collect());
    function.expressions = expressions;
    function.named_expressions.clear();
}

/// Adds to `target` what a call would compute, and returns the result.
fn copy(
    functions: &Arena<Function>,
    callee: Handle<Function>,
    arguments: &[Handle<Expression>],
    target: &mut Arena<Expression>,
) -> Handle<Expression> {
    let Function { expressions, body, .. } = &functions[callee];
    let mut calls = body.iter().filter_map(|statement| match statement {
        Statement::Call { arguments, .. } => Some(arguments),
        _ => None,
    });
    let mut moved: Vec<Handle<Expression>> = Vec::new();
    for (_, expression) in expressions.iter() {
        moved.push(match *expression {
            Expression::FunctionArgument(index) => arguments[index as usize],
            Expression::CallResult(inner) => {
                let passed: Vec<_> =
                    calls.next().into_iter().flatten().map(|old| moved[old.index()]).collect();
                copy(functions, inner, &passed, target)
            }
            _ => {
                let mut expression = expression.clone();
                move_operands(&mut expression, &moved);
                target.fetch_or_append(expression, Span::UNDEFINED)
            }
        });
    }
    match body.last() {
        Some(Statement::Return { value: Some(value) }) => moved[value.index()],
        _ => unreachable!("a two-float routine ends by returning a value"),
    }
}

/// Points an arithmetic expression at the places to which its operands have moved.
pub(super) fn move_operands(expression: &mut Expression, moved: &[Handle<Expression>]) {
    let operands = match expression {
        Expression::Load { pointer: only }
        | Expression::Splat { value: only, .. }
        | Expression::Swizzle { vector: only, .. }
        | Expression::AccessIndex { base: only, .. }
        | Expression::Unary { expr: only, .. }
        | Expression::Relational { argument: only, .. }
        | Expression::As { expr: only, .. }
        | Expression::Bitcast { expr: only, .. } => vec![only],
        Expression::Binary { left, right, .. } | Expression::Access { base: left, index: right } => {
            vec![left, right]
        }
        Expression::Select { condition, accept, reject } => vec![condition, accept, reject],
        Expression::Math { arg, arg1, arg2, arg3, .. } => {
            [arg1, arg2, arg3].into_iter().flatten().chain([arg]).collect()
        }
        Expression::Compose { components, .. } => components.iter_mut().collect(),
        _ => Vec::new(),
    };
    for operand in operands {
        *operand = moved[operand.index()];
    }
}
