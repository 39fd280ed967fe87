//! What is known of the functions of standard libraries. A file's own definition comes first, since
//! that is inlined.

/// Stands for an instruction that has no counterpart in MLIR and touches no memory.
pub const UNKNOWN_OPERATION: &str = "llvm.unknown";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    /// With its operation in MLIR.
    Mathematical(&'static str),
    /// No part of the computation.
    Ignored,
    /// Returns its first argument.
    Identity,
    Allocate,
    AllocateZeros,
    /// Stores a new block through its first argument, and returns 0.
    AllocateInto,
    Copy,
    Move,
    Fill,
    /// `LSAME` of the BLAS and LAPACK: whether two letters are the same but for their case.
    SameLetter,
    /// Touches no memory.
    Pure,
    /// Writes none of the program's memory.
    Output,
    /// Writes only through its arguments, and keeps none.
    Input,
    Unknown,
}

/// Operations of MLIR, each with the names that C and LLVM give it.
const MATHEMATICAL: &str = "math.sqrt=sqrt math.cbrt=cbrt math.exp=exp math.exp2=exp2 \
    math.expm1=expm1 math.log=log math.log2=log2 math.log10=log10 math.log1p=log1p math.sin=sin \
    math.cos=cos math.tan=tan math.asin=asin math.acos=acos math.atan=atan math.atan2=atan2 \
    math.sinh=sinh math.cosh=cosh math.tanh=tanh math.asinh=asinh math.acosh=acosh math.atanh=atanh \
    math.erf=erf math.erfc=erfc math.powf=pow math.fpowi=powi math.absf=fabs math.floor=floor \
    math.ceil=ceil math.round=round math.trunc=trunc math.roundeven=roundeven,rint,nearbyint \
    math.copysign=copysign math.fma=fma,fmuladd arith.remf=fmod arith.minnumf=fmin,minnum \
    arith.maxnumf=fmax,maxnum arith.minimumf=minimum arith.maximumf=maximum arith.minsi=smin \
    arith.maxsi=smax arith.minui=umin arith.maxui=umax math.absi=abs,labs,llabs math.ctpop=ctpop";

/// A name that ends in `*` is a prefix.
const OTHERS: [(Callee, &str); 12] = [
    (
        Callee::Ignored,
        "free _ZdlPv* _ZdaPv* llvm.dbg.* llvm.lifetime.* llvm.assume llvm.stack* llvm.prefetch* \
         llvm.invariant.* llvm.experimental.noalias.* llvm.fake.use",
    ),
    (Callee::Identity, "llvm.threadlocal.address* llvm.launder.*"),
    (
        Callee::Allocate,
        "malloc aligned_alloc memalign _Znwm _Znam _ZnwmSt11align_val_t _ZnamSt11align_val_t",
    ),
    (Callee::AllocateZeros, "calloc"),
    (Callee::AllocateInto, "posix_memalign"),
    (Callee::Copy, "memcpy llvm.memcpy.p* llvm.memcpy.inline.*"),
    (Callee::Move, "memmove llvm.memmove.p*"),
    (Callee::Fill, "memset llvm.memset.p* llvm.memset.inline.*"),
    (Callee::SameLetter, "lsame_"),
    (
        Callee::Pure,
        "llvm.unknown llvm.umul.with.* llvm.vector.reduce.* llvm.is.fpclass.* hypot hypotf",
    ),
    (
        Callee::Output,
        "printf fprintf puts fputs putchar fflush fwrite perror clock rand srand random drand48 atoi \
         atol atof strlen __errno_location _ZNSols* _ZNSt6chrono* omp_get_* _FortranAioBegin* _FortranAioOutput* _FortranAioEndIoStatement",
    ),
    (
        Callee::Input,
        "scanf fscanf sscanf __isoc99_* __isoc23_* fread time gettimeofday clock_gettime \
         _FortranAioInput* _FortranACpuTime",
    ),
];

pub fn callee(name: &str) -> Callee {
    let matches = |pattern: &str| match pattern.strip_suffix('*') {
        Some(prefix) => name.starts_with(prefix),
        None => name == pattern,
    };
    let other = OTHERS
        .iter()
        .find(|(_, names)| names.split(' ').any(matches));
    let known = other.map(|&(callee, _)| callee);
    known
        .or_else(|| mathematical(name))
        .unwrap_or(Callee::Unknown)
}

/// `sqrt`, `sqrtf`, `sqrtl` and `llvm.sqrt.f64` are all the same.
fn mathematical(name: &str) -> Option<Callee> {
    let intrinsic = name
        .strip_prefix("llvm.")
        .and_then(|rest| rest.split('.').next());
    let is_it = |stem: &str| match intrinsic {
        Some(intrinsic) => intrinsic == stem,
        None => matches!(name.strip_prefix(stem), Some("" | "f" | "l")) && is_in_libc(stem),
    };
    let mut entries = MATHEMATICAL
        .split(' ')
        .filter_map(|entry| entry.split_once('='));
    let (operation, _) = entries.find(|(_, stems)| stems.split(',').any(is_it))?;
    Some(Callee::Mathematical(operation))
}

pub fn operand_count(operation: &str) -> usize {
    match operation {
        "math.fma" => 3,
        "math.atan2" | "math.powf" | "math.fpowi" | "math.copysign" => 2,
        _ if operation.starts_with("arith.") => 2,
        _ => 1,
    }
}

/// A function of the user's may have the name of one of LLVM's own.
fn is_in_libc(stem: &str) -> bool {
    let of_llvm = "powi fmuladd minnum maxnum minimum maximum smin smax umin umax ctpop";
    !of_llvm.split(' ').any(|name| name == stem)
}

/// Whether a symbol is one that the user never wrote.
pub fn is_of_a_runtime(symbol: &str) -> bool {
    let starts = ["_ZS", "_ZNS", "_ZNKS", "_FortranA", "__cxa", "__errno"];
    starts.iter().any(|start| symbol.starts_with(start))
}

/// The name of a callee as its author wrote it, as far as that is plain to see.
pub fn source_name(symbol: &str) -> &str {
    let Some(mut rest) = symbol.strip_prefix("_Z") else {
        let last = symbol
            .strip_prefix("_Q")
            .and_then(|rest| rest.rsplit('P').next());
        return last.unwrap_or(symbol.trim_start_matches("__isoc99_").trim_end_matches('_'));
    };
    // In C++, the last of the first run of names, each of which follows its length.
    let mut name = symbol;
    rest = rest.trim_start_matches(['N', 'K', 'L', 'S', 't']);
    loop {
        let after = rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let length = rest[..rest.len() - after.len()].parse().ok();
        match length.and_then(|length| after.split_at_checked(length)) {
            Some(parts) => (name, rest) = parts,
            None => return name,
        }
        if !symbol.starts_with("_ZN") {
            return name;
        }
    }
}
