//! The functions of the parameters by which the terms of a model are multiplied.

use crate::formula::{Expr, Instruction, Symbol, Tape};

/// Numbers each distinct weight.
#[derive(Default)]
pub struct Weights {
    all: Vec<Expr<usize>>,
    keys: Vec<Vec<Instruction<usize>>>,
}

impl Weights {
    pub fn number(&mut self, weight: &Expr<Symbol>) -> usize {
        let weight = weight.substitute(|symbol| match symbol {
            Symbol::Parameter(index) => Expr::leaf(*index),
            _ => unreachable!("a weight is made of parameters"),
        });
        let key = Tape::new([&weight]).instructions;
        self.keys.iter().position(|known| *known == key).unwrap_or_else(|| {
            self.keys.push(key);
            self.all.push(weight);
            self.all.len() - 1
        })
    }

    pub fn tape(&self) -> Tape<usize> {
        Tape::new(&self.all)
    }
}

/// Every weight, at some values of the `parameters`.
pub fn evaluate(tape: &Tape<usize>, parameters: &[f64]) -> Vec<f64> {
    let mut values = Vec::with_capacity(tape.instructions.len());
    tape.evaluate(&mut values, |&index| parameters[index]);
    tape.results.iter().map(|&result| values[result]).collect()
}

/// Whether a tape from a file refers only to what exists.
pub fn is_sound(tape: &Tape<usize>, parameters: usize) -> bool {
    let looks_back =
        |(index, step): (usize, &Instruction<usize>)| step.arguments().iter().all(|&a| a < index);
    tape.instructions.iter().enumerate().all(looks_back)
        && tape.leaves().all(|&index| index < parameters)
        && tape.results.iter().all(|&result| result < tape.instructions.len())
}

/// Things that each go with the weight of some number.
pub struct Weighted<T>(pub Vec<(usize, T)>);

impl<T> Weighted<T> {
    pub fn new() -> Self {
        Self(vec![])
    }

    /// The one for `weight`, which is made if it is new.
    pub fn entry(&mut self, weight: usize, make: impl FnOnce() -> T) -> &mut T {
        let index = self.0.iter().position(|(own, _)| *own == weight).unwrap_or_else(|| {
            self.0.push((weight, make()));
            self.0.len() - 1
        });
        &mut self.0[index].1
    }
}
