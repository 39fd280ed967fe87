//! Loop nests from schedules, by isl's AST generator.

use isl_rs::{
    ASTExpr, ASTExprOpType as Operator, ASTExprType, ASTNode, ASTNodeType, DimType, UnionMap,
};

use super::affine::integer;
use super::{Error, Map, Result, checked, with_context};
use crate::model::{Condition, Expr, SizeId};

/// Generated code. As in the program model, `Expr::Iterator` counts the enclosing loops.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Code {
    /// `for (i = lower; i < upper; i += step)`.
    Loop {
        lower: Expr,
        upper: Expr,
        step: i64,
        body: Vec<Code>,
    },
    Branch {
        condition: Condition,
        then_body: Vec<Code>,
        else_body: Vec<Code>,
    },
    /// Runs one point of the domain of the schedule with this index.
    Instance { index: usize, point: Vec<Expr> },
}

const UNEXPECTED: Error = Error::Unsupported("the generated loops are not affine");

/// Code that visits the domains of `schedules` in the lexicographic order of their images, which
/// must all have the same number of dimensions.
pub fn generate_code(schedules: &[Map]) -> Result<Vec<Code>> {
    let union = checked(|| {
        let empty = with_context(UnionMap::empty_ctx)?;
        (schedules.iter().enumerate()).try_fold(empty, |union, (index, schedule)| {
            let name = format!("b{index}");
            union.add_map(schedule.raw().copy()?.set_tuple_name(DimType::In, &name)?)
        })
    })?;
    Reader::default().node(&syntax_tree(union)?)
}

/// isl-rs does not bind `isl_ast_build`.
#[allow(unsafe_code)]
fn syntax_tree(mut schedule: UnionMap) -> Result<ASTNode> {
    unsafe extern "C" {
        fn isl_ast_build_alloc(context: usize) -> usize;
        fn isl_ast_build_node_from_schedule_map(build: usize, schedule: usize) -> usize;
        fn isl_ast_build_free(build: usize) -> usize;
    }
    schedule.do_not_free_on_drop();
    with_context(|context| {
        // SAFETY: the context is live, the generator takes over `schedule`, which is no longer
        // freed on drop, and isl accepts a null build.
        let ptr = unsafe {
            let build = isl_ast_build_alloc(context.ptr);
            let tree = isl_ast_build_node_from_schedule_map(build, schedule.ptr);
            isl_ast_build_free(build);
            tree
        };
        let tree = (ptr != 0).then(|| ASTNode {
            ptr,
            should_free_on_drop: true,
        });
        let error = context.last_error();
        context.reset_error();
        match (tree, error) {
            (Some(tree), isl_rs::Error::None_) => Ok(tree),
            (_, isl_rs::Error::Quota) => Err(Error::Budget),
            _ => Err(Error::Isl("no code could be generated".into())),
        }
    })
}

/// isl-rs numbers these kinds from 0, but isl does from 1.
#[allow(unsafe_code)]
fn kind(node: &ASTNode) -> ASTNodeType {
    unsafe extern "C" {
        fn isl_ast_node_get_type(node: usize) -> i32;
    }
    // SAFETY: the node is live, and only borrowed.
    match unsafe { isl_ast_node_get_type(node.ptr) } {
        1 => ASTNodeType::For,
        2 => ASTNodeType::If,
        3 => ASTNodeType::Block,
        5 => ASTNodeType::User,
        _ => ASTNodeType::Error,
    }
}

#[derive(Default)]
struct Reader {
    /// isl's names for the enclosing loops.
    iterators: Vec<String>,
}

impl Reader {
    fn node(&mut self, node: &ASTNode) -> Result<Vec<Code>> {
        Ok(vec![match kind(node) {
            ASTNodeType::Block => return self.block(node),
            ASTNodeType::For => self.for_loop(node)?,
            ASTNodeType::If => Code::Branch {
                condition: self.condition(&checked(|| node.if_get_cond())?)?,
                then_body: self.node(&checked(|| node.if_get_then_node())?)?,
                else_body: match checked(|| node.if_has_else_node())? {
                    true => self.node(&checked(|| node.if_get_else_node())?)?,
                    false => Vec::new(),
                },
            },
            ASTNodeType::User => {
                let call = arguments(&checked(|| node.user_get_expr())?)?;
                let (callee, point) = call.split_first().ok_or(UNEXPECTED)?;
                Code::Instance {
                    index: number_after('b', &name(callee)?)?,
                    point: self.expressions(point)?,
                }
            }
            ASTNodeType::Mark | ASTNodeType::Error => return Err(UNEXPECTED),
        }])
    }

    fn block(&mut self, node: &ASTNode) -> Result<Vec<Code>> {
        let children = checked(|| node.block_get_children())?;
        let mut code = Vec::new();
        for at in 0..checked(|| children.size())? {
            code.extend(self.node(&checked(|| children.get_at(at))?)?);
        }
        Ok(code)
    }

    fn for_loop(&mut self, node: &ASTNode) -> Result<Code> {
        let iterator = name(&checked(|| node.for_get_iterator())?)?;
        let lower = self.expression(&checked(|| node.for_get_init())?)?;
        let test = checked(|| node.for_get_cond())?;
        let upper = match (operator(&test)?, arguments(&test)?.as_slice()) {
            (_, [left, _]) if name(left)? != iterator => return Err(UNEXPECTED),
            (Operator::Lt, [_, limit]) => self.expression(limit)?,
            (Operator::Le, [_, last]) => Expr::Sum(vec![self.expression(last)?, Expr::Constant(1)]),
            _ => return Err(UNEXPECTED),
        };
        let step = positive(self.expression(&checked(|| node.for_get_inc())?)?)?;
        self.iterators.push(iterator);
        let body = self.node(&checked(|| node.for_get_body())?)?;
        self.iterators.pop();
        Ok(Code::Loop {
            lower,
            upper,
            step,
            body,
        })
    }

    fn condition(&self, test: &ASTExpr) -> Result<Condition> {
        if checked(|| test.get_type())? == ASTExprType::Int {
            let is_false = Condition::Zero(self.expression(test)?);
            return Ok(Condition::Not(Box::new(is_false)));
        }
        let operands = arguments(test)?;
        let parts = || {
            operands
                .iter()
                .map(|part| self.condition(part))
                .collect::<Result<_>>()
        };
        let excess = |larger: usize, margin: i64| -> Result<Expr> {
            let sides = self.expressions(&operands)?;
            let [left, right] = <[Expr; 2]>::try_from(sides).map_err(|_| UNEXPECTED)?;
            let (high, low) = if larger == 0 {
                (left, right)
            } else {
                (right, left)
            };
            Ok(Expr::Sum(vec![high, negated(low), Expr::Constant(-margin)]))
        };
        Ok(match operator(test)? {
            Operator::And | Operator::AndThen => Condition::All(parts()?),
            Operator::Or | Operator::OrElse => Condition::Any(parts()?),
            Operator::Eq => Condition::Zero(excess(0, 0)?),
            Operator::Ge => Condition::NonNegative(excess(0, 0)?),
            Operator::Gt => Condition::NonNegative(excess(0, 1)?),
            Operator::Le => Condition::NonNegative(excess(1, 0)?),
            Operator::Lt => Condition::NonNegative(excess(1, 1)?),
            _ => return Err(UNEXPECTED),
        })
    }

    fn expressions(&self, list: &[ASTExpr]) -> Result<Vec<Expr>> {
        list.iter().map(|item| self.expression(item)).collect()
    }

    fn expression(&self, expression: &ASTExpr) -> Result<Expr> {
        match checked(|| expression.get_type())? {
            ASTExprType::Int => integer(&checked(|| expression.get_val())?).map(Expr::Constant),
            ASTExprType::Id => {
                let name = name(expression)?;
                Ok(match self.iterators.iter().position(|it| *it == name) {
                    Some(depth) => Expr::Iterator(depth),
                    None => Expr::Size(SizeId(number_after('s', &name)?)),
                })
            }
            _ => operation(
                operator(expression)?,
                self.expressions(&arguments(expression)?)?,
            ),
        }
    }
}

/// isl only uses its truncating division and remainder where they agree with the flooring ones,
/// or where the remainder is compared with zero.
fn operation(operator: Operator, mut operands: Vec<Expr>) -> Result<Expr> {
    match operator {
        Operator::Min => return Ok(Expr::Min(operands)),
        Operator::Max => return Ok(Expr::Max(operands)),
        Operator::Add => return Ok(Expr::Sum(operands)),
        Operator::Minus => return operands.pop().map(negated).ok_or(UNEXPECTED),
        _ => {}
    }
    let [left, right] = <[Expr; 2]>::try_from(operands).map_err(|_| UNEXPECTED)?;
    Ok(match (operator, left, right) {
        (Operator::Sub, left, right) => Expr::Sum(vec![left, negated(right)]),
        (Operator::Mul, Expr::Constant(factor), other)
        | (Operator::Mul, other, Expr::Constant(factor)) => Expr::Scaled(factor, Box::new(other)),
        (Operator::Div | Operator::FdivQ | Operator::PdivQ, left, right) => {
            Expr::FloorDiv(Box::new(left), positive(right)?)
        }
        (Operator::PdivR | Operator::ZdivR, left, right) => {
            Expr::Mod(Box::new(left), positive(right)?)
        }
        _ => return Err(UNEXPECTED),
    })
}

fn negated(expression: Expr) -> Expr {
    Expr::Scaled(-1, Box::new(expression))
}

fn positive(expression: Expr) -> Result<i64> {
    match expression {
        Expr::Constant(value) if value > 0 => Ok(value),
        _ => Err(UNEXPECTED),
    }
}

fn operator(expression: &ASTExpr) -> Result<Operator> {
    checked(|| expression.get_op_type())
}

fn arguments(expression: &ASTExpr) -> Result<Vec<ASTExpr>> {
    checked(|| {
        (0..expression.get_op_n_arg()?)
            .map(|at| expression.get_op_arg(at))
            .collect()
    })
}

fn name(expression: &ASTExpr) -> Result<String> {
    checked(|| Ok(expression.get_id()?.get_name()?.to_owned()))
}

fn number_after(prefix: char, name: &str) -> Result<usize> {
    let digits = name.strip_prefix(prefix).ok_or(UNEXPECTED)?;
    digits.parse().map_err(|_| UNEXPECTED)
}
