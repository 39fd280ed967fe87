//! Which of the user's flags reach the compiler.

/// Flags whose value is the next word.
const WITH_A_VALUE: &str = "-o -MF -MT -MQ -MJ -J -module-dir -I -D -U -isystem -iquote -idirafter -include \
    -imacros -isysroot --sysroot -target -x -Xclang -mllvm -Xlinker -include-pch -serialize-diagnostics";

/// The starts of flags that write files, optimise, instrument, or hide the source's names and lines.
const UNWANTED: &str = "-o -M -J -module-dir -O -g -save-temps --save-temps -serialize-diagnostics -Wp,-M \
    -Werror -fopenmp -fopenacc -flto -fsanitize -fprofile -fcoverage --coverage -ftest-coverage \
    -ftime-trace -fsave-optimization-record -fstack-usage -finstrument -fsyntax-only -ftrapv \
    -ffile-prefix-map -fdebug-prefix-map -fdebug-compilation-dir -ffile-compilation-dir";

/// The starts of flags that change what a file means, in any compiler.
const ABOUT_C: &str = "-I -D -U -isystem -iquote -idirafter -include -imacros -isysroot --sysroot -std= \
    -ansi -march= -mavx -mfma -msse -mssse -mf16c -m32 -funsigned-char -fsigned-char -ffast-math \
    -fassociative-math -fms-extensions -fno-exceptions -fno-rtti -stdlib=";
const ABOUT_FORTRAN: &str = "-I -D -U -cpp -ffree-form -ffixed-form -ffixed-line-length -fdefault-real-8 \
    -fdefault-integer-8 -fdefault-double-8 -fimplicit-none -ffast-math";

fn starts_with_any(flag: &str, starts: &str) -> bool {
    starts.split(' ').any(|start| flag.starts_with(start))
}

/// Each flag with its value.
fn grouped(mut words: &[String]) -> Vec<&[String]> {
    let mut groups = Vec::new();
    while let Some(flag) = words.first() {
        let length = 1 + usize::from(WITH_A_VALUE.split(' ').any(|other| other == flag));
        let (group, rest) = words.split_at(length.min(words.len()));
        groups.push(group);
        words = rest;
    }
    groups
}

/// Of the flags after `--`.
pub fn without_outputs(words: &[String]) -> Vec<String> {
    let is_wanted =
        |flag: &str| !starts_with_any(flag, UNWANTED) && !matches!(flag, "-c" | "-S" | "-E");
    grouped(words)
        .into_iter()
        .filter(|group| is_wanted(&group[0]))
        .flatten()
        .cloned()
        .collect()
}

/// Of a command in a database, which may be meant for another compiler.
pub fn about_meaning(words: &[String], is_fortran: bool) -> Vec<String> {
    let starts = if is_fortran { ABOUT_FORTRAN } else { ABOUT_C };
    let is_wanted = |flag: &str| starts_with_any(flag, starts) && flag != "-include-pch";
    grouped(words)
        .into_iter()
        .filter(|group| is_wanted(&group[0]))
        .flatten()
        .cloned()
        .collect()
}
