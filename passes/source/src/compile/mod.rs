//! Runs a compiler, without a shell and without its optimiser. All that it writes goes into a
//! temporary directory.

mod database;
mod user_flags;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

use serde_json::json;

use crate::Request;
pub use database::Database;

/// Assembly comments that stand in for the pragmas, which the compiler would drop.
pub const REGION_START: &str = "# iolb: scop";
pub const REGION_END: &str = "# iolb: endscop";

/// At `-O0` the bodies of inline functions would be missing.
const CLANG: &str = "-O1 -g -gcolumn-info -fstandalone-debug -c -emit-llvm -w -fno-color-diagnostics \
    -Xclang -disable-llvm-passes -Xclang -disable-lifetime-markers -fno-discard-value-names \
    -fno-math-errno -ffp-contract=off -fcx-limited-range -U_FORTIFY_SOURCE -D__NO_INLINE__";
const FLANG: &str = "-O1 -g -c -emit-llvm -w -ffp-contract=off -fno-version-loops-for-stride \
    -mllvm -opt-bisect-limit=0 -mllvm -opt-bisect-verbose=false";

/// Enough of OpenMP's header for a kernel, where the real one is not installed.
const OPENMP: &str = "#ifdef __cplusplus\nextern \"C\" {\n#endif\n\
    int omp_get_thread_num(void), omp_get_num_threads(void), omp_get_max_threads(void), omp_get_num_procs(void);\n\
    void omp_set_num_threads(int), omp_set_dynamic(int);\ndouble omp_get_wtime(void);\n\
    #ifdef __cplusplus\n}\n#endif\n";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    Cpp,
    Fortran,
    Llvm,
}

impl Language {
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?;
        Some(match &*extension.to_ascii_lowercase() {
            _ if extension == "C" => Self::Cpp,
            "c" | "h" | "i" => Self::C,
            "cc" | "cpp" | "cxx" | "c++" | "hh" | "hpp" | "hxx" | "ii" => Self::Cpp,
            "f" | "for" | "ftn" | "f77" | "f90" | "f95" | "f03" | "f08" | "f18" => Self::Fortran,
            "ll" | "bc" => Self::Llvm,
            _ => return None,
        })
    }

    fn compiler(self) -> &'static str {
        match self {
            Self::Fortran => "flang",
            _ => "clang",
        }
    }
}

/// If `is_thorough`, static and inline functions that nothing calls are compiled too. That fails on
/// some headers, and is slow on those of C++.
pub fn bitcode(request: &Request, is_thorough: bool) -> Result<Vec<u8>, String> {
    let cannot = |why: io::Error| format!("cannot compile {}: {why}", request.name);
    let scratch = tempfile::Builder::new()
        .prefix("iolb-")
        .tempdir()
        .map_err(cannot)?;
    let scratch_path = std::path::absolute(scratch.path()).map_err(cannot)?;
    let output = scratch_path.join("output.bc");
    let (mut command, file) = command(request)?;
    command.args(own_flags(request, &file, &scratch_path, is_thorough).map_err(cannot)?);
    command
        .arg(&file)
        .arg("-o")
        .arg(&output)
        .env("TMPDIR", &scratch_path);
    let outcome = command.stdin(Stdio::null()).output().map_err(cannot)?;
    if outcome.status.success() {
        return fs::read(&output).map_err(cannot);
    }
    let said = String::from_utf8_lossy(&outcome.stderr);
    let compiler = request.language.compiler();
    Err(format!(
        "{compiler}-22 cannot compile {}\n{}",
        request.name,
        said.trim_end()
    ))
}

/// The compiler with the user's flags, and the name of the file from where it runs.
fn command(request: &Request) -> Result<(Command, PathBuf), String> {
    let mut command = Command::new(program(request)?);
    let mut file = request.path.to_owned();
    let is_fortran = request.language == Language::Fortran;
    if let Some(database) = request
        .database
        .filter(|_| request.language != Language::Llvm)
    {
        let entry = database.entry(request.path, request.name)?;
        command
            .current_dir(&entry.directory)
            .args(user_flags::about_meaning(&entry.arguments, is_fortran));
        file.clone_from(&entry.file);
    }
    command.args(user_flags::without_outputs(request.flags));
    if file.as_os_str().as_encoded_bytes().starts_with(b"-")
        || file.to_string_lossy().starts_with('@')
    {
        file = Path::new(".").join(file);
    }
    Ok((command, file))
}

/// Debian's name for it on the path, or else the one beside the LLVM of this build.
fn program(request: &Request) -> Result<PathBuf, String> {
    let compiler = request.language.compiler();
    let path = env::var_os("PATH").unwrap_or_default();
    let on_path = env::split_paths(&path).map(|directory| directory.join(format!("{compiler}-22")));
    let programs = env::var_os("IOLB_COMPILERS").map(PathBuf::from);
    let beside = programs
        .as_deref()
        .unwrap_or(Path::new(env!("IOLB_LLVM_PROGRAMS")))
        .join(compiler);
    let mut candidates = on_path.filter(|_| programs.is_none()).chain([beside]);
    let found = candidates.find(|program| program.is_file());
    found.and_then(|program| std::path::absolute(program).ok()).ok_or_else(|| {
        format!(
            "cannot read {}: {compiler}-22 is missing; on Debian and Ubuntu, run: sudo apt-get install {compiler}-22",
            request.name
        )
    })
}

fn own_flags(
    request: &Request,
    file: &Path,
    scratch: &Path,
    is_thorough: bool,
) -> io::Result<Vec<OsString>> {
    let words = |text: &str| {
        text.split_whitespace()
            .map(OsString::from)
            .collect::<Vec<_>>()
    };
    let language = match request.language {
        Language::Fortran => {
            return Ok([words(FLANG), vec!["-module-dir".into(), scratch.into()]].concat());
        }
        Language::Llvm => {
            return Ok(words(
                "-O0 -c -emit-llvm -w -Xclang -disable-llvm-passes -fverify-intermediate-code -x ir",
            ));
        }
        Language::C => "c",
        Language::Cpp => "c++",
    };
    fs::write(scratch.join("omp.h"), OPENMP)?;
    let mut flags = [words(CLANG), vec!["-idirafter".into(), scratch.into()]].concat();
    flags.extend(is_thorough.then(|| "-femit-all-decls".into()));
    if let Some(marked) = with_markers(&fs::read(request.path)?) {
        // The compiler sees the marked text in the place of the file.
        let (copy, overlay) = (scratch.join("marked"), scratch.join("overlay.json"));
        let root = json!({"type": "file", "name": std::path::absolute(file)?.to_string_lossy(), "external-contents": copy.to_string_lossy()});
        fs::write(&copy, marked)?;
        fs::write(
            &overlay,
            json!({"version": 0, "use-external-names": false, "roots": [root]}).to_string(),
        )?;
        flags.extend(["-ivfsoverlay".into(), overlay.into()]);
    }
    if !request.flags.iter().any(|flag| flag.starts_with("-x")) {
        flags.extend(["-x".into(), language.into()]);
    }
    Ok(flags)
}

/// The text with a marker in place of each `#pragma scop` and `#pragma endscop`, if it has any.
fn with_markers(text: &[u8]) -> Option<Vec<u8>> {
    let marker = |line: &[u8]| {
        let directive = str::from_utf8(line).ok()?.trim_start().strip_prefix('#')?;
        let name = directive.trim_start().strip_prefix("pragma")?.trim_start();
        let rest = name.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
        let marker = match &name[..name.len() - rest.len()] {
            "scop" => REGION_START,
            "endscop" => REGION_END,
            _ => return None,
        };
        let comment = rest.find('/').map_or("\n", |start| &rest[start..]);
        Some(format!("__asm__(\"{marker}\");{comment}").into_bytes())
    };
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    let marked: Vec<u8> = lines
        .flat_map(|line| marker(line).unwrap_or_else(|| line.to_vec()))
        .collect();
    (marked != text).then_some(marked)
}
