//! The vertices and rays of a polyhedron, by the double description method.
//!
//! With them, the least value of a linear function is a few dot products.

use std::collections::BTreeSet;

use iolb_poly::steps::{Atom, Conjunction, Form};
use itertools::Itertools;
use num_integer::Integer;

use crate::tuning::MAX_GENERATORS;

/// The point `coordinates / weight`, or a direction if `weight` is zero.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Generator {
    pub weight: i128,
    pub coordinates: Vec<i128>,
}

/// A weight, the kept axes, and then the other variables.
type Vector = Vec<i128>;

struct Ray {
    vector: Vector,
    /// The constraints that it meets with equality, as bits.
    tight: u128,
}

struct Cone {
    lines: Vec<Vector>,
    rays: Vec<Ray>,
    constraints: u32,
}

/// Those of the rational points of `case`, on the axes `kept` and for any sizes.
/// `None` if there are too many, or their numbers grow too large.
pub(super) fn generators(case: &Conjunction, kept: &[usize]) -> Option<Vec<Generator>> {
    let mut forms = case.non_negative.clone();
    for form in &case.zero {
        forms.extend([form.clone(), form.times(-1).ok()?]);
    }
    let used: BTreeSet<Atom> = forms.iter().flat_map(Form::atoms).cloned().collect();
    for atom in &used {
        if let Atom::Floor(dividend, divisor) = atom {
            let remainder = Form::clone(dividend)
                .add(-divisor, &Form::of(atom.clone()))
                .ok()?;
            forms.push(remainder.times(-1).ok()?.plus(divisor - 1).ok()?);
            forms.push(remainder);
        }
    }
    let kept_atoms = kept.iter().map(|&axis| Atom::Axis(axis));
    let mut atoms = kept_atoms.collect_vec();
    let others = used.iter().filter(|atom| !atoms.contains(atom));
    atoms.extend(others.cloned().collect_vec());
    let row = |form: &Form| {
        let terms = atoms
            .iter()
            .map(|atom| form.terms.get(atom).copied().unwrap_or(0));
        let numbers = std::iter::once(form.constant).chain(terms);
        numbers.map(i128::from).collect_vec()
    };
    let mut rows = forms.iter().map(row).unique().collect_vec();
    let is_dropped = |&at: &usize| !matches!(atoms[at - 1], Atom::Size(_));
    let dropped = (kept.len() + 1..=atoms.len())
        .filter(is_dropped)
        .collect_vec();
    for &column in &dropped {
        rows = without(rows, column)?;
    }
    let unit = |at| (0..=atoms.len()).map(|it| i128::from(it == at)).collect();
    let mut cone = Cone {
        lines: (0..=atoms.len())
            .filter(|at| !dropped.contains(at))
            .map(unit)
            .collect(),
        rays: Vec::new(),
        constraints: 0,
    };
    cone.cut(&unit(0))?;
    rows.iter().try_for_each(|row| cone.cut(row))?;
    let opposite = |line: &Vector| line.iter().map(|it| -it).collect();
    let vectors = (cone.lines.iter().map(opposite))
        .chain(cone.lines.iter().cloned())
        .chain(cone.rays.into_iter().map(|ray| ray.vector));
    let generator = |vector: Vector| Generator {
        weight: vector[0],
        coordinates: vector[1..=kept.len()].to_vec(),
    };
    Some(vectors.map(generator).collect())
}

/// Fourier-Motzkin elimination. Each loop that is left out halves the number of vertices.
fn without(rows: Vec<Vector>, column: usize) -> Option<Vec<Vector>> {
    let (mut rest, bounds): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| row[column] == 0);
    let (lower, upper): (Vec<_>, Vec<_>) = bounds.into_iter().partition(|row| row[column] > 0);
    for (lower, upper) in lower.iter().cartesian_product(&upper) {
        let row = combined(lower[column], upper, upper[column], lower)?;
        if !rest.contains(&row) && (row[0] < 0 || row[1..].iter().any(|&it| it != 0)) {
            rest.push(row);
        }
    }
    (rest.len() < u128::BITS as usize).then_some(rest)
}

fn dot(a: &[i128], b: &[i128]) -> Option<i128> {
    (a.iter().zip(b)).try_fold(0, |sum: i128, (a, b)| sum.checked_add(a.checked_mul(*b)?))
}

/// `p·a − q·b` in lowest terms, which fit in 64 bits.
pub(super) fn combined(p: i128, a: &[i128], q: i128, b: &[i128]) -> Option<Vector> {
    let entry = |(a, b): (&i128, &i128)| p.checked_mul(*a)?.checked_sub(q.checked_mul(*b)?);
    let vector: Vector = a.iter().zip(b).map(entry).collect::<Option<_>>()?;
    let divisor = vector.iter().fold(0, |gcd, it| it.gcd(&gcd)).max(1);
    let reduced = |it: i128| i64::try_from(it / divisor).ok().map(i128::from);
    vector.into_iter().map(reduced).collect()
}

impl Cone {
    /// Keeps the half on which `row` is not negative.
    fn cut(&mut self, row: &Vector) -> Option<()> {
        let bit = 1u128.checked_shl(self.constraints)?;
        self.constraints += 1;
        if let Some(at) = self.lines.iter().position(|line| dot(row, line) != Some(0)) {
            let mut vector = self.lines.remove(at);
            let slope = dot(row, &vector)?;
            vector.iter_mut().for_each(|it| *it *= slope.signum());
            self.rays.iter_mut().for_each(|ray| ray.tight |= bit);
            let rays = self.rays.iter_mut().map(|ray| &mut ray.vector);
            for other in rays.chain(&mut self.lines) {
                *other = combined(slope.checked_abs()?, other, dot(row, other)?, &vector)?;
            }
            let tight = bit - 1;
            self.rays.push(Ray { vector, tight });
            return Some(());
        }
        let values = self.rays.iter().map(|ray| dot(row, &ray.vector));
        let (values, mut added) = (values.collect::<Option<Vec<_>>>()?, Vec::new());
        let with_sign = |sign| values.iter().positions(move |it| it.signum() == sign);
        for (inside, outside) in with_sign(1).cartesian_product(with_sign(-1)) {
            let (a, b) = (&self.rays[inside], &self.rays[outside]);
            let common = a.tight & b.tight;
            // Two rays are adjacent if no third lies on their smallest common face.
            let mut on_face = self.rays.iter().filter(|ray| ray.tight & common == common);
            if on_face.nth(2).is_none() {
                added.push(Ray {
                    vector: combined(values[inside], &b.vector, values[outside], &a.vector)?,
                    tight: common | bit,
                });
            }
        }
        for (mut ray, value) in std::mem::take(&mut self.rays).into_iter().zip(values) {
            ray.tight |= if value == 0 { bit } else { 0 };
            self.rays.extend((value >= 0).then_some(ray));
        }
        self.rays.extend(added);
        (self.rays.len() <= MAX_GENERATORS).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_has_its_corners_and_a_wedge_its_rays() {
        let (i, j) = (Form::axis(0), Form::axis(1));
        let mut case = Conjunction {
            zero: Vec::new(),
            non_negative: vec![j.clone(), i.clone().add(-2, &j).unwrap()],
        };
        let found = |case: &Conjunction| {
            let all = generators(case, &[0, 1]).unwrap().into_iter().sorted();
            all.map(|it| (it.weight, it.coordinates)).collect_vec()
        };
        let wedge = [(0, vec![1, 0]), (0, vec![2, 1]), (1, vec![0, 0])];
        assert_eq!(found(&case), wedge);
        (case.non_negative).push(i.times(-1).unwrap().plus(5).unwrap());
        let triangle = [(1, vec![0, 0]), (1, vec![5, 0]), (2, vec![10, 5])];
        assert_eq!(found(&case), triangle);
    }
}
