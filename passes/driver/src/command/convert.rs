//! Reads models in dialects that MLIR does not have, by way of IREE's converters.

use std::ffi::OsStr;
use std::io::{self, Seek, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use iolb_bridge::input::{self, Contents};

use super::files::{STANDARD, failure};
use crate::error::{Result, error};

const OPT: &str = "iree-opt";
const IMPORT_ONNX: &str = "iree-import-onnx";
/// Only the names of weights matter, and their values can take gigabytes.
const WITHOUT_BLOBS: &str = "--mlir-elide-resource-strings-if-larger=64";
const WITH_LOCATIONS: &str = "--mlir-print-debuginfo";
const TORCH_TO_LINALG: &str = "--torch-backend-to-linalg-on-tensors-backend-pipeline";

#[derive(Clone, Copy, PartialEq)]
enum Format {
    StableHlo,
    Torch,
    /// ONNX's operators in the torch dialect.
    ImportedOnnx,
    Onnx,
}

/// What a file holds, after its conversion if it needs one.
pub fn read(path: &Path, name: &str, bytes: &[u8]) -> Result<Contents> {
    let is_onnx = path
        .extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("onnx"));
    let direct = input::read_kernels(name, if is_onnx { &[] } else { bytes });
    let is_understood = |read: &Contents| read.kernels.iter().all(|it| it.program.notes.is_empty());
    let format = match &direct {
        _ if is_onnx => Some(Format::Onnx),
        Ok(read) if is_understood(read) => None,
        _ => Format::of(bytes),
    };
    let Some(format) = format else {
        return direct.map_err(|why| error!("{why}"));
    };
    match (format.convert(path, name, bytes), direct) {
        (Ok(linalg), _) => {
            let converted = input::read_kernels(&format!("{name} (as linalg)"), &linalg);
            let mut read = converted.map_err(|why| error!("{why}"))?;
            read.notes.insert(
                0,
                format!(
                    "converted {} to linalg with {}",
                    format.name(),
                    format.commands()
                ),
            );
            Ok(read)
        }
        // In the generic form, the rest of the file can be read all the same.
        (Err(why), Ok(mut read)) if !is_onnx => {
            read.notes.push(why.0);
            Ok(read)
        }
        (Err(why), _) => Err(error!("{name}: {why}")),
    }
}

impl Format {
    fn of(bytes: &[u8]) -> Option<Self> {
        let is_bytecode = bytes.starts_with(b"ML\xefR");
        let text =
            input::decode(bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes).into_owned());
        let code = text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        let has = |in_text: &[&str], in_bytecode: &str| match is_bytecode {
            true => text.contains(in_bytecode),
            false => code
                .clone()
                .any(|line| in_text.iter().any(|mark| line.contains(mark))),
        };
        if has(
            &["= stablehlo.", "= \"stablehlo.", "= chlo."],
            "stablehlo\0",
        ) {
            Some(Self::StableHlo)
        } else if !has(&["!torch.vtensor"], "torch\0") {
            None
        } else if text.contains("torch.onnx_meta") {
            Some(Self::ImportedOnnx)
        } else {
            Some(Self::Torch)
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::StableHlo => "StableHLO",
            Self::Torch | Self::ImportedOnnx => "the torch dialect",
            Self::Onnx => "ONNX",
        }
    }

    fn passes(self) -> &'static [&'static str] {
        match self {
            Self::StableHlo => &[
                "--inline",
                "--iree-stablehlo-input-transformation-pipeline",
                "--canonicalize",
                "--cse",
            ],
            Self::Torch => &[
                "--torchdynamo-export-to-torch-backend-pipeline",
                TORCH_TO_LINALG,
                "--symbol-dce",
            ],
            Self::ImportedOnnx | Self::Onnx => &[
                "--torch-onnx-to-torch-backend-pipeline",
                TORCH_TO_LINALG,
                "--symbol-dce",
            ],
        }
    }

    fn commands(self) -> String {
        let opt = format!("{OPT} {}", self.passes().join(" "));
        match self {
            Self::Onnx => format!("{IMPORT_ONNX} | {opt}"),
            _ => opt,
        }
    }

    fn convert(self, path: &Path, name: &str, bytes: &[u8]) -> Result<Vec<u8>> {
        let mut opt = Command::new(OPT);
        opt.args(self.passes()).arg(WITHOUT_BLOBS);
        if self == Self::Onnx {
            let imported =
                self.run(Command::new(IMPORT_ONNX).args([OsStr::new("--"), path.as_os_str()]))?;
            return self.run(opt.stdin(as_input(name, &imported)?));
        }
        opt.arg(WITH_LOCATIONS);
        // Given the file's name, the converter points its locations there.
        match path != STANDARD
            && path.is_file()
            && std::str::from_utf8(bytes).is_ok_and(|it| !it.starts_with('\u{feff}'))
        {
            true => self.run(opt.arg("--").arg(path)),
            false => {
                let text = input::decode(bytes);
                self.run(opt.stdin(as_input(
                    name,
                    text.as_ref().map_or(bytes, String::as_bytes),
                )?))
            }
        }
    }

    /// What the command prints.
    fn run(self, command: &mut Command) -> Result<Vec<u8>> {
        let (program, format) = (command.get_program().display().to_string(), self.name());
        let output = command.output().map_err(|why| match why.kind() {
            io::ErrorKind::NotFound => error!(
                "iolb reads {format} through {program}, which is not on the PATH; run: pip install {}",
                if self == Self::Onnx { "'iree-base-compiler[onnx]'" } else { "iree-base-compiler" }
            ),
            _ => failure("run", &program, &why),
        })?;
        if output.status.success() {
            return Ok(output.stdout);
        }
        let messages = String::from_utf8_lossy(&output.stderr);
        let mut lines = messages.lines().filter(|line| !line.trim().is_empty());
        let cause = lines
            .clone()
            .find(|line| line.contains("error: "))
            .or(lines.next_back());
        let cause = cause.map_or_else(|| output.status.to_string(), str::to_owned);
        Err(error!("{program} could not convert {format}: {cause}"))
    }
}

/// A file that holds `bytes` and has no name.
fn as_input(name: &str, bytes: &[u8]) -> Result<Stdio> {
    let write = || {
        let mut file = tempfile::tempfile()?;
        file.write_all(bytes)?;
        file.rewind()?;
        Ok(file.into())
    };
    write().map_err(|why| failure("make a temporary copy of", name, &why))
}
