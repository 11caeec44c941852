//! Reads a formula by recursive descent, with one function for each level of precedence.

use super::scope::Function;
use super::token::{Token, tokens};
use super::{Binary, Expr, Mistake, Scope, Symbol, Tape};
use std::ops::Range;

/// How deep brackets, signs and powers may nest.
const MAX_NESTING: usize = 128;

/// Sums are added from the left in blocks of this many terms, so that a long series stays shallow.
const TERMS_PER_BLOCK: usize = 32;

const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

type Parsed = Result<Expr<Symbol>, Mistake>;

impl Scope {
    /// The meaning of `text`, with constants and derivatives written out.
    pub fn parse(&self, text: &str) -> Parsed {
        let mut parser = Parser { scope: self, text, tokens: tokens(text)?, position: 0, nesting: 0 };
        let expr = parser.comparison()?;
        if parser.next().0 == Token::End { Ok(expr) } else { Err(parser.leftover()) }
    }
}

struct Parser<'a> {
    scope: &'a Scope,
    text: &'a str,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    position: usize,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn next(&self) -> (Token<'a>, Range<usize>) {
        self.tokens[self.position].clone()
    }

    /// Steps over the next token if it is one of `signs`.
    fn accept(&mut self, signs: &[&str]) -> Option<&'static str> {
        let Token::Sign(sign) = self.next().0 else { return None };
        signs.contains(&sign).then(|| {
            self.position += 1;
            sign
        })
    }

    /// The text from the token at `first` to the last one read.
    fn span_from(&self, first: usize) -> Range<usize> {
        self.tokens[first].1.start..self.tokens[self.position - 1].1.end
    }

    fn past_limit(&self, limit: String, first: usize) -> Mistake {
        Mistake::new(limit, self.span_from(first)).help("simplify it, or take fewer derivatives")
    }

    /// Holds `expr`, which was read from the token at `first` on, to the limits.
    fn admit(&self, expr: Expr<Symbol>, first: usize) -> Parsed {
        self.scope.budget.borrow_mut().admit(&expr).map_err(|limit| self.past_limit(limit, first))?;
        Ok(expr)
    }

    fn comparison(&mut self) -> Parsed {
        let first = self.position;
        let left = self.sum()?;
        let Some(sign) = self.accept(&COMPARISONS) else { return Ok(left) };
        let right = self.sum()?;
        if self.accept(&COMPARISONS).is_some() {
            let mistake = Mistake::new("comparisons cannot be chained", self.span_from(self.position - 1));
            return Err(mistake.help("write `a < b < c` as `(a < b)*(b < c)`"));
        }
        let expr = match sign {
            "<" => left.below(right),
            ">" => left.above(right),
            "<=" => left.binary(Binary::LessOrEqual, right),
            ">=" => right.binary(Binary::LessOrEqual, left),
            "==" => left.binary(Binary::Equal, right),
            _ => left.binary(Binary::NotEqual, right),
        };
        self.admit(expr, first)
    }

    fn sum(&mut self) -> Parsed {
        let first = self.position;
        let mut terms = vec![(Binary::Add, self.product()?)];
        while let Some(sign) = self.accept(&["+", "-"]) {
            terms.push((if sign == "+" { Binary::Add } else { Binary::Subtract }, self.product()?));
        }
        while terms.len() > 1 {
            let add =
                |sum: Expr<Symbol>, (operator, term): &(Binary, Expr<Symbol>)| sum.binary(*operator, term);
            let blocks = terms.chunks(TERMS_PER_BLOCK);
            terms = blocks.map(|block| (Binary::Add, block.iter().fold(0.0.into(), add))).collect();
        }
        self.admit(terms.remove(0).1, first)
    }

    fn product(&mut self) -> Parsed {
        let first = self.position;
        let mut product = self.signed()?;
        while let Some(sign) = self.accept(&["*", "/"]) {
            let factor = self.signed()?;
            product = self.admit(if sign == "*" { product * factor } else { product / factor }, first)?;
        }
        Ok(product)
    }

    /// Every recursion passes through here.
    fn signed(&mut self) -> Parsed {
        if self.nesting > MAX_NESTING {
            let mistake =
                Mistake::new(format!("the formula nests more than {MAX_NESTING} deep"), self.next().1);
            return Err(mistake.help("name its inner parts under [constants]"));
        }
        let first = self.position;
        self.nesting += 1;
        let expr = match self.accept(&["+", "-"]) {
            Some("-") => -self.signed()?,
            Some(_) => self.signed()?,
            None => self.power()?,
        };
        self.nesting -= 1;
        self.admit(expr, first)
    }

    fn power(&mut self) -> Parsed {
        let base = self.operand()?;
        Ok(if self.accept(&["^"]).is_some() { base.binary(Binary::Power, self.signed()?) } else { base })
    }

    fn operand(&mut self) -> Parsed {
        let first = self.position;
        let (token, span) = self.next();
        self.position += 1;
        match token {
            Token::Number(value) if value.is_finite() => Ok(value.into()),
            Token::Number(_) => Err(Mistake::new("the number is too large", span).help("stay below 1e308")),
            Token::Name(name) if self.next().0 == Token::Sign("(") => {
                let function = self.scope.function(name, span)?;
                let arguments = self.arguments()?;
                self.call(function, &arguments, first)
            }
            Token::Name(name) => self.scope.value(name, span),
            Token::Sign("(") => {
                let inner = self.comparison()?;
                self.close(span)?;
                Ok(inner)
            }
            Token::End if first == 0 => {
                Err(Mistake::new("the formula is empty", span).help("write 0 for nothing"))
            }
            Token::End | Token::Sign(_) => {
                let before = &self.text[span.clone()];
                let place =
                    if before.is_empty() { "at the end".to_owned() } else { format!("before `{before}`") };
                Err(Mistake::new(format!("a value is missing {place}"), span)
                    .help("a number, a name or a bracket must follow each operator"))
            }
        }
    }

    fn arguments(&mut self) -> Result<Vec<Expr<Symbol>>, Mistake> {
        let opening = self.next().1;
        self.position += 1;
        if self.accept(&[")"]).is_some() {
            return Ok(vec![]);
        }
        let mut arguments = vec![self.comparison()?];
        while self.accept(&[","]).is_some() {
            arguments.push(self.comparison()?);
        }
        self.close(opening)?;
        Ok(arguments)
    }

    fn close(&mut self, opening: Range<usize>) -> Result<(), Mistake> {
        match self.accept(&[")"]) {
            Some(_) => Ok(()),
            None if self.next().0 == Token::End => {
                Err(Mistake::new("this bracket is never closed", opening).help("add a `)`"))
            }
            None => Err(self.leftover()),
        }
    }

    /// Explains a token that follows a whole value and does not continue it.
    fn leftover(&self) -> Mistake {
        let (token, span) = self.next();
        match token {
            Token::Sign(")") => {
                Mistake::new("this bracket was never opened", span).help("remove it, or add a `(`")
            }
            Token::Sign(",") => Mistake::new("a comma only separates the arguments of a function", span)
                .help("write decimals with a point, as in 1.5, and a vector as a list, as in [\"y\", 0]"),
            _ => Mistake::new(format!("an operator is missing before `{}`", &self.text[span.clone()]), span)
                .help("write products with `*`, as in 2*x, and powers of ten with `e`, as in 1e-3"),
        }
    }

    fn call(&self, function: Function, arguments: &[Expr<Symbol>], first: usize) -> Parsed {
        match (function, arguments) {
            (Function::Unary(operator), [a]) => Ok(a.clone().unary(operator)),
            (Function::Atan2, [y, x]) => Ok(y.clone().binary(Binary::Atan2, x)),
            (Function::Extreme(operator), [a, others @ ..]) if !others.is_empty() => others
                .iter()
                .try_fold(a.clone(), |best, other| self.admit(best.binary(operator, other), first)),
            (Function::If, [test, then, otherwise]) => Ok(test.clone().select(then, otherwise)),
            (Function::Noise, []) => Ok(Expr::leaf(Symbol::Noise(0))),
            (Function::Noise, [seed]) => match self.scope.constant(seed) {
                Some(seed) if seed.fract() == 0.0 => Ok(Expr::leaf(Symbol::Noise(seed as i64 as u64))),
                _ => Err(Mistake::new(
                    "the seed of `noise` must be a fixed whole number",
                    self.span_from(first),
                )
                .help("write, for example, `noise(1)`")),
            },
            (Function::Derivative(axis), [a]) => self.derivative(a, axis, first),
            _ => Err(self.miscounted(function, arguments.len(), first)),
        }
    }

    fn derivative(&self, expr: &Expr<Symbol>, axis: usize, first: usize) -> Parsed {
        if axis >= self.scope.dimension {
            return Ok(0.0.into());
        }
        let tape = Tape::new([expr]);
        if tape.leaves().any(|symbol| matches!(symbol, Symbol::Noise(_) | Symbol::Normal(_))) {
            return Err(Mistake::new("noise and normals have no derivative", self.span_from(first))
                .help("move them outside the derivative"));
        }
        // The walk takes time even where its result is zero.
        let spent = self.scope.budget.borrow_mut().spend(tape.instructions.len());
        spent.map_err(|limit| self.past_limit(limit, first))?;
        Ok(expr.derivative(axis))
    }

    fn miscounted(&self, function: Function, given: usize, first: usize) -> Mistake {
        let name = &self.text[self.tokens[first].1.clone()];
        let (count, usage) = match function {
            Function::Unary(_) | Function::Derivative(_) => ("1 argument", "a"),
            Function::Atan2 => ("2 arguments", "y, x"),
            Function::Extreme(_) => ("2 or more arguments", "a, b"),
            Function::If => ("3 arguments", "condition, a, b"),
            Function::Noise => ("at most 1 argument", "seed"),
        };
        Mistake::new(format!("`{name}` takes {count}, not {given}"), self.span_from(first))
            .help(format!("write `{name}({usage})`; commas separate arguments, and decimals take a point"))
    }
}
