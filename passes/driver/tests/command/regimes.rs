use crate::{MATMUL, assert_has, failure, functions, iolb, success};

const BANDED: &str = "hpc/gbmv.mlir";
const NARROW: &str = "2*N*K - K**2";

#[test]
fn regimes_that_differ_are_listed_until_sizes_decide() {
    let text = success(&mut iolb(BANDED), "");
    assert_has(
        &text,
        &["N**2 loads", &format!("or {NARROW}, if N >= K + 2")],
    );
    assert_eq!(functions(BANDED, "")[0]["regimes"][0]["leading"], NARROW);
    for arguments in [MATMUL, &format!("{BANDED} --param N=100,K=5")] {
        assert_eq!(
            functions(arguments, "")[0]["regimes"],
            serde_json::json!([])
        );
    }
}

#[test]
fn an_assumption_chooses_the_regime() {
    for fact in ["K<N", "N>=2*K+1", "K-arg0<=-5", "K<100", "K>2000,K<N"] {
        let function = &functions(&format!("{BANDED} --assume {fact}"), "")[0];
        assert_eq!(function["leading"], NARROW, "{fact}");
    }
    let function = &functions(&format!("{BANDED} --assume K<N"), "")[0];
    assert_eq!(function["regimes"], serde_json::json!([]));
}

#[test]
fn bad_assumptions_are_errors() {
    for (flags, message) in [
        ("K", "invalid assumption 'K'"),
        ("K*K<N", "expected a linear comparison"),
        ("K<", "invalid assumption"),
        ("K<Q", "no function has all the sizes in the assumption"),
        (
            "K<N --assume N<K",
            "found no sizes of @gbmv with K<N and N<K",
        ),
        ("K<N --param N=5,K=5", "with K<N and N=5 and K=5"),
    ] {
        let mut command = iolb(&format!("{BANDED} --assume {flags}"));
        assert_has(&failure(&mut command, ""), &[message]);
    }
}

#[test]
fn reuse_without_a_rule_gets_a_hint() {
    let text = success(&mut iolb("hpc/fwht.mlir"), "");
    assert_has(&text, &["complete", "has reuse that no rule could use"]);
    let hints = |arguments: &str| {
        functions(arguments, "")[0]["hints"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(hints("hpc/fwht.mlir --param L=24,H=8388608"), 1);
    assert_eq!(hints("hpc/fwht.mlir --param L=24,H=8 --cache-words 64"), 0);
    assert_eq!(hints("hpc/stencil27.mlir --reassociate"), 1);
    assert_eq!(hints("hpc/transpose.mlir") + hints(MATMUL), 0);
}
