//! Nests whose instances are the points of a box, as those of linalg operations are.

use iolb_poly::model::{Access, Expr, Node, Statement};
use itertools::Itertools;

/// Loops from 0 by 1 around one statement.
pub struct BoxNest<'a> {
    extents: Vec<&'a Expr>,
    pub statement: &'a Statement,
}

impl<'a> BoxNest<'a> {
    pub fn of(mut node: &'a Node) -> Option<Self> {
        let mut extents = Vec::new();
        while let Node::Loop(inner) = node {
            let is_box =
                inner.lower == Expr::Constant(0) && inner.upper.iterators().next().is_none();
            let ([only], true) = (&inner.body[..], is_box && inner.step == 1) else {
                return None;
            };
            extents.push(&inner.upper);
            node = only;
        }
        let Node::Statement(statement) = node else {
            return None;
        };
        Some(Self { extents, statement })
    }

    /// Its accesses in the iterators of another nest, whose access `theirs` is to the same cells as
    /// its own access `own`. `None` unless `own` names each instance by a cell, and both cover one box.
    pub fn seen_from(
        &self,
        own: &Access,
        other: &Self,
        theirs: &Access,
    ) -> Option<impl Fn(&Access) -> Access + use<>> {
        (self.has_every_loop(own) && self.shape_of(own)? == other.shape_of(theirs)?)
            .then_some(())?;
        let mut iterators = vec![Expr::Constant(0); self.extents.len()];
        for (own, theirs) in own.subscripts.iter().zip(&theirs.subscripts) {
            match *own {
                Expr::Iterator(depth) => iterators[depth] = theirs.clone(),
                Expr::Constant(0) => {}
                _ => return None,
            }
        }
        Some(move |access: &Access| Access {
            buffer: access.buffer,
            subscripts: (access
                .subscripts
                .iter()
                .map(|it| substituted(it, &iterators)))
            .collect(),
        })
    }

    /// Whether each instance has a cell of its own, because each loop has a subscript to itself.
    pub fn separates(&self, access: &Access) -> bool {
        let is_plain = |subscript: &Expr| {
            let mut parts = subscript.parts();
            subscript.iterators().count() <= 1
                && parts
                    .all(|it| matches!(it, Expr::Constant(_) | Expr::Iterator(_) | Expr::Sum(_)))
        };
        self.has_every_loop(access) && access.subscripts.iter().all(is_plain)
    }

    pub fn has_every_loop(&self, access: &Access) -> bool {
        let used = (access.subscripts.iter().flat_map(Expr::iterators)).collect_vec();
        let mut loops = self.extents.iter().enumerate();
        loops.all(|(depth, extent)| used.contains(&depth) || **extent == Expr::Constant(1))
    }

    /// The box whose cells the instances access, if they access all, and no loop indexes it twice.
    pub fn shape_of(&self, access: &Access) -> Option<Vec<Expr>> {
        let mut used = access.subscripts.iter().flat_map(Expr::iterators);
        let runs = |extent: &&Expr| matches!(extent, Expr::Constant(1..));
        (used.all_unique() && self.extents.iter().all(runs)).then_some(())?;
        access
            .subscripts
            .iter()
            .map(|subscript| self.extent_of(subscript))
            .collect()
    }

    /// How many values a subscript takes, if it counts from 0 with iterators for its digits.
    fn extent_of(&self, subscript: &Expr) -> Option<Expr> {
        let digit = |term: &Expr| match term {
            Expr::Iterator(depth) => Some((1, *depth)),
            Expr::Scaled(weight, inner) => match **inner {
                Expr::Iterator(depth) => Some((*weight, depth)),
                _ => None,
            },
            _ => None,
        };
        let next = |weight: i64, &(own, depth): &(i64, usize)| match *self.extents[depth] {
            Expr::Constant(extent) if own == weight => weight.checked_mul(extent),
            _ => None,
        };
        match subscript {
            Expr::Constant(0) => Some(Expr::Constant(1)),
            Expr::Iterator(depth) => Some(self.extents[*depth].clone()),
            Expr::Sum(terms) => {
                let digits: Vec<_> = terms.iter().map(digit).collect::<Option<_>>()?;
                digits.iter().sorted().try_fold(1, next).map(Expr::Constant)
            }
            _ => None,
        }
    }
}

/// Puts `statement` in the place of that of a [`BoxNest`].
pub fn replace(mut node: &mut Node, statement: Statement) {
    while let Node::Loop(inner) = node {
        node = &mut inner.body[0];
    }
    *node = Node::Statement(statement);
}

fn substituted(expr: &Expr, iterators: &[Expr]) -> Expr {
    let all = |parts: &[Expr]| {
        parts
            .iter()
            .map(|part| substituted(part, iterators))
            .collect()
    };
    let one = |inner: &Expr| Box::new(substituted(inner, iterators));
    match expr {
        Expr::Constant(_) | Expr::Size(_) => expr.clone(),
        Expr::Iterator(depth) => iterators[*depth].clone(),
        Expr::Sum(parts) => Expr::Sum(all(parts)),
        Expr::Min(parts) => Expr::Min(all(parts)),
        Expr::Max(parts) => Expr::Max(all(parts)),
        Expr::Scaled(factor, inner) => Expr::Scaled(*factor, one(inner)),
        Expr::FloorDiv(inner, by) => Expr::FloorDiv(one(inner), *by),
        Expr::Mod(inner, by) => Expr::Mod(one(inner), *by),
    }
}
