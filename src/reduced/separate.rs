//! Writes a formula as a sum of functions of the parameters times functions of position.

use crate::formula::{Binary, Expr, Instruction, Symbol, Tape, Unary};

type Formula = Expr<Symbol>;
type Sum = Vec<Product>;

const MOST_PRODUCTS: usize = 128;

/// How often a formula may be taken apart at an `if`, which can double the work each time.
const MOST_SPLITS: usize = 256;

#[derive(Clone)]
pub struct Product {
    /// Of the parameters alone.
    pub weight: Formula,
    /// Of position alone.
    pub shape: Formula,
}

fn product(weight: impl Into<Formula>, shape: impl Into<Formula>) -> Product {
    Product { weight: weight.into(), shape: shape.into() }
}

#[derive(Clone, Copy, Default)]
struct Uses {
    parameters: bool,
    position: bool,
}

/// The products that add up to `expr`, or else why there are none.
pub fn separate(expr: &Formula) -> Result<Sum, &'static str> {
    let mut splits_left = MOST_SPLITS;
    by_pieces(expr, &mut splits_left)
}

/// A formula such as `1/if(x < 0, a, b)` separates only on each side of its test.
fn by_pieces(expr: &Formula, splits_left: &mut usize) -> Result<Sum, &'static str> {
    let tape = Tape::new([expr]);
    let (uses, parts) = (uses_of(&tape), parts_of(&tape, None));
    let reason = match by_rules(&tape, &uses, &parts) {
        Ok(sum) => return Ok(sum),
        Err(reason) => reason,
    };
    let test = tape.instructions.iter().zip(&uses).find_map(|(instruction, own)| match *instruction {
        Instruction::Select(test, ..) if own.parameters && !uses[test].parameters => Some(test),
        _ => None,
    });
    let test = test.filter(|_| *splits_left > 0).ok_or(reason)?;
    *splits_left -= 1;
    let mut side = |value| by_pieces(&parts_of(&tape, Some((test, value)))[tape.results[0]], splits_left);
    merged(chosen(&parts[test], false, &side(1.0)?, &side(0.0)?))
}

fn uses_of(tape: &Tape<Symbol>) -> Vec<Uses> {
    let mut found: Vec<Uses> = vec![];
    for instruction in &tape.instructions {
        found.push(match instruction {
            Instruction::Leaf(Symbol::Parameter(_)) => Uses { parameters: true, position: false },
            Instruction::Leaf(_) => Uses { parameters: false, position: true },
            _ => instruction.arguments().into_iter().fold(Uses::default(), |all, argument| Uses {
                parameters: all.parameters || found[argument].parameters,
                position: all.position || found[argument].position,
            }),
        });
    }
    found
}

/// Each instruction as a formula, perhaps with one of them replaced by a number.
fn parts_of(tape: &Tape<Symbol>, replaced: Option<(usize, f64)>) -> Vec<Formula> {
    let mut parts = vec![];
    for (index, instruction) in tape.instructions.iter().enumerate() {
        parts.push(match replaced {
            Some((which, value)) if which == index => value.into(),
            _ => instruction.build(&parts, |symbol| Expr::leaf(symbol.clone())),
        });
    }
    parts
}

fn by_rules(tape: &Tape<Symbol>, uses: &[Uses], parts: &[Formula]) -> Result<Sum, &'static str> {
    let mut sums: Vec<Sum> = vec![];
    for (index, instruction) in tape.instructions.iter().enumerate() {
        sums.push(merged(match *instruction {
            Instruction::Unary(operator, a) if is_mixed(uses[index]) => unary(operator, &sums[a])?,
            Instruction::Binary(operator, a, b) if is_mixed(uses[index]) => {
                binary(operator, &sums[a], &sums[b], [a, b].map(|side| parts[side].as_number()))?
            }
            Instruction::Select(test, ..) if is_mixed(uses[test]) => return Err(MOVING_TEST),
            Instruction::Select(test, a, b) if is_mixed(uses[index]) => {
                chosen(&parts[test], uses[test].parameters, &sums[a], &sums[b])
            }
            _ if uses[index].parameters => vec![product(&parts[index], 1.0)],
            _ => vec![product(1.0, &parts[index])],
        })?);
    }
    Ok(sums.swap_remove(tape.results[0]))
}

fn is_mixed(uses: Uses) -> bool {
    uses.parameters && uses.position
}

const MOVING_TEST: &str = "a parameter and the position meet in a comparison, `min` or `max`";
const IN_FUNCTION: &str = "a parameter and the position meet inside a function";
const IN_DIVISOR: &str = "a parameter and the position meet in a sum that is a divisor";
const IN_POWER: &str = "a parameter and the position meet in a power";

fn unary(operator: Unary, a: &[Product]) -> Result<Sum, &'static str> {
    let of = |part: &Formula, operator| part.clone().unary(operator);
    Ok(match (operator, a, as_addends(a)) {
        (Unary::Negate, ..) => negated(a),
        (Unary::Abs | Unary::Sqrt, [only], _) => {
            vec![product(of(&only.weight, operator), of(&only.shape, operator))]
        }
        (Unary::Log, [only], _) => {
            vec![product(of(&only.weight, operator), 1.0), product(1.0, of(&only.shape, operator))]
        }
        (Unary::Exp, _, Some([p, x])) => vec![product(of(&p, operator), of(&x, operator))],
        (Unary::Sin, _, Some([p, x])) => vec![
            product(of(&p, Unary::Sin), of(&x, Unary::Cos)),
            product(of(&p, Unary::Cos), of(&x, Unary::Sin)),
        ],
        (Unary::Cos, _, Some([p, x])) => vec![
            product(of(&p, Unary::Cos), of(&x, Unary::Cos)),
            product(of(&p, Unary::Sin), -of(&x, Unary::Sin)),
        ],
        _ => return Err(IN_FUNCTION),
    })
}

/// `numbers` are the values of the sides, where they are plain ones.
fn binary(
    operator: Binary,
    a: &[Product],
    b: &[Product],
    numbers: [Option<f64>; 2],
) -> Result<Sum, &'static str> {
    let each = |x: &Product, y: &Product| {
        product(x.weight.clone().binary(operator, &y.weight), x.shape.clone().binary(operator, &y.shape))
    };
    Ok(match (operator, b) {
        (Binary::Add, _) => [a, b].concat(),
        (Binary::Subtract, _) => [a, &negated(b)].concat(),
        (Binary::Multiply, _) | (Binary::Divide, [_]) => {
            a.iter().flat_map(|x| b.iter().map(move |y| each(x, y))).collect()
        }
        (Binary::Divide, _) => return Err(IN_DIVISOR),
        (Binary::Power, _) => match (numbers, a, as_addends(b)) {
            ([_, Some(exponent)], [base], _) => vec![each(base, &product(exponent, exponent))],
            ([Some(base), _], _, Some([p, x])) => vec![each(&product(base, base), &product(p, x))],
            _ => return Err(IN_POWER),
        },
        (Binary::Atan2, _) => return Err(IN_FUNCTION),
        _ => return Err(MOVING_TEST),
    })
}

fn negated(sum: &[Product]) -> Sum {
    sum.iter().map(|term| product(&term.weight, -term.shape.clone())).collect()
}

/// A function of the parameters and one of position that add up to `sum`, if there are such.
fn as_addends(sum: &[Product]) -> Option<[Formula; 2]> {
    sum.iter().try_fold([0.0.into(), 0.0.into()], |[p, x]: [Formula; 2], term| {
        let whole = &term.weight * &term.shape;
        match (term.weight.as_number(), term.shape.as_number()) {
            (Some(_), _) => Some([p, x + whole]),
            (_, Some(_)) => Some([p + whole, x]),
            _ => None,
        }
    })
}

/// `if(test, then, otherwise)`, with a test of the parameters or else of position.
fn chosen(test: &Formula, is_of_parameters: bool, then: &[Product], otherwise: &[Product]) -> Sum {
    let gated = |term: &Product, holds: bool| {
        let gate = |part: &Formula| {
            if holds { test.clone().select(part, 0.0) } else { test.clone().select(0.0, part) }
        };
        match is_of_parameters {
            true => product(gate(&term.weight), &term.shape),
            false => product(&term.weight, gate(&term.shape)),
        }
    };
    then.iter().map(|term| gated(term, true)).chain(otherwise.iter().map(|term| gated(term, false))).collect()
}

/// The same sum, in which no two products share a factor.
fn merged(sum: Sum) -> Result<Sum, &'static str> {
    let swapped = |sum: Sum| sum.into_iter().map(|term| product(term.shape, term.weight)).collect();
    let plain = sum.into_iter().map(|term| match term.weight.as_number() {
        Some(number) => product(1.0, number * term.shape),
        None => term,
    });
    let by_weight = gathered(plain.filter(|term| !term.shape.is_zero()).collect());
    let sum: Sum = swapped(gathered(swapped(by_weight)));
    if sum.len() > MOST_PRODUCTS { Err("it has too many terms once multiplied out") } else { Ok(sum) }
}

/// Adds up the shapes of equal weights.
fn gathered(sum: Sum) -> Sum {
    let (mut known, mut gathered): (Vec<_>, Sum) = (vec![], vec![]);
    for term in sum {
        let key = Tape::new([&term.weight]).instructions;
        match known.iter().position(|other| *other == key) {
            Some(index) => gathered[index].shape = &gathered[index].shape + term.shape,
            None => {
                known.push(key);
                gathered.push(term);
            }
        }
    }
    gathered
}
