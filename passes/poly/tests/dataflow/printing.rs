use iolb_poly::dataflow::build;
use iolb_poly::isl::{Map, Set, session};
use iolb_poly::print;

use crate::programs::*;

fn names(list: &str) -> Vec<String> {
    list.split(' ').map(str::to_owned).collect()
}

#[test]
fn sets_read_as_chains() {
    let cases = [
        ("[i, j, k] : 0 <= k < j < i < s0", "0 <= k < j < i < N"),
        (
            "[i, j] : 1 <= i <= s0 - 2 and 0 <= j <= i",
            "1 <= i < N - 1 and 0 <= j <= i",
        ),
        (
            "[i, j] : j = i + 1 and 0 <= i < 8",
            "j = i + 1 and 0 <= i < 8",
        ),
        ("[i] : i mod 4 = 1", "i = 4*floor((i + 3)/4) - 3"),
        ("[i] : s0 >= 3", "N >= 3"),
        ("[i] : i < 0 and i > 0", "false"),
    ];
    session(1_000_000, || {
        let text = |set| {
            let set = Set::parse(&format!("[s0] -> {{ {set} }}")).unwrap();
            print::set(&set, &names("N"), &names("i j k")).unwrap()
        };
        assert_eq!(cases.map(|(set, _)| text(set)), cases.map(|(_, text)| text));
    });
}

#[test]
fn maps_leave_out_their_context() {
    session(1_000_000, || {
        let context = Set::parse("[s0] -> { [i, k] : 0 <= i, k < s0 }").unwrap();
        let map =
            Map::parse("[s0] -> { [i, k] -> [s0 - 1 - i, k - 1, floor(k/2)] : k > 0 }").unwrap();
        let map = map.intersect_domain(&context).unwrap();
        let text = print::map(&map, &context, &names("N"), &names("i k"), "S1").unwrap();
        assert_eq!(text, "S1[N - i - 1, k - 1, floor(k/2)] if k >= 1");
    });
}

#[test]
fn graphviz_labels_are_escaped() {
    let mut program = program(3, 3, vec![matmul([0, 1, 2], [0, 1, 2].map(size))]);
    program.buffers[1].name = "a\"\\\n".to_owned();
    program.buffers[2].element_bytes = 2;
    let (dot, word_bytes) = session(1_000_000, || {
        let graph = build(&program);
        (graph.to_dot("f"), graph.word_bytes)
    });
    assert_eq!(word_bytes, Some(2));
    assert!(
        dot.contains(r#"n3 -> n3 [label="B0[i, j] is S0[i, j, k - 1] if k >= 1"];"#),
        "{dot}"
    );
    assert!(dot.contains(r#"label="a\"\\ [x0, x1]"#), "{dot}");
    assert!(
        dot.contains(r"S0[i, j, k]\nline 4\nwrites B0[i, j]\n0 <= i < N0 and"),
        "{dot}"
    );
}
