use serde_json::Value;

use crate::{MATMUL, SMALL, assert_has, functions, iolb, square, success};

/// Written when schema 1 was set. Add to it, and never take from it.
const SCHEMA_1: &str = include_str!("schema-1.json");

/// Each field of `stored` is there with the same type. Figures may improve.
fn assert_covers(current: &Value, stored: &Value, path: &str) {
    assert_eq!(
        std::mem::discriminant(current),
        std::mem::discriminant(stored),
        "{path}"
    );
    match stored {
        Value::Object(fields) => {
            for (key, field) in fields {
                let path = format!("{path}.{key}");
                assert_covers(current.get(key).expect(&path), field, &path);
            }
        }
        Value::Array(items) if !items.is_empty() => {
            assert_covers(&current[0], &items[0], &format!("{path}[0]"))
        }
        Value::Number(number) => assert_eq!(current.is_f64(), number.is_f64(), "{path}"),
        _ => {}
    }
}

#[test]
fn every_field_of_schema_1_is_still_written() {
    let arguments =
        format!("{MATMUL} {SMALL} --simulate --peak-rate 8G --bandwidth 16GB/s --format json");
    let current: Value = serde_json::from_str(&success(&mut iolb(&arguments), "")).unwrap();
    let stored: Value = serde_json::from_str(SCHEMA_1).unwrap();
    assert_covers(&current, &stored, "");
    assert_eq!(current["schema"], 1);
    for key in ["name", "status", "parameters", "leading", "intensity"] {
        assert_eq!(
            current["functions"][0][key], stored["functions"][0][key],
            "{key}"
        );
    }
}

#[test]
fn the_value_needs_the_cache_and_every_size() {
    for partly in ["", "--cache-words 8", "--param N=4"] {
        assert_eq!(
            functions(partly, &square("f"))[0].get("value"),
            Some(&Value::Null)
        );
    }
    let value = &functions("--cache-size 64 --param N=4", &square("f"))[0]["value"];
    assert_eq!(
        [&value["cache_words"], &value["loads"], &value["bytes"]],
        [8, 4, 32]
    );
}

#[test]
fn integers_keep_all_their_digits() {
    let size = "1000000000000000";
    let arguments =
        format!("{MATMUL} --cache-words 64 --param NI={size},NJ={size},NK={size} --format json");
    let operations = format!("\"operations\": 2{},", "0".repeat(45));
    assert_has(&success(&mut iolb(&arguments), ""), &[&operations]);
}

#[test]
fn the_status_says_how_much_was_understood() {
    let source = "func.func private @g(memref<?xf64>)
        func.func @only_calls(%x: memref<?xf64>) {
          call @g(%x) : (memref<?xf64>) -> ()
          return
        }
        func.func @empty() { return }";
    let all = functions("- idioms/opaque-call.mlir", source);
    assert_eq!(
        [0, 1, 2].map(|index| &all[index]["status"]),
        ["skipped", "complete", "partial"]
    );
    assert!(
        all[0]["notes"][0]
            .as_str()
            .unwrap()
            .starts_with("<stdin>:3:11: ")
    );
}

#[test]
fn simulated_loads_lie_between_the_bounds() {
    let value = &functions(&format!("{MATMUL} {SMALL} --simulate"), "")[0]["value"];
    for schedule in ["as_written", "tiled"] {
        let simulated = &value["simulation"][schedule];
        let [least, optimal, lru, most] = [
            &value["loads"],
            &simulated["optimal"],
            &simulated["lru"],
            &value["upper_bound"][schedule],
        ]
        .map(|count| count.as_u64().unwrap());
        assert!(least <= optimal && optimal <= lru.min(most), "{value}");
    }
}
