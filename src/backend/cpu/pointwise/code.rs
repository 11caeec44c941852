//! Turns a pointwise kernel into operations on blocks: products are fused into their only user,
//! registers are reused, and results go straight to their fields where that is safe.

use crate::backend::{Domain, Field, Layout, Operand, Pointwise, Width};
use crate::formula::{Binary, Instruction, Tape, Unary};

/// Where a block of values is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Register(usize),
    /// The value of an instruction that is the same at all points.
    Constant(usize),
    Array(usize),
    Slope(usize),
    Weights,
}

/// How `a * b` meets `c`.
#[derive(Clone, Copy, Debug)]
pub enum Fusion {
    ProductPlus,
    ProductMinus,
    MinusProduct,
    ProductTimes,
}

/// The first place of an arithmetic operation takes its result.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Unary(Unary, Place, Place),
    Binary(Binary, Place, Place, Place),
    Fused(Fusion, Place, Place, Place, Place),
    Select(Place, Place, Place, Place),
    Reduce { total: usize, factors: (Place, Place) },
    Copy { to: Place, from: Place },
    Widen { to: Place, array: usize },
    Narrow { array: usize, from: Place },
    Gather { to: Place, array: usize, slope: Option<(usize, bool)> },
    GatherWeights { to: Place },
    Scatter { array: usize, from: Place },
}

pub struct Slope {
    pub array: usize,
    pub direction: usize,
    pub transposed: bool,
}

pub struct Code {
    pub tape: Tape<Operand>,
    pub operations: Vec<Operation>,
    /// The fields that `array` numbers refer to.
    pub fields: Vec<Field>,
    pub slopes: Vec<Slope>,
    pub registers: usize,
}

impl Code {
    pub fn new(kernel: &Pointwise) -> Self {
        let mut tape = kernel.tape();
        tape.instructions.push(Instruction::Number(1f64.to_bits()));
        let mut uses = vec![0; tape.instructions.len()];
        let mut uniform: Vec<bool> = vec![];
        for instruction in &tape.instructions {
            instruction.arguments().into_iter().for_each(|argument| uses[argument] += 1);
            uniform.push(match instruction {
                Instruction::Leaf(operand) => matches!(operand, Operand::Scalar(_)),
                other => other.arguments().into_iter().all(|argument| uniform[argument]),
            });
        }
        tape.results.iter().for_each(|&result| uses[result] += 1);
        let places = uniform
            .iter()
            .enumerate()
            .map(|(index, &uniform)| uniform.then_some(Place::Constant(index)))
            .collect();
        let code = Self { tape, operations: vec![], fields: vec![], slopes: vec![], registers: 0 };
        let at_sites = matches!(kernel.domain, Domain::Sites(_));
        Compiler { kernel, width: kernel.width(), at_sites, code, uses, places, free: vec![] }.finish()
    }

    /// The arrays that each operation fetches ahead, spread so that memory is busy all the time.
    pub fn prefetches(&self, is_streamed: bool) -> Vec<[Option<usize>; 2]> {
        let runs = |&array: &usize| is_streamed && self.fields[array].extent().layout != Layout::PerElement;
        let arrays: Vec<usize> = (0..self.fields.len()).filter(runs).collect();
        let mut ahead = vec![[None; 2]; self.operations.len()];
        let slots = if arrays.len() <= ahead.len() { 1 } else { 2 };
        for (rank, &array) in arrays.iter().enumerate() {
            let slot = rank * slots * ahead.len() / arrays.len();
            ahead[slot / slots][slot % slots] = Some(array);
        }
        ahead
    }
}

struct Compiler<'a> {
    kernel: &'a Pointwise,
    width: Width,
    at_sites: bool,
    code: Code,
    /// How often each instruction's value is still needed.
    uses: Vec<usize>,
    /// Where each value is, once it is computed.
    places: Vec<Option<Place>>,
    free: Vec<usize>,
}

impl Compiler<'_> {
    fn finish(mut self) -> Code {
        let results = self.code.tape.results.clone();
        let (stored, reduced) = results.split_at(self.kernel.stores.len());
        for (&(field, _), &result) in self.kernel.stores.iter().zip(stored) {
            self.store(field, result);
        }
        let one = self.places.len() - 1;
        for (total, &result) in reduced.iter().enumerate() {
            let factors = self.lone_product(result).unwrap_or([result, one]);
            let [a, b] = self.arguments(factors);
            self.code.operations.push(Operation::Reduce { total, factors: (a, b) });
        }
        self.code
    }

    fn store(&mut self, field: Field, value: usize) {
        let array = self.array(field);
        let direct = self.is_direct(field);
        let computed_here = self.places[value].is_none()
            && !matches!(self.code.tape.instructions[value], Instruction::Leaf(_));
        if direct && computed_here {
            self.compute(value, Some(field));
            return self.release(value);
        }
        let [from] = self.arguments([value]);
        self.rescue(field);
        self.code.operations.push(match (direct, self.is_scattered(field)) {
            (true, _) => Operation::Copy { to: Place::Array(array), from },
            (false, true) => Operation::Scatter { array, from },
            (false, false) => Operation::Narrow { array, from },
        });
    }

    /// Moves a field's present value to a register if something will need it after a store.
    fn rescue(&mut self, field: Field) {
        let old = Instruction::Leaf(Operand::Value(field));
        let Some(leaf) = self.code.tape.instructions.iter().position(|instruction| *instruction == old)
        else {
            return;
        };
        // Registers just released still hold the arguments of the store.
        let released = std::mem::take(&mut self.free);
        if self.uses[leaf] > 0
            && let from @ Place::Array(_) = self.place(leaf)
        {
            let to = self.register();
            self.code.operations.push(Operation::Copy { to, from });
            self.places[leaf] = Some(to);
        }
        self.free.extend(released);
    }

    fn is_scattered(&self, field: Field) -> bool {
        self.at_sites && field.extent().layout != Layout::List
    }

    fn is_direct(&self, field: Field) -> bool {
        field.width() == self.width && !self.is_scattered(field)
    }

    fn array(&mut self, field: Field) -> usize {
        self.code.fields.iter().position(|&known| known == field).unwrap_or_else(|| {
            self.code.fields.push(field);
            self.code.fields.len() - 1
        })
    }

    fn register(&mut self) -> Place {
        Place::Register(self.free.pop().unwrap_or_else(|| {
            self.code.registers += 1;
            self.code.registers - 1
        }))
    }

    fn release(&mut self, value: usize) {
        self.uses[value] = self.uses[value].saturating_sub(1);
        if let (0, Some(Place::Register(register))) = (self.uses[value], self.places[value]) {
            self.free.push(register);
        }
    }

    /// Computes values and then uses each once.
    fn arguments<const N: usize>(&mut self, values: [usize; N]) -> [Place; N] {
        let places = values.map(|value| self.place(value));
        values.into_iter().for_each(|value| self.release(value));
        places
    }

    /// The factors of a product that is not computed yet and has just one user.
    fn lone_product(&self, value: usize) -> Option<[usize; 2]> {
        match self.code.tape.instructions[value] {
            Instruction::Binary(Binary::Multiply, a, b)
                if self.uses[value] == 1 && self.places[value].is_none() =>
            {
                Some([a, b])
            }
            _ => None,
        }
    }

    fn place(&mut self, value: usize) -> Place {
        self.places[value].unwrap_or_else(|| self.compute(value, None))
    }

    /// The place for a result whose arguments are ready: a field if one is given, else a register.
    fn target(&mut self, field: Option<Field>) -> Place {
        let Some(field) = field else { return self.register() };
        self.rescue(field);
        Place::Array(self.array(field))
    }

    fn compute(&mut self, value: usize, field: Option<Field>) -> Place {
        let (place, operation) = match self.code.tape.instructions[value] {
            Instruction::Leaf(operand) => self.fetch(operand),
            Instruction::Number(_) => unreachable!("numbers are constants"),
            Instruction::Unary(operator, a) => {
                let ([a], to) = (self.arguments([a]), self.target(field));
                (to, Some(Operation::Unary(operator, to, a)))
            }
            Instruction::Select(test, a, b) => {
                let ([test, a, b], to) = (self.arguments([test, a, b]), self.target(field));
                (to, Some(Operation::Select(to, test, a, b)))
            }
            Instruction::Binary(operator, left, right) => match self.fusion(operator, left, right) {
                Some((form, [a, b], c)) => {
                    let ([c, a, b], to) = (self.arguments([c, a, b]), self.target(field));
                    (to, Some(Operation::Fused(form, to, a, b, c)))
                }
                None => {
                    let ([a, b], to) = (self.arguments([left, right]), self.target(field));
                    (to, Some(Operation::Binary(operator, to, a, b)))
                }
            },
        };
        self.code.operations.extend(operation);
        self.places[value] = Some(place);
        place
    }

    fn fusion(&self, operator: Binary, left: usize, right: usize) -> Option<(Fusion, [usize; 2], usize)> {
        let (product_left, product_right) = match operator {
            Binary::Add => (Fusion::ProductPlus, Fusion::ProductPlus),
            Binary::Subtract => (Fusion::ProductMinus, Fusion::MinusProduct),
            Binary::Multiply => (Fusion::ProductTimes, Fusion::ProductTimes),
            _ => return None,
        };
        let on_right = self.lone_product(right).map(|factors| (product_right, factors, left));
        on_right.or_else(|| self.lone_product(left).map(|factors| (product_left, factors, right)))
    }

    fn fetch(&mut self, operand: Operand) -> (Place, Option<Operation>) {
        match operand {
            Operand::Value(field) if self.is_direct(field) => return (Place::Array(self.array(field)), None),
            Operand::Weight if !self.at_sites => return (Place::Weights, None),
            Operand::Slope { field, direction, transposed } if !self.at_sites => {
                let array = self.array(field);
                self.code.slopes.push(Slope { array, direction, transposed });
                return (Place::Slope(self.code.slopes.len() - 1), None);
            }
            _ => {}
        }
        let to = self.register();
        let operation = match operand {
            Operand::Value(field) if self.is_scattered(field) => {
                Operation::Gather { to, array: self.array(field), slope: None }
            }
            Operand::Value(field) => Operation::Widen { to, array: self.array(field) },
            Operand::Slope { field, direction, transposed } => {
                Operation::Gather { to, array: self.array(field), slope: Some((direction, transposed)) }
            }
            Operand::Weight => Operation::GatherWeights { to },
            Operand::Scalar(_) | Operand::Total(_) => {
                unreachable!("scalars are constants, and totals are for updates")
            }
        };
        (to, Some(operation))
    }
}
