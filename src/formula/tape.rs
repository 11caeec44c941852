//! Expressions flattened into straight-line code in which each value is computed once.

use super::{Binary, Expr, Node, Unary};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::hash::Hash;

/// One value of a tape. Arguments are the positions of earlier instructions.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Instruction<L> {
    /// The bits of an `f64`, so that instructions can be hashed.
    Number(u64),
    Leaf(L),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Select(usize, usize, usize),
}

impl<L> Instruction<L> {
    pub fn arguments(&self) -> Vec<usize> {
        match *self {
            Self::Number(_) | Self::Leaf(_) => vec![],
            Self::Unary(_, a) => vec![a],
            Self::Binary(_, a, b) => vec![a, b],
            Self::Select(test, a, b) => vec![test, a, b],
        }
    }

    /// This instruction as an expression, given those of the `earlier` ones.
    pub fn build<M>(&self, earlier: &[Expr<M>], leaf: impl FnOnce(&L) -> Expr<M>) -> Expr<M> {
        match *self {
            Self::Number(bits) => f64::from_bits(bits).into(),
            Self::Leaf(ref own) => leaf(own),
            Self::Unary(operator, a) => earlier[a].clone().unary(operator),
            Self::Binary(operator, a, b) => earlier[a].clone().binary(operator, &earlier[b]),
            Self::Select(test, a, b) => earlier[test].clone().select(&earlier[a], &earlier[b]),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tape<L> {
    pub instructions: Vec<Instruction<L>>,
    /// The instruction that gives each of the expressions, in their order.
    pub results: Vec<usize>,
}

impl<L: Clone + Eq + Hash> Tape<L> {
    pub fn new<'a>(expressions: impl IntoIterator<Item = &'a Expr<L>>) -> Self
    where
        L: 'a,
    {
        let mut recorder =
            Recorder { instructions: vec![], by_node: HashMap::new(), by_value: HashMap::new() };
        let results = expressions.into_iter().map(|expr| recorder.record(expr)).collect();
        Self { instructions: recorder.instructions, results }
    }
}

impl<L> Tape<L> {
    /// Every distinct leaf, in order of first use.
    pub fn leaves(&self) -> impl Iterator<Item = &L> {
        self.instructions
            .iter()
            .filter_map(|step| if let Instruction::Leaf(leaf) = step { Some(leaf) } else { None })
    }

    /// Computes every instruction at one point, reusing the memory of `values`.
    pub fn evaluate(&self, values: &mut Vec<f64>, mut leaf_value: impl FnMut(&L) -> f64) {
        values.clear();
        for instruction in &self.instructions {
            values.push(match *instruction {
                Instruction::Number(bits) => f64::from_bits(bits),
                Instruction::Leaf(ref leaf) => leaf_value(leaf),
                Instruction::Unary(operator, a) => operator.apply(values[a]),
                Instruction::Binary(operator, a, b) => operator.apply(values[a], values[b]),
                Instruction::Select(test, a, b) => values[if values[test] != 0.0 { a } else { b }],
            });
        }
    }
}

struct Recorder<L> {
    instructions: Vec<Instruction<L>>,
    by_node: HashMap<*const Node<L>, usize>,
    by_value: HashMap<Instruction<L>, usize>,
}

impl<L: Clone + Eq + Hash> Recorder<L> {
    fn record(&mut self, expr: &Expr<L>) -> usize {
        if let Some(&known) = self.by_node.get(&expr.identity()) {
            return known;
        }
        let instruction = match expr.node() {
            Node::Number(value) => Instruction::Number(value.to_bits()),
            Node::Leaf(leaf) => Instruction::Leaf(leaf.clone()),
            Node::Unary(operator, a) => Instruction::Unary(*operator, self.record(a)),
            Node::Binary(operator, a, b) => Instruction::Binary(*operator, self.record(a), self.record(b)),
            Node::Select(test, a, b) => {
                Instruction::Select(self.record(test), self.record(a), self.record(b))
            }
        };
        let position = *self.by_value.entry(instruction).or_insert_with_key(|instruction| {
            self.instructions.push(instruction.clone());
            self.instructions.len() - 1
        });
        self.by_node.insert(expr.identity(), position);
        position
    }
}
