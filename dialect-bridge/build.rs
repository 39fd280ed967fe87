//! Compiles the C++ shim and links MLIR's C API against the shared `libMLIR.so`.

use std::error::Error;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() {
    if let Err(error) = run() {
        println!("cargo::error={error}");
    }
}

fn run() -> Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=shim");
    println!("cargo::rerun-if-env-changed=MLIR_SYS_220_PREFIX");
    println!("cargo::rerun-if-env-changed=MLIR_SYS_LINK_SHARED");
    if env::var("MLIR_SYS_LINK_SHARED").as_deref() != Ok("1") {
        return Err(
            "set MLIR_SYS_LINK_SHARED=1: a plugin must share libMLIR.so with its host".into(),
        );
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let libraries = llvm_config("--libdir")?;
    provide_c_api(Path::new(&libraries), &out)?;
    compile_shim(&out)?;
    println!("cargo::rustc-link-search=native={}", out.display());
    println!("cargo::rustc-link-arg=-Wl,-rpath,{libraries}");
    // Link arguments are not inherited, so dependents read this as DEP_IOLB_SHIM_RPATH.
    println!("cargo::metadata=rpath={libraries}");
    Ok(())
}

fn llvm_config(argument: &str) -> Result<String> {
    let program = match env::var_os("MLIR_SYS_220_PREFIX") {
        Some(prefix) => Path::new(&prefix).join("bin/llvm-config"),
        None => PathBuf::from("llvm-config"),
    };
    let output = Command::new(&program).arg(argument).output();
    let output = output.map_err(|error| format!("cannot run {}: {error}", program.display()))?;
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

/// mlir-sys links `MLIR-C`, which Debian does not ship. A linker script of that name stands in for
/// it with the C API's static libraries.
fn provide_c_api(libraries: &Path, out: &Path) -> Result<()> {
    if libraries.join("libMLIR-C.so").exists() {
        return Ok(());
    }
    let mut flags = String::new();
    for archive in files(libraries, "a")? {
        let stem = archive.file_stem().unwrap_or_default().to_string_lossy();
        if let Some(part) = stem.strip_prefix("libMLIRCAPI") {
            flags += &format!("-lMLIRCAPI{part} ");
        }
    }
    Ok(fs::write(
        out.join("libMLIR-C.a"),
        format!("GROUP({flags}-lMLIR)\n"),
    )?)
}

/// MLIR's headers take many seconds to compile, so each object is kept under a hash of what it was
/// made from, in a directory that `cargo check`, `clippy` and `build` share.
fn compile_shim(out: &Path) -> Result<()> {
    let mut build = cc::Build::new();
    build.cpp(true).std("c++17").debug(false);
    build.flag("-isystem").flag(llvm_config("--includedir")?);
    build
        .flag("-fno-exceptions")
        .flag("-fvisibility-inlines-hidden");
    if llvm_config("--has-rtti")? != "YES" {
        build.flag("-fno-rtti");
    }
    if llvm_config("--assertion-mode")? != "ON" {
        build.define("NDEBUG", None);
    }
    let compiler = build.try_get_compiler()?;

    let mut common = DefaultHasher::new();
    (compiler.path(), compiler.args(), llvm_config("--version")?).hash(&mut common);
    let cache = cache_directory(out);
    fs::create_dir_all(&cache)?;
    let sources = files(Path::new("shim"), "cpp")?;
    for source in &sources {
        let mut hasher = common.clone();
        hash_with_includes(source, &mut hasher)?;
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        let object = cache.join(format!("{stem}-{:016x}.o", hasher.finish()));
        if !object.exists() {
            compile(compiler.to_command(), source, &object)?;
        }
        build.object(object);
    }
    if !sources.is_empty() {
        build.try_compile("iolb_shim")?;
    }
    Ok(())
}

/// Cargo lays `out` out as `PROFILE/build/PACKAGE/out`.
fn cache_directory(out: &Path) -> PathBuf {
    let build = out
        .ancestors()
        .nth(2)
        .filter(|path| path.ends_with("build"));
    build.unwrap_or(out).join("iolb-shim")
}

/// Hashes `file` and the shim's headers that it includes.
fn hash_with_includes(file: &Path, hasher: &mut DefaultHasher) -> Result<()> {
    let text = fs::read_to_string(file)?;
    text.hash(hasher);
    for name in text
        .lines()
        .filter_map(|line| line.strip_prefix("#include \""))
    {
        let header = file.with_file_name(name.trim_end_matches('"'));
        if !name.contains('/') && header.exists() {
            hash_with_includes(&header, hasher)?;
        }
    }
    Ok(())
}

/// Writes `object` only once it is complete.
fn compile(mut compiler: Command, source: &Path, object: &Path) -> Result<()> {
    let partial = object.with_extension(format!("{}.tmp", std::process::id()));
    let output = compiler
        .arg("-c")
        .arg(source)
        .arg("-o")
        .arg(&partial)
        .output()?;
    for line in String::from_utf8_lossy(&output.stderr).lines() {
        println!("cargo::warning={line}");
    }
    if !output.status.success() {
        return Err(format!("{} does not compile", source.display()).into());
    }
    Ok(fs::rename(partial, object)?)
}

fn files(directory: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(directory)? {
        paths.push(entry?.path());
    }
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    Ok(paths)
}
