/// Why the checker could not do what it was asked.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Io(#[from] std::io::Error),
    /// `mlir-opt` or `iolb` could not be started, failed, or ran out of time.
    #[error("{0}")]
    Tool(String),
    /// Text that is not the IR, formula or table that it should be.
    #[error("{0}")]
    Syntax(String),
    /// A construct that the interpreter does not know.
    #[error("cannot run {0}")]
    Unsupported(String),
    /// The program has no meaning at these sizes, so no bound can be wrong there.
    #[error("undefined behaviour: {0}")]
    Undefined(&'static str),
    #[error("the run is longer than the limit on steps")]
    TooLong,
    #[error("no value for the size {0}")]
    MissingSize(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

pub(crate) fn syntax(expected: &str, found: &str) -> Error {
    let found: String = found.chars().take(120).collect();
    Error::Syntax(format!("expected {expected} at `{found}`"))
}
