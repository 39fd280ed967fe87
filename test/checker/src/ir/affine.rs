//! Affine maps and integer sets.

use super::text;

#[derive(Debug)]
pub enum Expr {
    Constant(i64),
    Operand(usize),
    Binary(Operator, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    FloorDiv,
    CeilDiv,
    Mod,
}

impl Expr {
    /// `None` on overflow, and for a divisor that is not positive.
    pub fn at(&self, operands: &[i64]) -> Option<i64> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Operand(position) => operands.get(*position).copied(),
            Self::Binary(operator, left, right) => {
                let (left, right) = (left.at(operands)?, right.at(operands)?);
                match operator {
                    Operator::Add => left.checked_add(right),
                    Operator::Subtract => left.checked_sub(right),
                    Operator::Multiply => left.checked_mul(right),
                    _ if right <= 0 => None,
                    Operator::FloorDiv => Some(left.div_euclid(right)),
                    Operator::CeilDiv => Some(left.checked_add(right - 1)?.div_euclid(right)),
                    Operator::Mod => Some(left.rem_euclid(right)),
                }
            }
        }
    }
}

#[derive(Debug)]
pub struct Map {
    pub arity: usize,
    pub results: Vec<Expr>,
}

impl Map {
    pub fn identity(arity: usize) -> Self {
        let results = (0..arity).map(Expr::Operand).collect();
        Self { arity, results }
    }

    /// Reads an `affine_map`, or an `affine_set` as the expressions that must not be negative.
    pub fn parse(attribute: &str) -> Option<Self> {
        let (dimensions, rest) = text::group(text::angled(attribute)?)?;
        let (symbols, rest) = text::group(rest).unwrap_or(("", rest));
        let names = [text::items(dimensions), text::items(symbols)].concat();
        let (body, _) = text::group(rest.trim_start_matches(['-', '>', ':']))?;
        let mut results = Vec::new();
        for item in text::items(body) {
            if let Some(zero) = item.strip_suffix("== 0") {
                results.push(expression(zero, &names)?);
                results.push(expression(&format!("-({zero})"), &names)?);
            } else {
                results.push(expression(item.trim_end_matches(">= 0"), &names)?);
            }
        }
        let arity = names.len();
        Some(Self { arity, results })
    }
}

fn expression(source: &str, names: &[&str]) -> Option<Expr> {
    let spaced = source
        .replace('(', " ( ")
        .replace(')', " ) ")
        .replace('-', " - ");
    let tokens = spaced.split_whitespace().rev().collect();
    let mut parser = Parser { tokens, names };
    parser.sum().filter(|_| parser.tokens.is_empty())
}

struct Parser<'a> {
    /// Last token first.
    tokens: Vec<&'a str>,
    names: &'a [&'a str],
}

impl Parser<'_> {
    fn chain(
        &mut self,
        operators: &[(&str, Operator)],
        operand: fn(&mut Self) -> Option<Expr>,
    ) -> Option<Expr> {
        let mut left = operand(self)?;
        while let Some(&(_, operator)) = operators
            .iter()
            .find(|(token, _)| self.tokens.last() == Some(token))
        {
            self.tokens.pop();
            left = Expr::Binary(operator, left.into(), operand(self)?.into());
        }
        Some(left)
    }

    fn sum(&mut self) -> Option<Expr> {
        let operators = [("+", Operator::Add), ("-", Operator::Subtract)];
        self.chain(&operators, Self::product)
    }

    fn product(&mut self) -> Option<Expr> {
        let operators = [
            ("*", Operator::Multiply),
            ("floordiv", Operator::FloorDiv),
            ("ceildiv", Operator::CeilDiv),
            ("mod", Operator::Mod),
        ];
        self.chain(&operators, Self::atom)
    }

    fn atom(&mut self) -> Option<Expr> {
        match self.tokens.pop()? {
            "(" => self.sum().filter(|_| self.tokens.pop() == Some(")")),
            "-" => Some(Expr::Binary(
                Operator::Subtract,
                Expr::Constant(0).into(),
                self.atom()?.into(),
            )),
            word => match self.names.iter().position(|name| *name == word) {
                Some(position) => Some(Expr::Operand(position)),
                None => word.parse().ok().map(Expr::Constant),
            },
        }
    }
}
