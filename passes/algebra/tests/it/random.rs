//! Random expressions, evaluated before and after simplification.

use iolb_algebra::{Formula, ratio};
use num_traits::ToPrimitive;
use proptest::prelude::*;
use proptest::sample::select;

use crate::{int, point, seeded, symbols};

/// A formula with its value, worked out step by step in floating point.
type Valued = (Formula, f64);

const EXPONENTS: [(i64, i64); 7] = [(2, 1), (3, 1), (-1, 1), (1, 2), (-1, 2), (3, 2), (2, 3)];

/// Whether rounding could decide on which side of an integer the value lies.
fn is_borderline(value: f64) -> bool {
    (value - value.round()).abs() < 1e-6
}

fn power((base, x): Valued, (p, q): (i64, i64)) -> Valued {
    if x.abs() < 1e-3 || (x < 0.0 && q > 1) {
        return (base, x);
    }
    (base.pow(&ratio(p, q)), x.powf(p as f64 / q as f64))
}

fn expression(values: [i64; 3]) -> impl Strategy<Value = Valued> {
    let symbol = (0..3usize).prop_map(move |at| (symbols()[at].clone(), values[at] as f64));
    let number = (-4..=6i64).prop_map(|value| (int(value), value as f64));
    prop_oneof![2 => symbol, 1 => number].prop_recursive(4, 16, 2, |inner| {
        let binary =
            (inner.clone(), inner.clone(), 0..6).prop_map(|((a, x), (b, y), op)| match op {
                0 => (a + b, x + y),
                1 => (a - b, x - y),
                2 => (Formula::max([a, b]), x.max(y)),
                3 => (Formula::min([a, b]), x.min(y)),
                _ => (a * b, x * y),
            });
        let floor = inner.clone().prop_map(|(a, x)| match x / 3.0 {
            third if is_borderline(third) || third.abs() > 1e6 => (a, x),
            third => ((a / int(3)).floor(), third.floor()),
        });
        let power = (inner, select(&EXPONENTS[..])).prop_map(|(base, e)| power(base, e));
        prop_oneof![3 => binary, 2 => power, 1 => floor]
    })
}

fn case() -> impl Strategy<Value = ([i64; 3], Valued)> {
    [-4..=6i64, -4..=6, 1..=9].prop_flat_map(|values| (Just(values), expression(values)))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn simplification_keeps_the_value(([m, n, s], (formula, value)) in case()) {
        let tolerance = 1e-6 * value.abs().max(1.0);
        let point = point(m, n, s);
        prop_assert!((formula.approx(&point) - value).abs() <= tolerance);
        let constant = formula.substitute(|size| Some(int(point.sizes[size.0]))).at_cache(&int(s));
        for formula in [formula, constant] {
            let ceiling = formula.ceil_at(&point).and_then(|ceiling| ceiling.to_f64()).unwrap();
            prop_assert!(((value - tolerance).ceil()..=(value + tolerance).ceil()).contains(&ceiling));
        }
    }

    #[test]
    fn leading_terms_dominate((_, (formula, _)) in case()) {
        // Only exact arithmetic survives the cancellation at these sizes.
        let power_of_ten = |exponent| int(10).pow(&ratio(exponent, 1));
        let at_large_sizes = |formula: &Formula| {
            let formula = formula.substitute(|size| Some(power_of_ten(150) * int([11, 17][size.0]) + int(1)));
            formula.at_cache(&power_of_ten(12))
        };
        let (whole, leading) = (at_large_sizes(&formula), at_large_sizes(&formula.leading()));
        let permille = (int(1000) * &leading / &whole).ceil_at(&point(0, 0, 1));
        // With a `Max` or a floor among them, the top terms can vanish for some sizes.
        if let Some(permille) = permille.filter(|_| !whole.is_zero() && !leading.is_zero()) {
            prop_assert!((990.into()..=1010.into()).contains(&permille), "{:?}", formula.leading());
        }
    }
}
