//! Reads formulas with SymPy, by the line that the manual gives.

use std::process::{Command, Stdio};

use crate::{MATMUL, functions, kernels, success};

const MANUAL: &str = include_str!("../../../../docs/command.md");

/// The system's Python is the one for which `scripts/test` installs SymPy.
fn python() -> Command {
    let has_sympy = |program: &&str| {
        let output = Command::new(program).args(["-c", "import sympy"]).output();
        output.is_ok_and(|output| output.status.success())
    };
    let program = ["/usr/bin/python3", "python3"].into_iter().find(has_sympy);
    let mut command = Command::new(program.expect("install python3-sympy"));
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

#[test]
fn sympy_reads_names_that_it_has_taken() {
    let (_, rest) = MANUAL.split_once("```python\n").unwrap();
    let (recipe, _) = rest.split_once("```").unwrap();
    let matmul = std::fs::read_to_string(kernels().join(MATMUL)).unwrap();
    let mut script = String::new();
    for [i, j, k] in [["N", "E", "I"], ["Q", "gamma", "pi"], ["O", "beta", "re"]] {
        let text = matmul.replace("NI", i).replace("NJ", j).replace("NK", k);
        let function = &functions(
            &format!("--cache-words 64 --param {i}=30,{j}=40,{k}=50"),
            &text,
        )[0];
        let (bound, assumption) = (&function["lower_bound"], &function["assumptions"][0]);
        let point = format!("dict(S=64, {i}=30, {j}=40, {k}=50)");
        for text in [bound, &function["leading"], assumption] {
            script += &format!(
                "text = {text}\n{recipe}\n\
                 print(formula.subs({{s: {point}[s.name] for s in formula.free_symbols}}))\n"
            );
        }
    }
    let printed = success(&mut python(), &script);
    let [bound, leading, assumption] = printed.lines().take(3).collect::<Vec<_>>()[..] else {
        panic!("{printed}")
    };
    // No bound is below the inputs, or above the loads of the untiled loops.
    assert!((4_700..120_000).contains(&bound.parse::<u32>().unwrap()));
    assert_eq!([leading, assumption], ["15000", "True"]);
    assert_eq!(printed, format!("{bound}\n15000\nTrue\n").repeat(3));
}
