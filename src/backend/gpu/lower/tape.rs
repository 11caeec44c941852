//! Writes a tape as WGSL statements, for the macros of `common/tape.wgsl`.

use super::dispatch::{Access, Builder, Reach};
use crate::backend::{Domain, Field, Layout, Operand, Pointwise, Total, numbers};
use crate::formula::{Instruction, Tape};
use minijinja::{Value, context};

/// What a value varies with, and so how often it is computed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rate {
    Launch,
    Point,
    Component,
}

#[derive(Default)]
struct Stage {
    statements: Vec<String>,
    slopes: Vec<Value>,
    /// The name, stride and transposition of each matrix that the slopes use.
    lines: Vec<(String, usize, bool)>,
}

impl Stage {
    fn into_value(self) -> Value {
        let line = |(name, stride, transposed): (String, usize, bool)| context! { name, stride, transposed };
        let lines: Value = self.lines.into_iter().map(line).collect();
        context! { statements => self.statements, slopes => self.slopes, lines }
    }
}

/// What the leaves of a tape are called in its shader.
#[derive(Default)]
pub(super) struct Names<'a> {
    /// Field `n` is `fieldN`.
    pub fields: &'a [Field],
    /// Total `n` is `totals[n]`.
    pub totals: &'a [Total],
    /// Whether lists are indexed by `site`.
    pub at_sites: bool,
}

impl Names<'_> {
    fn field(&self, field: Field) -> String {
        format!("field{}", position(self.fields, field))
    }

    fn row(&self, field: Field) -> &'static str {
        if self.at_sites && field.extent().layout == Layout::List { "site" } else { "row" }
    }
}

fn position<T: PartialEq>(items: &[T], wanted: T) -> usize {
    items.iter().position(|item| *item == wanted).expect("every leaf has a name")
}

/// The name of an instruction's value.
pub(super) fn value(instruction: usize) -> String {
    format!("v{instruction}")
}

/// Without repeats, in order of first appearance.
pub(super) fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = vec![];
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}

/// The three stages of a tape.
pub(super) fn stages(builder: &mut Builder, tape: &Tape<Operand>, names: &Names) -> Value {
    let (width, precision) = (builder.width, builder.target.precision);
    let mut stages: [Stage; 3] = Default::default();
    let mut rates: Vec<Rate> = vec![];
    for (index, instruction) in tape.instructions.iter().enumerate() {
        let rate = match instruction {
            Instruction::Leaf(Operand::Weight) => Rate::Point,
            Instruction::Leaf(leaf) => leaf
                .field()
                .map_or(Rate::Launch, |field| if field.count > 1 { Rate::Component } else { Rate::Point }),
            _ => {
                instruction.arguments().iter().map(|&argument| rates[argument]).max().unwrap_or(Rate::Launch)
            }
        };
        rates.push(rate);
        let stage = &mut stages[rate as usize];
        let component = if rate == Rate::Component { "component" } else { "0u" };
        let expression = match *instruction {
            // Numbers are arguments, so that kernels which differ only in them share a pipeline.
            Instruction::Number(bits) => builder.number(f64::from_bits(bits)),
            Instruction::Leaf(Operand::Scalar(scalar)) => {
                builder.argument(format!("scalar{index}"), scalar.0);
                format!("real(state.scalars[launch.scalar{index}].value)")
            }
            Instruction::Leaf(Operand::Total(total)) => format!("totals[{}]", position(names.totals, total)),
            Instruction::Leaf(Operand::Weight) => "basis[2u * SIDE * SIDE + node]".to_owned(),
            Instruction::Leaf(Operand::Value(field)) => {
                format!("read_{}({}, {component}, node)", names.field(field), names.row(field))
            }
            Instruction::Leaf(Operand::Slope { field, direction, transposed }) => {
                let line = format!("{}{}", if transposed { "weak_" } else { "" }, ["r", "s", "t"][direction]);
                stage.slopes.push(
                    context! { value => value(index), field => names.field(field), component, line => &line },
                );
                if stage.lines.iter().all(|(name, ..)| *name != line) {
                    stage.lines.push((line, field.grid().stride(direction), transposed));
                }
                continue;
            }
            Instruction::Unary(operator, a) => numbers::unary(operator, width, precision, &value(a)),
            Instruction::Binary(operator, a, b) => {
                numbers::binary(operator, width, precision, &value(a), &value(b))
            }
            Instruction::Select(test, a, b) => {
                format!("select({}, {}, {} != real())", value(b), value(a), value(test))
            }
        };
        stage.statements.push(format!("let {} = {expression};", value(index)));
    }
    let [per_launch, per_point, per_component] = stages.map(Stage::into_value);
    context! { per_launch, per_point, per_component }
}

/// Binds the fields of a pointwise kernel, and returns its `tape` for a template.
pub(super) fn pointwise(builder: &mut Builder, kernel: &Pointwise, reach: impl Fn(Field) -> Reach) -> Value {
    let tape = kernel.tape();
    let fields = distinct(kernel.fields());
    let names = Names { fields: &fields, totals: &[], at_sites: matches!(kernel.domain, Domain::Sites(_)) };
    for &field in &fields {
        let read = tape.leaves().any(|leaf| leaf.field() == Some(field));
        let written = kernel.stores.iter().any(|&(stored, _)| stored == field);
        builder.field(&names.field(field), field, Access { read, written }, reach(field));
    }
    let (stored, summed) = tape.results.split_at(kernel.stores.len());
    let store = |(&(field, _), &result): (&(Field, _), &usize)| {
        context! { field => names.field(field), row => names.row(field), value => value(result) }
    };
    context! {
        stores => kernel.stores.iter().zip(stored).map(store).collect::<Value>(),
        totals => summed.iter().copied().map(value).collect::<Value>(),
        ..stages(builder, &tape, &names)
    }
}
