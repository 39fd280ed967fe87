//! The rows of `test/kernels/targets.tsv`.

use iolb_checker::targets;

use crate::support::{Report, kernel, kernels, sketch};

#[test]
fn every_kernel_reaches_its_goal_and_stays_under_its_ceiling() {
    let targets = targets(&kernels()).unwrap();
    assert_eq!(targets.len(), 49);
    let mut misses = Vec::new();
    for target in targets {
        let report = Report::of(&kernel(&target.kernel), "");
        let bound = report.bound();
        let least = report
            .in_the_limit(&target.base)
            .max(report.in_the_limit(&target.goal));
        let most = target
            .ceiling
            .map_or(f64::INFINITY, |ceiling| report.in_the_limit(&ceiling));
        if !(0.98 * least..=1.02 * most).contains(&bound) {
            misses.push(format!("{}: {}", target.kernel, report.text("leading")));
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn a_fixed_product_is_near_its_leading_term() {
    let program =
        sketch("for i 0 1024 { for j 0 1024 { for k 0 1024 { C[i,j] += A[i,k] * B[k,j] ; } } }");
    let report = Report::of(&program, "--cache-words 4096");
    assert_eq!(report.text("leading"), "2147483648/sqrt(S)");
    assert_eq!(report.loads(), (1 << 25) - 2 * 4096);
}

#[test]
fn a_short_filter_counts_whether_it_is_fixed_or_given() {
    let convolution = |taps| {
        let body = "O[y,f] += I[y+p,c] * W[p,c,f] ;";
        sketch(&format!(
            "for y 0 N {{ for f 0 M {{ for c 0 M {{ for p 0 {taps} {{ {body} }} }} }} }}"
        ))
    };
    let sizes = "--cache-words 1024 --param N=4096 --param M=512";
    let fixed = Report::of(&convolution("4"), sizes);
    fixed.assert_leads_with("4*N*M**2/sqrt(S)");
    let given = Report::of(&convolution("T"), &format!("{sizes} --param T=4"));
    assert_eq!(given.loads(), fixed.loads());
    assert!(given.loads() > 4 * 4096 * 512 * 512 / 32 * 99 / 100);
}

#[test]
fn models_lowered_from_tensors_are_complete() {
    for model in ["perceptron", "resnet-block", "attention-layer"] {
        let report = Report::of(&kernel(&format!("models/{model}")), "--cache-words 256");
        assert_eq!(report.text("status"), "complete", "{}", report.0["notes"]);
        assert!(
            report.loads() > 2 * report.0["value"]["inputs"].as_i64().unwrap(),
            "{model}"
        );
    }
}

#[test]
fn every_product_of_a_chain_counts() {
    let link = |at: usize, weights: &str| {
        let body = format!("X{}[i,j] += X{at}[i,k] * {weights}[k,j] ;", at + 1);
        format!("for i 0 N {{ for j 0 N {{ for k 0 N {{ {body} }} }} }} ")
    };
    let own: String = (0..40).map(|at| link(at, &format!("W{at}"))).collect();
    let shared: String = (0..40).map(|at| link(at, "W")).collect();
    for text in [own, shared] {
        assert_eq!(
            Report::of(&sketch(&text), "").text("leading"),
            "80*N**3/sqrt(S)"
        );
    }
}
